/* seq_postings(source, value, first, last) */
#include "func/tvf.h"
#include "rank/rank.h"

typedef struct postings_cursor {
    tvf_cursor base;
    scan rows;
    value_set only;
    uint64_t occurrence; /* of the batch's first key; 0 until it is asked for */
} postings_cursor;

static void show_next_batch(postings_cursor *cursor) {
    scan_next(&cursor->rows);
    cursor->occurrence = 0;
    tvf_show_keys(&cursor->base, cursor->rows.batch.rowids, cursor->rows.batch.count);
}

static void postings_start(tvf_cursor *base, const call *from) {
    postings_cursor *cursor = (postings_cursor *)base;
    source *column = base->sources[0].opened;
    cell value;
    if (!argument_value(from, 1, column, &value)) return;
    scan_start(&cursor->rows, column->rows, tvf_positions(base, argument_range(from, 2)),
               (scan_style){.descending = base->descending});
    values_clear(&cursor->only);
    values_add(base->conn, &cursor->only, interval_of(value));
    scan_add_filter(&cursor->rows, column->column, &cursor->only);
    show_next_batch(cursor);
}

static void postings_next(tvf_cursor *base) {
    postings_cursor *cursor = (postings_cursor *)base;
    scan *rows = &cursor->rows;
    tvf_sources_changed(base);
    if (failed(base->conn) || !source_follow(base->sources[0].opened, rows)) return;
    if (scan_is_outdated(rows))
        scan_resume(rows, scan_beyond(rows, tvf_current_key(base)));
    else if (++base->at < base->key_count)
        return;
    show_next_batch(cursor);
}

static void postings_column(tvf_cursor *base, sqlite3_context *context, int column) {
    (void)column;
    postings_cursor *cursor = (postings_cursor *)base;
    source *from = base->sources[0].opened;
    if (cursor->occurrence == 0 && source_follow(from, &cursor->rows))
        cursor->occurrence =
            table_rank(from->rows, from->column, values_only(&cursor->only), base->keys[0]);
    uint64_t occurrence =
        base->descending ? cursor->occurrence - base->at : cursor->occurrence + base->at;
    sqlite3_result_int64(context, (int64_t)occurrence);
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
                               .position = tvf_current_key,
                               .column = postings_column,
                               .close = postings_close};
