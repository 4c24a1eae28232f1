#include "sequence/partition/split.h"

#include "runtime/thread_pool.h"

enum {
    BATCH = 1024,
    GAP = SEQ_CACHE_LINE / sizeof(uint32_t) /* between what two threads write */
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

/* The first half fills each class from its start, and the second from its end. */
typedef struct distribution {
    const uint64_t *names;
    uint32_t *items, *codes;
    uint32_t *starts, *ends;
} distribution;

/* In batches, so that the lookups' cache misses do not wait on the stores. */
static void distribute(const seq_loop_part *part) {
    const distribution job = *(const distribution *)part->job;
    for (size_t done = 0, count; done < part->end - part->first; done += count) {
        uint64_t found[BATCH];
        count = SEQ_MIN(part->end - part->first - done, BATCH);
        uint32_t *items = job.items + (part->number == 1 ? part->end - done - count : done);
        for (size_t i = 0; i < count; i++) found[i] = job.names[items[i]];
        for (size_t i = 0; i < count; i++) items[i] = (uint32_t)(found[i] >> 32);
        if (part->number == 1)
            for (size_t i = count; i-- > 0;) job.codes[--job.ends[items[i]]] = (uint32_t)found[i];
        else
            for (size_t i = 0; i < count; i++)
                job.codes[job.starts[items[i]]++] = (uint32_t)found[i];
    }
}

bool seq_split_by_class(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                        const seq_partition *partition, seq_split *split) {
    split->members = seq_writer_scratch(writer, alphabet->size, sizeof *split->members);
    split->codes = seq_writer_scratch(writer, length, sizeof *split->codes);
    uint64_t *names = seq_writer_scratch(writer, alphabet->size, sizeof *names);
    uint32_t *next = seq_writer_scratch(writer, partition->class_count + GAP, 2 * sizeof *next);
    bool ready = split->members && split->codes && names && next;
    if (ready) {
        name_symbols(partition, alphabet->size, next, names, split->members);
        exclusive_sums(partition->lengths, partition->class_count, next);
        uint32_t *ends = next + partition->class_count + GAP;
        for (uint32_t index = 0; index < partition->class_count; index++)
            ends[index] = next[index] + partition->lengths[index];
        seq_parallel_for(writer->env, length, 4, 2, distribute,
                         &(distribution){names, alphabet->symbols, split->codes, next, ends});
    }
    seq_meter_advance(&writer->meter, 0.2);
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
