#include "sequence/batch.h"

enum {
    FEWEST = 4 /* fewer queries are quicker one by one */
};

/* How many of the queries that are left should go to the layout's batch kernel: perhaps none. */
static size_t next_batch(const seq_sequence *sequence, size_t left) {
    bool pays = sequence->layout->batch && left >= FEWEST && sequence->length > 0;
    return pays ? SEQ_MIN(left, SEQ_BATCH) : 0;
}

void seq_batch_access(const seq_sequence *sequence, const uint32_t *positions, size_t count,
                      int64_t *values, uint32_t *ranks) {
    const seq_layout *layout = sequence->layout;
    size_t i = 0;
    for (size_t size; (size = next_batch(sequence, count - i)) > 0; i += size)
        layout->batch->access(sequence, positions + i, size, values + i, ranks ? ranks + i : NULL);
    for (; i < count; i++)
        values[i] = ranks ? layout->locate(sequence, positions[i], &ranks[i])
                          : layout->access(sequence, positions[i]);
}

void seq_batch_gather(const seq_sequence *sequence, seq_decoder *decoder, const uint32_t *positions,
                      size_t count, int64_t *values) {
    const seq_layout *layout = sequence->layout;
    if (count < FEWEST || !layout->gather ||
        !layout->gather(sequence, decoder, positions, count, values))
        seq_batch_access(sequence, positions, count, values, NULL);
}

unsigned seq_access_cost(const seq_sequence *sequence) {
    return seq_has_many_symbols(sequence) && sequence->layout->id != SEQ_LAYOUT_SORTED ? 12 : 22;
}

void seq_batch_find(const seq_sequence *sequence, const int64_t *values, size_t count,
                    seq_symbol *symbols) {
    size_t i = 0;
    for (size_t size; (size = next_batch(sequence, count - i)) > 0; i += size)
        sequence->layout->batch->find(sequence, values + i, size, symbols + i);
    for (; i < count; i++) symbols[i] = sequence->layout->find(sequence, values[i]);
}

void seq_batch_rank(const seq_sequence *sequence, const int64_t *values, size_t count,
                    uint32_t *items) {
    size_t i = 0;
    for (size_t size; (size = next_batch(sequence, count - i)) > 0; i += size)
        sequence->layout->batch->rank(sequence, values + i, size, items + i);
    for (; i < count; i++) items[i] = sequence->layout->rank(sequence, values[i], items[i]);
}

void seq_batch_select(const seq_sequence *sequence, const int64_t *values, size_t count,
                      uint32_t *items) {
    size_t i = 0;
    for (size_t size; (size = next_batch(sequence, count - i)) > 0; i += size)
        sequence->layout->batch->select(sequence, values + i, size, items + i);
    for (; i < count; i++) items[i] = sequence->layout->select_value(sequence, values[i], items[i]);
}
