/* seq_histogram(source, first, last) and fm_next(index, terms). Each is worked out whole, so later
 * writes do not disturb it. */
#include "rows/histogram.h"

#include "func/fm/self_index.h"
#include "func/tvf.h"

typedef struct histogram_cursor {
    tvf_cursor base;
    seq_buffer rows; /* for each: the size and bytes of a word, or an integer's step; a count */
    seq_scanner rest;
    cell value;
    uint64_t count;
} histogram_cursor;

static bool append_row(void *user, const cell *value, size_t segment_index, int64_t count) {
    (void)segment_index;
    histogram_cursor *cursor = user;
    if (value->type == CELL_TEXT) {
        seq_buffer_text(&cursor->rows, cell_text(value));
    } else {
        seq_buffer_varint(&cursor->rows, seq_distance(cursor->value.integer, value->integer));
        cursor->value.integer = value->integer;
    }
    seq_buffer_varint(&cursor->rows, (uint64_t)count);
    return !cursor->rows.failed;
}

static void histogram_next(tvf_cursor *base) {
    histogram_cursor *cursor = (histogram_cursor *)base;
    base->done = cursor->rest.left == 0;
    if (base->done) return;
    if (cursor->value.type == CELL_TEXT)
        cursor->value = text_cell(seq_scan_text(&cursor->rest));
    else
        cursor->value.integer =
            seq_advance(cursor->value.integer, seq_scan_varint(&cursor->rest, UINT64_MAX));
    cursor->count = seq_scan_varint(&cursor->rest, UINT64_MAX);
}

static void start_listing(histogram_cursor *cursor, cell_type type) {
    cursor->rows.env = &cursor->base.conn->env;
    seq_buffer_truncate(&cursor->rows, 0);
    cursor->value = (cell){.type = type};
}

static void finish_listing(histogram_cursor *cursor) {
    if (cursor->rows.failed) fail_memory(cursor->base.conn);
    if (failed(cursor->base.conn)) return;
    cursor->value = (cell){.type = cursor->value.type};
    cursor->rest = (seq_scanner){.next = cursor->rows.bytes, .left = cursor->rows.size};
    histogram_next(&cursor->base);
}

static void histogram_start(tvf_cursor *base, const call *from) {
    histogram_cursor *cursor = (histogram_cursor *)base;
    source *column = base->sources[0].opened;
    start_listing(cursor, source_type(column));
    histogram_of_rows(column->rows, column->column, argument_range(from, 1), append_row, cursor);
    finish_listing(cursor);
}

static bool append_follower(void *user, int64_t value, uint32_t count) {
    histogram_cursor *cursor = user;
    cell follower = self_index_cell(cursor->base.sources[0].opened, value);
    return append_row(cursor, &follower, 0, count);
}

static void followers_start(tvf_cursor *base, const call *from) {
    histogram_cursor *cursor = (histogram_cursor *)base;
    const source *text = base->sources[0].opened;
    start_listing(cursor, self_index_of(text)->words ? CELL_TEXT : CELL_INTEGER);
    size_t count;
    int64_t *phrase = argument_phrase(from, 1, text, &count);
    seq_self_index_followers(self_index_of(text), phrase, count, append_follower, cursor);
    sqlite3_free(phrase);
    self_index_settle(text);
    finish_listing(cursor);
}

static void histogram_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const histogram_cursor *cursor = (const histogram_cursor *)base;
    if (column == 0)
        cell_result(base->conn, context, &cursor->value);
    else
        sqlite3_result_int64(context, (int64_t)cursor->count);
}

static void histogram_close(tvf_cursor *base) {
    seq_buffer_free(&((histogram_cursor *)base)->rows);
}

const tvf histogram_function = {.name = "seq_histogram",
                                .columns = "value, count INTEGER",
                                .column_count = 2,
                                .arguments = {"source", "first", "last"},
                                .required_arguments = 1,
                                .source_count = 1,
                                .typical_rows = 10000,
                                .cursor_size = sizeof(histogram_cursor),
                                .start = histogram_start,
                                .next = histogram_next,
                                .column = histogram_column,
                                .close = histogram_close};

const tvf followers_function = {.name = "fm_next",
                                .columns = "value, count INTEGER",
                                .column_count = 2,
                                .arguments = {"index", "terms"},
                                .required_arguments = 2,
                                .source_count = 1,
                                .kinds = SELF_INDEX_ONLY,
                                .typical_rows = 100,
                                .cursor_size = sizeof(histogram_cursor),
                                .start = followers_start,
                                .next = histogram_next,
                                .column = histogram_column,
                                .close = histogram_close};
