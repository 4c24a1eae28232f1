/* The public queries on sequences. They check arguments and leave the work to the layout. */
#include "api/view.h"

#include "runtime/env.h"
#include "sequence/batch.h"

seq_status seq_access(seq_view *view, uint64_t position, int64_t *value) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    if (position >= sequence->length) return SEQ_RANGE;
    *value = seq_sequence_access(sequence, (uint32_t)position);
    return seq_view_status(view);
}

seq_status seq_rank(seq_view *view, int64_t value, uint64_t end, uint64_t *count) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    *count = seq_sequence_rank(sequence, value, (uint32_t)SEQ_MIN(end, sequence->length));
    return seq_view_status(view);
}

seq_status seq_select(seq_view *view, int64_t value, uint64_t occurrence, uint64_t *position) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    uint32_t found =
        seq_sequence_select_value(sequence, value, (uint32_t)SEQ_MIN(occurrence, sequence->length));
    if (found == SEQ_NO_POSITION) return seq_no_answer(view);
    *position = found;
    return seq_view_status(view);
}

seq_status seq_access_batch(seq_view *view, const uint64_t *positions, size_t count,
                            int64_t *values) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    for (size_t done = 0; done < count; done += SEQ_BATCH) {
        uint32_t items[SEQ_BATCH];
        size_t batch = SEQ_MIN(count - done, SEQ_BATCH);
        for (size_t i = 0; i < batch; i++) {
            if (positions[done + i] >= sequence->length) return seq_no_answer(view);
            items[i] = (uint32_t)positions[done + i];
        }
        seq_batch_access(sequence, items, batch, values + done, NULL);
    }
    return seq_view_status(view);
}

typedef void batch_query(const seq_sequence *sequence, const int64_t *values, size_t count,
                         uint32_t *items);

static seq_status run_batch(seq_view *view, batch_query *query, const int64_t *values,
                            const uint64_t *numbers, size_t count, uint64_t *answers) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    for (size_t done = 0; done < count; done += SEQ_BATCH) {
        uint32_t items[SEQ_BATCH];
        size_t batch = SEQ_MIN(count - done, SEQ_BATCH);
        for (size_t i = 0; i < batch; i++)
            items[i] = (uint32_t)SEQ_MIN(numbers[done + i], sequence->length);
        query(sequence, values + done, batch, items);
        for (size_t i = 0; i < batch; i++)
            answers[done + i] = items[i] == SEQ_NO_POSITION ? SEQ_NOWHERE : items[i];
    }
    return seq_view_status(view);
}

seq_status seq_rank_batch(seq_view *view, const int64_t *values, const uint64_t *ends, size_t count,
                          uint64_t *counts) {
    return run_batch(view, seq_batch_rank, values, ends, count, counts);
}

seq_status seq_select_batch(seq_view *view, const int64_t *values, const uint64_t *occurrences,
                            size_t count, uint64_t *positions) {
    return run_batch(view, seq_batch_select, values, occurrences, count, positions);
}

seq_status seq_positions(seq_view *view, int64_t value, uint64_t first, size_t count,
                         uint64_t *positions) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    seq_symbol symbol = seq_sequence_find(sequence, value);
    if (!seq_within(first, count, symbol.count)) return seq_no_answer(view);
    uint32_t items[1024];
    for (size_t done = 0; done < count; done += SEQ_COUNT_OF(items)) {
        size_t batch = SEQ_MIN(count - done, SEQ_COUNT_OF(items));
        for (size_t i = 0; i < batch; i++) items[i] = (uint32_t)(first + done + i);
        seq_sequence_select_many(sequence, &symbol, items, batch);
        for (size_t i = 0; i < batch; i++) positions[done + i] = items[i];
    }
    return seq_view_status(view);
}

seq_status seq_decode(seq_view *view, uint64_t first, size_t count, int64_t *values) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    if (!seq_within(first, count, sequence->length)) return SEQ_RANGE;
    seq_decoder decoder = {.budget = UINT64_MAX};
    seq_sequence_decode(sequence, &decoder, (uint32_t)first, (uint32_t)count, values);
    seq_free(view->container.env, decoder.table);
    return seq_view_status(view);
}

seq_status seq_histogram(seq_view *view, uint64_t first, size_t count, int64_t *values,
                         uint64_t *counts) {
    const seq_sequence *sequence = view->sequence;
    if (!sequence) return SEQ_FOREIGN;
    if (!seq_within(first, count, sequence->distinct)) return SEQ_RANGE;
    seq_sequence_histogram(sequence, (uint32_t)first, (uint32_t)count, values, counts);
    return seq_view_status(view);
}
