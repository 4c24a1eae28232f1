/* seq_histogram(source, first, last). It is worked out whole, so later writes do not disturb it. */
#include "store/histogram.h"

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

static void histogram_start(tvf_cursor *base, const call *from) {
    histogram_cursor *cursor = (histogram_cursor *)base;
    source *column = base->sources[0].opened;
    cell start = {.type = table_is_text(column->rows, column->column) ? CELL_TEXT : CELL_INTEGER};
    cursor->rows.env = &base->conn->env;
    seq_buffer_truncate(&cursor->rows, 0);
    cursor->value = start;
    histogram_of_rows(column->rows, column->column, argument_range(from, 1), append_row, cursor);
    if (cursor->rows.failed) fail_memory(base->conn);
    if (failed(base->conn)) return;
    cursor->value = start;
    cursor->rest = (seq_scanner){.next = cursor->rows.bytes, .left = cursor->rows.size};
    histogram_next(base);
}

static void histogram_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const histogram_cursor *cursor = (const histogram_cursor *)base;
    if (column == 0)
        cell_result(context, &cursor->value);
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
