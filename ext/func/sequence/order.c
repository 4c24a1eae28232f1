/* The functions on the order of a sequence's values. */
#include "order/quantiles.h"

#include "base/sort.h"
#include "func/scalar.h"
#include "func/tvf.h"
#include "rank/rank.h"
#include "rows/histogram.h"

/* The cut on one side of a value. NULL leaves `end` as it is. */
static bool argument_cut(const call *from, int index, const source *column, cut_side side,
                         cut *end) {
    cell value;
    if (!argument_value(from, index, column, &value)) return false;
    *end = (cut){value, side};
    if (!type_is_real(value.type)) return true;
    /* An integer may lie between two doubles. */
    number_place place = place_of_number(value_number(from->conn, from->argv[index]), value.type);
    end->value.integer = place.near;
    if (place.side != 0) end->side = place.side > 0 ? CUT_AFTER : CUT_BEFORE;
    return true;
}

static void sql_count_between(const call *from, source *column) {
    interval values = EVERY_VALUE_BUT_NULL;
    argument_cut(from, 1, column, CUT_BEFORE, &values.first);
    argument_cut(from, 2, column, CUT_AFTER, &values.last);
    range rowids = argument_range(from, 3);
    if (!failed(from->conn))
        sqlite3_result_int64(from->context, (int64_t)table_count_between(
                                                column->rows, column->column, &values, rowids));
}

static void sql_kth(const call *from, source *column) {
    int64_t k;
    bool has_k = argument_integer(from, 1, "k", &k);
    range rowids = argument_range(from, 2);
    if (!has_k || k == 0 || range_is_empty(rowids) || failed(from->conn)) return;
    uint64_t count = table_rows_in(column->rows, rowids) -
                     table_count(column->rows, column->column, &(cell){0}, rowids);
    uint64_t skip = k > 0 ? (uint64_t)k - 1 : count + (uint64_t)k;
    if (skip >= count) return;
    cell value = table_kth(column->rows, column->column, skip, rowids);
    cell_result(from->context, &value);
    cell_free(&value);
}

static void sql_distinct(const call *from, source *column) {
    range rowids = argument_range(from, 1);
    if (!failed(from->conn))
        sqlite3_result_int64(from->context,
                             (int64_t)table_distinct(column->rows, column->column, rowids));
}

static void result_past_last(const call *from, row_cursor *rows, table *whole) {
    int64_t last = row_cursor_seek(rows, whole, WHOLE_RANGE, true) ? row_cursor_rowid(rows) : 0;
    if (last == INT64_MAX)
        fail(from->conn, SQLITE_ERROR, "no value is that great, and no position follows the last");
    else
        sqlite3_result_int64(from->context, last + 1);
}

static void sql_seek(const call *from, source *column) {
    interval from_least = EVERY_VALUE;
    if (!argument_cut(from, 1, column, CUT_BEFORE, &from_least.first)) return;
    value_set values = {&from_least, 1, 1, true, NULL};
    row_cursor rows = {0};
    scan_start(&rows.source, column->rows, WHOLE_RANGE, (scan_style){0});
    scan_add_filter(&rows.source, column->column, &values);
    row_cursor_first(&rows, false);
    if (rows.done)
        result_past_last(from, &rows, column->rows);
    else
        sqlite3_result_int64(from->context, row_cursor_rowid(&rows));
    row_cursor_free(&rows);
}

const function order_functions[] = {{"seq_count_between", 3, 5, .query = sql_count_between},
                                    {"seq_kth", 2, 4, .query = sql_kth},
                                    {"seq_distinct", 1, 3, .query = sql_distinct},
                                    {"seq_seek", 2, 2, .query = sql_seek},
                                    {0}};

/* ---- seq_top(source, k, first, last) ---- */

typedef struct candidate {
    cell value; /* it owns its text */
    uint64_t count;
} candidate;

typedef struct top_cursor {
    tvf_cursor base;
    candidate *best;
    size_t count, capacity;
    uint64_t k;
    uint64_t threshold; /* a count that k earlier values have reached */
} top_cursor;

static int compare_candidates(const void *first, const void *second) {
    const candidate *a = first;
    const candidate *b = second;
    return a->count != b->count ? (a->count < b->count ? 1 : -1)
                                : cell_compare(&a->value, &b->value);
}

static void keep_first(top_cursor *cursor, uint64_t count) {
    while (cursor->count > count) cell_free(&cursor->best[--cursor->count].value);
}

static void keep_top(top_cursor *cursor) {
    sort_items(cursor->base.conn, cursor->best, cursor->count, sizeof *cursor->best,
               compare_candidates);
    keep_first(cursor, cursor->k);
    if (cursor->count == cursor->k) cursor->threshold = cursor->best[cursor->count - 1].count;
}

static bool consider(void *user, const cell *value, size_t segment_index, int64_t count) {
    (void)segment_index;
    top_cursor *cursor = user;
    connection *conn = cursor->base.conn;
    if ((uint64_t)count <= cursor->threshold) return true;
    candidate *best = grow(conn, cursor->best, &cursor->capacity, cursor->count + 1, sizeof *best);
    if (!best) return false;
    cursor->best = best;
    best[cursor->count++] = (candidate){cell_copy(conn, value), (uint64_t)count};
    if (cursor->count / 2 >= cursor->k) keep_top(cursor);
    return !failed(conn);
}

static void top_start(tvf_cursor *base, const call *from) {
    top_cursor *cursor = (top_cursor *)base;
    const source *column = base->sources[0].opened;
    if (!base->repeats) {
        int64_t k = 0;
        argument_integer(from, 1, "k", &k);
        range rowids = argument_range(from, 2);
        keep_first(cursor, 0);
        if (k <= 0 || failed(base->conn)) return;
        cursor->k = (uint64_t)k;
        cursor->threshold = 0;
        histogram_of_rows(column->rows, column->column, rowids, consider, cursor);
        keep_top(cursor);
    }
    tvf_show_kept(base, 0, cursor->count);
}

static void top_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const top_cursor *cursor = (const top_cursor *)base;
    if (column == 0)
        cell_result(context, &cursor->best[base->at].value);
    else
        sqlite3_result_int64(context, (int64_t)cursor->best[base->at].count);
}

static void top_close(tvf_cursor *base) {
    keep_first((top_cursor *)base, 0);
    sqlite3_free(((top_cursor *)base)->best);
}

const tvf top_function = {.name = "seq_top",
                          .columns = "value, count INTEGER",
                          .column_count = 2,
                          .arguments = {"source", "k", "first", "last"},
                          .required_arguments = 2,
                          .source_count = 1,
                          .has_own_order = true,
                          .key_type = tvf_source_type,
                          .takes_range = true,
                          .cost = {.rows = 10, .start = 20, .each = 1},
                          .cursor_size = sizeof(top_cursor),
                          .start = top_start,
                          .next = tvf_next_kept,
                          .position = tvf_kept_place,
                          .column = top_column,
                          .close = top_close};
