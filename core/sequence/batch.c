#include "sequence/batch.h"

#include "sequence/value_ranges.h"

enum {
    FEWEST = 4 /* fewer queries are quicker one by one */
};

/* How many of the queries that are left should go to the layout's batch kernel: perhaps none. */
static size_t next_batch(const seq_sequence *sequence, size_t left) {
    bool pays = sequence->layout->fast.batch && left >= FEWEST && sequence->length > 0;
    return pays ? SEQ_MIN(left, SEQ_BATCH) : 0;
}

static void access_stored(const seq_sequence *sequence, const uint32_t *positions, size_t count,
                          int64_t *values, uint32_t *ranks) {
    size_t i = 0;
    for (size_t size; (size = next_batch(sequence, count - i)) > 0; i += size)
        sequence->layout->fast.batch->access(sequence, positions + i, size, values + i,
                                             ranks ? ranks + i : NULL);
    for (; i < count; i++)
        values[i] = ranks ? seq_sequence_locate(sequence, positions[i], &ranks[i])
                          : sequence->layout->access(sequence, positions[i]);
}

void seq_batch_access(const seq_sequence *sequence, const uint32_t *positions, size_t count,
                      int64_t *values, uint32_t *ranks) {
    unsigned work = count < FEWEST ? SEQ_SINGLE_WORK : seq_access_cost(sequence);
    if (ranks || !sequence->expansions ||
        !seq_by_row_gather(sequence, NULL, positions, count, values, work))
        access_stored(sequence, positions, count, values, ranks);
}

void seq_batch_gather(const seq_sequence *sequence, seq_decoder *decoder, const uint32_t *positions,
                      size_t count, int64_t *values) {
    const seq_layout *layout = sequence->layout;
    if (count > 0 && sequence->expansions) {
        size_t gap = (positions[count - 1] - positions[0]) / count + 1;
        if (seq_by_row_gather(sequence, decoder, positions, count, values,
                              (unsigned)SEQ_MIN(gap, seq_access_cost(sequence))))
            return;
    }
    if (count < FEWEST || !layout->fast.gather ||
        !layout->fast.gather(sequence, decoder, positions, count, values))
        access_stored(sequence, positions, count, values, NULL);
}

void seq_batch_pick(const seq_sequence *sequence, seq_decoder *decoder, seq_stretch hull,
                    const uint32_t *positions, size_t count, int64_t *values) {
    seq_container *container = sequence->container;
    uint32_t size = seq_stretch_size(hull);
    if (size > (uint64_t)count * seq_access_cost(sequence) / 2) {
        seq_batch_access(sequence, positions, count, values, NULL);
        return;
    }
    int64_t *decoded = seq_allocate(container->env, size, sizeof *decoded);
    if (decoded)
        seq_sequence_decode(sequence, decoder, hull.first, size, decoded);
    else
        seq_pages_fail(&container->pages, SEQ_NOMEM);
    for (size_t i = 0; decoded && i < count && container->pages.status == SEQ_OK; i++)
        values[i] = decoded[positions[i] - hull.first];
    seq_free(container->env, decoded);
}

unsigned seq_access_cost(const seq_sequence *sequence) {
    return seq_has_many_symbols(sequence) && !seq_sorted_runs(sequence) ? 12 : 22;
}

void seq_batch_find(const seq_sequence *sequence, const int64_t *values, size_t count,
                    seq_symbol *symbols) {
    size_t i = 0;
    for (size_t size; (size = next_batch(sequence, count - i)) > 0; i += size)
        sequence->layout->fast.batch->find(sequence, values + i, size, symbols + i);
    for (size_t j = 0; j < i; j++) symbols[j].number = 0;
    for (; i < count; i++) symbols[i] = seq_sequence_find(sequence, values[i]);
}

void seq_batch_rank(const seq_sequence *sequence, const int64_t *values, size_t count,
                    uint32_t *items) {
    size_t i = 0;
    for (size_t size; (size = next_batch(sequence, count - i)) > 0; i += size)
        sequence->layout->fast.batch->rank(sequence, values + i, size, items + i);
    for (; i < count; i++) items[i] = seq_sequence_rank(sequence, values[i], items[i]);
}

void seq_batch_select(const seq_sequence *sequence, const int64_t *values, size_t count,
                      uint32_t *items) {
    if (sequence->expansions && seq_by_value_select(sequence, values, count, items)) return;
    size_t i = 0;
    for (size_t size;
         !seq_has_occurrences(sequence) && (size = next_batch(sequence, count - i)) > 0; i += size)
        sequence->layout->fast.batch->select(sequence, values + i, size, items + i);
    seq_by_value_missed(sequence, 0, i * SEQ_SINGLE_WORK / 3);
    for (; i < count; i++) items[i] = seq_sequence_select_value(sequence, values[i], items[i]);
}
