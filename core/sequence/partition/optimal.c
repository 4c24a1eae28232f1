/*
 * Said's optimal partition (the paper's section 8.1), by dynamic programming over the boundaries
 * between classes.
 *
 * Only the last class need have codes to spare. Whatever an occurrence costs in each class, it
 * never hurts to move a symbol to a spare code of a cheaper one. So from each boundary it is enough
 * to try the longest class of each width.
 *
 * The table has a row for each boundary. Beyond EXACT_SYMBOLS one may fall only after a number of
 * symbols that has at most PRECISION significant bits, which moves it by under 1 part in 64.
 *
 * Time: O(boundaries * classes * lg symbols).
 */
#include "sequence/partition/partition.h"

#include "bits/logarithm.h"

enum {
    EXACT_SYMBOLS = 1024,
    PRECISION = 7,
    MAX_WIDTH = 30,
    MAX_BOUNDARIES = 1 + (2 + MAX_WIDTH - PRECISION) * (1 << (PRECISION - 1))
};

typedef struct cell {
    uint64_t cost; /* of the symbols up to this boundary, in this many classes */
    uint32_t previous;
} cell;

static uint32_t list_boundaries(uint32_t size, uint32_t *boundaries) {
    uint32_t count = 0;
    for (uint32_t covered = 0; covered < size;) {
        boundaries[count++] = covered;
        unsigned width = seq_bit_width(covered);
        covered += size <= EXACT_SYMBOLS || width <= PRECISION ? 1 : 1U << (width - PRECISION);
    }
    boundaries[count++] = size;
    return count;
}

/* cells[boundary * (most + 1) + classes] */
static seq_status fill(const seq_env *env, const uint32_t *mass, const uint32_t *boundaries,
                       uint32_t count, uint32_t most, cell *cells) {
    uint64_t lg_length = seq_lg(mass[boundaries[count - 1]]);
    for (size_t i = 0; i < (size_t)count * (most + 1); i++)
        cells[i].cost = i > 0 ? UINT64_MAX / 2 : 0;
    uint32_t reach[MAX_WIDTH + 1] = {0}; /* where the longest class of each width ends */
    for (uint32_t from = 0; from + 1 < count; from++) {
        if (from % 256 == 255 && seq_poll(env) != SEQ_OK) return SEQ_INTERRUPTED;
        const cell *starts = cells + (size_t)from * (most + 1);
        for (uint32_t width = 0, to = from; to + 1 < count; width++) {
            uint32_t limit = boundaries[from] + (1U << width);
            while (reach[width] + 1 < count && boundaries[reach[width] + 1] <= limit)
                reach[width]++;
            if (reach[width] == to) continue;
            to = reach[width];
            cell *ends = cells + (size_t)to * (most + 1);
            uint64_t length = mass[boundaries[to]] - mass[boundaries[from]];
            uint64_t cost = length * (lg_length - seq_lg(length) + (uint64_t)width * SEQ_LG_ONE);
            for (uint32_t classes = 0; classes < SEQ_MIN(most, from + 1); classes++)
                if (starts[classes].cost + cost < ends[classes + 1].cost)
                    ends[classes + 1] = (cell){starts[classes].cost + cost, from};
        }
    }
    return SEQ_OK;
}

seq_status seq_cut_optimal(const seq_env *env, const uint32_t *mass, uint32_t size,
                           uint32_t most_classes, seq_partition *partition) {
    uint32_t boundaries[MAX_BOUNDARIES];
    uint32_t count = list_boundaries(size, boundaries);
    uint32_t most = SEQ_MIN(most_classes, count - 1);
    cell *cells = seq_allocate_zeroed(env, (uint64_t)count * (most + 1), sizeof *cells);
    seq_status status = cells ? fill(env, mass, boundaries, count, most, cells) : SEQ_NOMEM;
    if (status == SEQ_OK) {
        const cell *ends = cells + (size_t)(count - 1) * (most + 1);
        uint32_t best = 1;
        for (uint32_t classes = 2; classes <= most; classes++)
            if (ends[classes].cost < ends[best].cost) best = classes;
        partition->class_count = best;
        for (uint32_t to = count - 1; best > 0; best--) {
            uint32_t from = cells[(size_t)to * (most + 1) + best].previous;
            partition->symbols[best - 1] = boundaries[to] - boundaries[from];
            to = from;
        }
    }
    seq_free(env, cells);
    return status;
}
