/* seq_each(source, first, last) */
#include "func/tvf.h"

typedef struct each_cursor {
    tvf_cursor base;
    row_cursor rows;
} each_cursor;

static void each_start(tvf_cursor *base, const call *from) {
    row_cursor *rows = &((each_cursor *)base)->rows;
    row_cursor_seek(rows, base->sources[0].opened->rows,
                    tvf_positions(base, argument_range(from, 1)), base->descending);
    base->done = rows->done;
}

static void each_next(tvf_cursor *base) {
    row_cursor *rows = &((each_cursor *)base)->rows;
    if (source_follow(base->sources[0].opened, &rows->source)) row_cursor_next(rows);
    base->done = rows->done;
}

static int64_t each_position(const tvf_cursor *base) {
    return row_cursor_rowid(&((const each_cursor *)base)->rows);
}

static void each_column(tvf_cursor *base, sqlite3_context *context, int column) {
    (void)column;
    row_cursor *rows = &((each_cursor *)base)->rows;
    if (!source_follow(base->sources[0].opened, &rows->source)) return;
    cell value = row_cursor_read(rows, base->sources[0].opened->column);
    cell_result(context, &value);
}

static void each_close(tvf_cursor *base) {
    row_cursor_free(&((each_cursor *)base)->rows);
}

const tvf each_function = {.name = "seq_each",
                           .columns = "pos INTEGER, value",
                           .column_count = 2,
                           .arguments = {"source", "first", "last"},
                           .required_arguments = 1,
                           .source_count = 1,
                           .reversible = true,
                           .takes_range = true,
                           .cost = {.rows = 100000, .start = 10, .each = 1},
                           .cursor_size = sizeof(each_cursor),
                           .start = each_start,
                           .next = each_next,
                           .position = each_position,
                           .column = each_column,
                           .close = each_close};
