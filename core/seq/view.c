/* The public calls on sequences. They check arguments and leave the work to the layout. */
#include "seq/view.h"

#include <inttypes.h>
#include <string.h>

#include "io/env.h"
#include "io/status.h"

seq_status seq_build_with(const seq_env *env, const int64_t *values, size_t length,
                          const seq_options *options, seq_blob *blob, seq_error *error) {
    *blob = (seq_blob){0};
    if (length > SEQ_MAX_LENGTH)
        return SEQ_FAIL(error, SEQ_TOO_BIG, "a blob holds at most %" PRIu64 " values",
                        SEQ_MAX_LENGTH);
    if (options->layout == SEQ_LAYOUT_SORTED) {
        uint32_t at = seq_first_descent(values, (uint32_t)length);
        if (at < length)
            return SEQ_FAIL(error, SEQ_INVALID,
                            "layout=sorted needs values that never decrease, but %" PRId64
                            " follows %" PRId64,
                            values[at], values[at - 1]);
    }
    seq_writer writer = seq_writer_start(env);
    seq_sequence_write(&writer, values, (uint32_t)length, options);
    return seq_report(error, seq_writer_finish(&writer, SEQ_KIND_SEQUENCE, blob));
}

seq_status seq_build(const seq_env *env, const int64_t *values, size_t length, const char *options,
                     seq_blob *blob, seq_error *error) {
    *blob = (seq_blob){0};
    seq_options parsed = {0};
    seq_text list = {options, options ? strlen(options) : 0};
    seq_status status = seq_options_parse(&parsed, list, error);
    return status == SEQ_OK ? seq_build_with(env, values, length, &parsed, blob, error) : status;
}

static seq_status open_view(seq_origin origin, seq_view **result, seq_error *error) {
    *result = NULL;
    seq_view *view = seq_allocate_zeroed(origin.env, 1, sizeof *view);
    if (!view) return seq_report(error, SEQ_NOMEM);
    seq_parser parser;
    seq_status status =
        seq_container_open(&view->container, &origin, SEQ_KIND_SEQUENCE, &parser, error);
    if (status == SEQ_OK) status = seq_sequence_open(&parser, &view->sequence, error);
    if (status == SEQ_OK) status = seq_parse_finish(&parser, error);
    if (status == SEQ_OK)
        *result = view;
    else
        seq_close(view);
    return status;
}

seq_status seq_open(const seq_env *env, const void *bytes, size_t size, seq_view **view,
                    seq_error *error) {
    return open_view(seq_origin_in_memory(env, bytes, size), view, error);
}

seq_status seq_open_paged(seq_cache *cache, const seq_reader *reader, seq_view **view,
                          seq_error *error) {
    return open_view(seq_origin_paged(cache, reader), view, error);
}

void seq_close(seq_view *view) {
    if (!view) return;
    const seq_env *env = view->container.env;
    seq_free(env, view->sequence);
    seq_container_close(&view->container);
    seq_free(env, view);
}

uint64_t seq_length(const seq_view *view) {
    return view->sequence->length;
}

uint64_t seq_distinct(const seq_view *view) {
    return view->sequence->distinct;
}

static bool within(uint64_t first, uint64_t count, uint64_t size) {
    return first <= size && count <= size - first;
}

/* SEQ_RANGE, unless a failed read is why there seems to be no answer. */
static seq_status no_answer(seq_view *view) {
    seq_status status = seq_view_status(view);
    return status == SEQ_OK ? SEQ_RANGE : status;
}

seq_status seq_access(seq_view *view, uint64_t position, int64_t *value) {
    const seq_sequence *sequence = view->sequence;
    if (position >= sequence->length) return SEQ_RANGE;
    *value = sequence->layout->access(sequence, (uint32_t)position);
    return seq_view_status(view);
}

seq_status seq_rank(seq_view *view, int64_t value, uint64_t end, uint64_t *count) {
    const seq_sequence *sequence = view->sequence;
    *count = sequence->layout->rank(sequence, value, (uint32_t)SEQ_MIN(end, sequence->length));
    return seq_view_status(view);
}

seq_status seq_select(seq_view *view, int64_t value, uint64_t occurrence, uint64_t *position) {
    const seq_sequence *sequence = view->sequence;
    seq_symbol symbol = sequence->layout->find(sequence, value);
    if (occurrence >= symbol.count) return no_answer(view);
    *position = sequence->layout->select(sequence, &symbol, (uint32_t)occurrence);
    return seq_view_status(view);
}

seq_status seq_positions(seq_view *view, int64_t value, uint64_t first, size_t count,
                         uint64_t *positions) {
    const seq_sequence *sequence = view->sequence;
    seq_symbol symbol = sequence->layout->find(sequence, value);
    if (!within(first, count, symbol.count)) return no_answer(view);
    uint32_t items[1024];
    for (size_t done = 0; done < count; done += SEQ_COUNT_OF(items)) {
        size_t batch = SEQ_MIN(count - done, SEQ_COUNT_OF(items));
        for (size_t i = 0; i < batch; i++) items[i] = (uint32_t)(first + done + i);
        sequence->layout->select_many(sequence, &symbol, items, batch);
        for (size_t i = 0; i < batch; i++) positions[done + i] = items[i];
    }
    return seq_view_status(view);
}

seq_status seq_decode(seq_view *view, uint64_t first, size_t count, int64_t *values) {
    const seq_sequence *sequence = view->sequence;
    if (!within(first, count, sequence->length)) return SEQ_RANGE;
    seq_decoder decoder = {.budget = UINT64_MAX};
    sequence->layout->decode(sequence, &decoder, (uint32_t)first, (uint32_t)count, values);
    seq_free(view->container.env, decoder.table);
    return seq_view_status(view);
}

seq_status seq_histogram(seq_view *view, uint64_t first, size_t count, int64_t *values,
                         uint64_t *counts) {
    const seq_sequence *sequence = view->sequence;
    if (!within(first, count, sequence->distinct)) return SEQ_RANGE;
    sequence->layout->histogram(sequence, (uint32_t)first, (uint32_t)count, values, counts);
    return seq_view_status(view);
}

seq_status seq_check(seq_view *view, seq_error *error) {
    seq_status status = seq_container_verify(&view->container, error);
    if (status != SEQ_OK) return status;
    const char *broken = view->sequence->layout->check(view->sequence);
    return seq_container_verdict(&view->container, broken, error);
}
