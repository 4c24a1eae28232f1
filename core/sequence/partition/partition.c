#include "sequence/partition/partition.h"

#include "bits/logarithm.h"

enum {
    DEFAULT_OPTIMAL_CLASSES = 16
};

/* The symbols in order of falling count, by a counting sort. */
typedef struct ranking {
    uint32_t *mass;
    uint32_t *place; /* where the first symbol with each count stands */
} ranking;

static bool rank_symbols(const seq_env *env, const uint32_t *counts, uint32_t size,
                         ranking *order) {
    uint32_t greatest = 0;
    for (uint32_t symbol = 0; symbol < size; symbol++) greatest = SEQ_MAX(greatest, counts[symbol]);
    uint32_t *place = order->place =
        seq_allocate_zeroed(env, (uint64_t)greatest + 1, sizeof *place);
    uint32_t *mass = order->mass = seq_allocate(env, (uint64_t)size + 1, sizeof *mass);
    if (!place || !mass) return false;
    for (uint32_t symbol = 0; symbol < size; symbol++) place[counts[symbol]]++;
    mass[0] = 0;
    for (uint32_t count = greatest, next = 0; count > 0; count--) {
        uint32_t end = next + place[count];
        place[count] = next;
        for (; next < end; next++) mass[next + 1] = mass[next] + count;
    }
    return true;
}

static void cut_dense(uint32_t size, unsigned lmin, seq_partition *partition) {
    for (uint32_t covered = 0; covered < size;) {
        uint32_t wanted = covered + 1 < 1U << lmin ? 1 : covered + 1;
        covered += partition->symbols[partition->class_count++] = SEQ_MIN(wanted, size - covered);
    }
}

static void cut_sparse(const uint32_t *mass, uint32_t size, seq_partition *partition) {
    uint64_t lg_length = seq_lg(mass[size]);
    uint64_t class = UINT64_MAX;
    for (uint32_t rank = 0, previous = 0; rank < size; rank++) {
        uint32_t count = mass[rank + 1] - mass[rank];
        if (count != previous) {
            uint64_t product = (lg_length - seq_lg(previous = count)) * lg_length;
            uint64_t own = (product + seq_low_mask(2 * SEQ_LG_SHIFT)) >> 2 * SEQ_LG_SHIFT;
            if (own != class) partition->symbols[partition->class_count++] = 0;
            class = own;
        }
        partition->symbols[partition->class_count - 1]++;
    }
}

static seq_status cut(const seq_env *env, const uint32_t *mass, uint32_t size,
                      const seq_options *options, seq_partition *partition) {
    uint32_t room =
        SEQ_MIN(size, options->partition == SEQ_PARTITION_AUTO ? SEQ_MAX_RADIX : SEQ_MAX_CLASSES);
    partition->symbols = seq_allocate(env, room, sizeof *partition->symbols);
    partition->lengths = seq_allocate(env, room, sizeof *partition->lengths);
    if (!partition->symbols || !partition->lengths) return SEQ_NOMEM;
    if (size == 0) return SEQ_OK;
    seq_status status = SEQ_OK;
    if (options->partition == SEQ_PARTITION_DENSE)
        cut_dense(size, options->lmin, partition);
    else if (options->partition == SEQ_PARTITION_SPARSE)
        cut_sparse(mass, size, partition);
    else if (options->partition == SEQ_PARTITION_OPTIMAL)
        status = seq_cut_optimal(env, mass, size,
                                 options->classes ? options->classes : DEFAULT_OPTIMAL_CLASSES,
                                 partition);
    else
        status = seq_cut_auto(env, mass, size, options->layout == SEQ_LAYOUT_FAST, partition);
    for (uint32_t index = 0, first = 0; index < partition->class_count;
         first += partition->symbols[index++])
        partition->lengths[index] = mass[first + partition->symbols[index]] - mass[first];
    return status;
}

/* `order` is used up: its `mass` becomes the class at each rank. */
static void assign_classes(const uint32_t *counts, uint32_t size, ranking order,
                           seq_partition *partition) {
    for (uint32_t index = 0, rank = 0; index < partition->class_count; index++)
        for (uint32_t end = rank + partition->symbols[index]; rank < end; rank++)
            order.mass[rank] = index;
    for (uint32_t symbol = 0; symbol < size; symbol++)
        partition->class_of[symbol] = order.mass[order.place[counts[symbol]]++];
}

/* Leaves `class_of` out unless it is `wanted`. */
static seq_status find(const seq_env *env, const uint32_t *counts, uint32_t size,
                       const seq_options *options, bool wanted, seq_partition *partition) {
    *partition = (seq_partition){0};
    ranking order;
    seq_status status = rank_symbols(env, counts, size, &order)
                            ? cut(env, order.mass, size, options, partition)
                            : SEQ_NOMEM;
    if (status == SEQ_OK && wanted) {
        partition->class_of = seq_allocate(env, size, sizeof *partition->class_of);
        if (partition->class_of)
            assign_classes(counts, size, order, partition);
        else
            status = SEQ_NOMEM;
    }
    seq_free(env, order.place);
    seq_free(env, order.mass);
    return status;
}

seq_status seq_partition_find(const seq_env *env, const uint32_t *counts, uint32_t size,
                              const seq_options *options, seq_partition *partition) {
    return find(env, counts, size, options, true, partition);
}

seq_status seq_balanced_bits(const seq_env *env, const uint32_t *counts, uint32_t size,
                             uint64_t *bits) {
    seq_partition partition;
    seq_status status = find(env, counts, size, &(seq_options){0}, false, &partition);
    *bits = seq_partition_bits(&partition);
    seq_partition_free(env, &partition);
    return status;
}

void seq_partition_free(const seq_env *env, seq_partition *partition) {
    seq_free(env, partition->symbols);
    seq_free(env, partition->lengths);
    seq_free(env, partition->class_of);
    *partition = (seq_partition){0};
}
