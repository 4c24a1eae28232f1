/* seq_postings(source, value, first, last) */
#include "func/tvf.h"
#include "rank/rank.h"

typedef struct postings_cursor {
    tvf_cursor base;
    scan rows;
    value_set only;
    uint64_t occurrence; /* of the batch's first row; 0 until it is asked for */
} postings_cursor;

/* The scaffolding steps forwards only. */
static void show_batch(postings_cursor *cursor) {
    const scan *rows = &cursor->rows;
    cursor->occurrence = 0;
    cursor->base.done = rows->done;
    cursor->base.keys = rows->batch.rowids;
    cursor->base.at = rows->at;
    cursor->base.key_count = rows->descending ? 0 : rows->batch.count;
}

static void postings_start(tvf_cursor *base, const call *from) {
    postings_cursor *cursor = (postings_cursor *)base;
    source *column = base->sources[0].opened;
    cell value;
    if (!argument_value(from, 1, column, &value)) return;
    scan_start(&cursor->rows, column->rows, tvf_positions(base, argument_range(from, 2)),
               base->descending);
    values_clear(&cursor->only);
    values_add(base->conn, &cursor->only, interval_of(value));
    scan_add_filter(&cursor->rows, column->column, &cursor->only);
    scan_first(&cursor->rows);
    show_batch(cursor);
}

static void postings_next(tvf_cursor *base) {
    postings_cursor *cursor = (postings_cursor *)base;
    scan *rows = &cursor->rows;
    rows->at = base->at;
    tvf_sources_changed(base);
    if (failed(base->conn) || !source_follow(base->sources[0].opened, rows)) return;
    if (scan_step(rows)) {
        base->at = rows->at;
        return;
    }
    scan_next_batch(rows);
    show_batch(cursor);
}

static int64_t postings_position(const tvf_cursor *base) {
    return ((const postings_cursor *)base)->rows.batch.rowids[base->at];
}

static void postings_column(tvf_cursor *base, sqlite3_context *context, int column) {
    (void)column;
    postings_cursor *cursor = (postings_cursor *)base;
    scan *rows = &cursor->rows;
    if (cursor->occurrence == 0 && source_follow(base->sources[0].opened, rows))
        cursor->occurrence = table_rank(rows->rows, rows->filters->column,
                                        values_only(&cursor->only), rows->batch.rowids[0]);
    sqlite3_result_int64(context, (int64_t)(cursor->occurrence + base->at));
}

static void postings_close(tvf_cursor *base) {
    scan_free(&((postings_cursor *)base)->rows);
    values_free(&((postings_cursor *)base)->only);
}

const tvf postings_function = {.name = "seq_postings",
                               .columns = "pos INTEGER, n INTEGER",
                               .column_count = 2,
                               .arguments = {"source", "value", "first", "last"},
                               .required_arguments = 2,
                               .source_count = 1,
                               .reversible = true,
                               .takes_range = true,
                               .cost = {.rows = 1000, .start = 10, .each = 2},
                               .cursor_size = sizeof(postings_cursor),
                               .start = postings_start,
                               .next = postings_next,
                               .position = postings_position,
                               .column = postings_column,
                               .close = postings_close};
