#include "seq/partition/split.h"

enum {
    BATCH = 1024
};

static void exclusive_sums(const uint32_t *sizes, uint32_t count, uint32_t *starts) {
    for (uint32_t index = 0, start = 0; index < count; start += sizes[index++])
        starts[index] = start;
}

/* `names` gets each symbol's class, above its code. */
static void name_symbols(const seq_partition *partition, uint32_t size, uint32_t *next,
                         uint64_t *names, uint32_t *members) {
    uint32_t *firsts = next + partition->class_count;
    exclusive_sums(partition->symbols, partition->class_count, firsts);
    memset(next, 0, partition->class_count * sizeof *next);
    for (uint32_t symbol = 0; symbol < size; symbol++) {
        uint32_t index = partition->class_of ? partition->class_of[symbol] : 0;
        names[symbol] = (uint64_t)index << 32 | next[index];
        members[firsts[index] + next[index]++] = symbol;
    }
}

/* In batches, so that the lookups' cache misses do not wait on the stores. */
static void distribute(const uint64_t *names, uint32_t *items, uint32_t length, uint32_t *next,
                       uint32_t *codes) {
    for (uint32_t first = 0; first < length; first += BATCH, items += BATCH) {
        uint64_t found[BATCH];
        uint32_t count = SEQ_MIN(length - first, BATCH);
        for (uint32_t i = 0; i < count; i++) found[i] = names[items[i]];
        for (uint32_t i = 0; i < count; i++) {
            items[i] = (uint32_t)(found[i] >> 32);
            codes[next[items[i]]++] = (uint32_t)found[i];
        }
    }
}

bool seq_split_by_class(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                        const seq_partition *partition, seq_split *split) {
    split->members = seq_writer_scratch(writer, alphabet->size, sizeof *split->members);
    split->codes = seq_writer_scratch(writer, length, sizeof *split->codes);
    uint64_t *names = seq_writer_scratch(writer, alphabet->size, sizeof *names);
    uint32_t *next = seq_writer_scratch(writer, partition->class_count, 2 * sizeof *next);
    bool ready = split->members && split->codes && names && next;
    if (ready) {
        name_symbols(partition, alphabet->size, next, names, split->members);
        exclusive_sums(partition->lengths, partition->class_count, next);
        distribute(names, alphabet->symbols, length, next, split->codes);
    }
    seq_free(writer->env, names);
    seq_free(writer->env, next);
    return ready;
}

void seq_split_free(const seq_env *env, seq_split *split) {
    seq_free(env, split->members);
    seq_free(env, split->codes);
    *split = (seq_split){0};
}

void seq_write_values(seq_writer *writer, const seq_alphabet *alphabet, const uint32_t *symbols,
                      uint32_t count) {
    const int64_t *values = alphabet->values;
    unsigned width = seq_bit_width(seq_alphabet_span(alphabet));
    uint8_t *table = seq_packed_write(writer, count, width);
    for (uint32_t i = 0; table && i < count; i++)
        seq_packed_put(table, width, i, seq_distance(values[0], values[symbols[i]]));
}
