/* Steps through a sort cursor's units, and reads their rows. */
#include "order/sort_cursor.h"

enum {
    /* Cells that a buffer lacks are looked up, until that has cost a part of gathering it again. */
    MIN_LOOKUPS = 32,
    MAX_LOOKUPS = 256,
    ROWS_PER_LOOKUP = 16
};

void sort_cursor_free(sort_cursor *cursor) {
    for (size_t i = 0; i < MAX_SORT_KEYS; i++) {
        sqlite3_free(cursor->walks[i].text);
        values_free(&cursor->walks[i].unit);
    }
    sort_buffer_free(&cursor->sorted);
    cells_free(&cursor->values);
    sqlite3_free(cursor->counts);
    sqlite3_free(cursor->top.items);
    rowmap_clear(&cursor->seen);
}

/* ---- Stepping ---- */

static void show_counted(sort_cursor *cursor) {
    cursor->repeats = 0;
    if (cursor->done || cursor->kind != UNIT_COUNTS) return;
    cursor->key = cells_get(&cursor->values, cursor->at);
    if (!cursor->by.is_distinct) cursor->repeats = cursor->counts[cursor->at] - 1;
}

/* To the next row, or if `past_ties` perhaps to the next that differs. */
static void step(sort_cursor *cursor, bool past_ties) {
    bool has_more;
    if (cursor->repeats > 0) {
        cursor->repeats--;
        return;
    }
    if (cursor->kind == UNIT_STREAM) {
        if (!past_ties) row_cursor_next(cursor->rows);
        has_more = !past_ties && !cursor->rows->done;
    } else if (cursor->kind == UNIT_BUFFER && past_ties && !cursor->sorted.is_bare) {
        cursor->at = sort_buffer_past_ties(&cursor->sorted, cursor->at, cursor->by.keys,
                                           cursor->by.key_count);
        has_more = cursor->at < cursor->sorted.count;
    } else {
        has_more = ++cursor->at <
                   (cursor->kind == UNIT_BUFFER ? cursor->sorted.count : cursor->value_count);
    }
    if (!has_more) sort_cursor_next_unit(cursor);
    show_counted(cursor);
}

static bool is_outdated(const sort_cursor *cursor) {
    return cursor->epoch != cursor->wanted->rows->epoch;
}

/* False if it has not been looked for. */
static bool current_rowid(const sort_cursor *cursor, int64_t *rowid) {
    bool streamed =
        cursor->kind == UNIT_STREAM && row_cursor_is_settled(cursor->rows) && !cursor->rows->done;
    if (streamed) *rowid = row_cursor_rowid(cursor->rows);
    if (cursor->kind == UNIT_BUFFER) *rowid = sort_buffer_rowid(&cursor->sorted, cursor->at);
    return streamed || cursor->kind == UNIT_BUFFER;
}

/* After a change, a row may have been given already, or may no longer belong. */
static bool is_unwanted(const sort_cursor *cursor) {
    int64_t rowid;
    row_place place;
    if (!current_rowid(cursor, &rowid)) return false;
    if (rowmap_find(&cursor->seen, rowid)) return true;
    return cursor->kind == UNIT_BUFFER && is_outdated(cursor) &&
           !(table_locate(cursor->wanted->rows, rowid, &place) &&
             conditions_hold(cursor->wanted, &place));
}

void sort_cursor_next(sort_cursor *cursor) {
    connection *conn = cursor->wanted->rows->conn;
    bool has_changed = cursor->seen.count > 0 || is_outdated(cursor);
    int64_t rowid;
    if (cursor->done) return;
    cursor->given++;
    if (has_changed && current_rowid(cursor, &rowid)) rowmap_insert(conn, &cursor->seen, rowid);
    step(cursor, cursor->by.is_distinct && !cursor->strayed);
    while (has_changed && !cursor->done && connection_work(conn, 1) && is_unwanted(cursor))
        step(cursor, false);
    cursor->strayed = false;
}

void sort_cursor_start(sort_cursor *cursor, row_cursor *rows, const conditions *wanted,
                       const sort_order *by) {
    table *source = wanted->rows;
    sort_buffer *sorted = &cursor->sorted;
    if (!sorted->columns) {
        sorted->columns = allocate_zeroed(source->conn, source->definition->column_count,
                                          sizeof *sorted->columns);
        sorted->column_count = sorted->columns ? source->definition->column_count : 0;
    }
    if (cursor->seen.leaves) rowmap_clear(&cursor->seen);
    cursor->seen = rowmap_new(sizeof(int64_t));
    if (by->limit > 0)
        cursor->first_want = by->limit;
    else if (!cursor->wanted)
        cursor->first_want = FIRST_UNIT;
    else /* if the rows ran out, more may have been wanted */
        cursor->first_want = SEQ_MAX(cursor->given, cursor->done ? cursor->first_want : 1);
    cursor->top_want = cursor->first_want;
    cursor->given = 1;
    cursor->wanted = wanted;
    cursor->by = *by;
    cursor->rows = rows;
    /* Rows that are appended from now on are left out, or the cursor might never end. */
    cursor->rowids = range_intersect(wanted->rowids, table_bounds(source));
    cursor->depth = 0;
    cursor->strayed = false;
    cursor->done = range_is_empty(cursor->rowids) || !sorted->columns;
    if (!cursor->done) {
        for (size_t i = 0; i < by->key_count; i++)
            sorted->columns[by->keys[i].column].is_wanted = true;
        sort_cursor_begin_walk(cursor);
        sort_cursor_next_unit(cursor);
    }
    show_counted(cursor);
}

/* ---- Reading ---- */

/* Replaces the counts by rows, and finds the current one among them. False if it is gone. */
static bool find_row(sort_cursor *cursor) {
    cursor->reads_rows = cursor->strayed = true;
    if (cursor->done || cursor->kind != UNIT_COUNTS) return !cursor->done;
    uint64_t skip = cursor->by.is_distinct ? 0 : cursor->counts[cursor->at] - 1 - cursor->repeats;
    sort_cursor_rewind(cursor, &cursor->key);
    cursor->repeats = 0;
    row_cursor_forget_habit(cursor->rows);
    for (sort_cursor_next_unit(cursor); skip > 0 && !cursor->done; skip--) step(cursor, false);
    return !cursor->done;
}

int64_t sort_cursor_rowid(sort_cursor *cursor) {
    int64_t rowid = 0;
    if (find_row(cursor) && (cursor->kind != UNIT_STREAM || row_cursor_settle(cursor->rows)))
        current_rowid(cursor, &rowid);
    return rowid;
}

static cell read_buffer(sort_cursor *cursor, size_t column) {
    sort_buffer *sorted = &cursor->sorted;
    table *rows = cursor->wanted->rows;
    sorted->columns[column].is_wanted = true;
    if (sorted->is_bare && !is_outdated(cursor)) {
        const cell *end = &cursor->walks->from.value; /* the last row's key, unless it is NULL */
        if (column == cursor->by.keys->column)
            return cursor->at + 1 == sorted->count && end->type != CELL_NULL
                       ? *end
                       : top_row_key(&cursor->top.items[cursor->at], column);
        const value_set *values = conditions_on(cursor->wanted, column);
        if (values && values_only(values)) return *values_only(values);
    }
    if (!sorted->columns[column].is_held && !sorted->is_bare && !is_outdated(cursor) &&
        ++cursor->lookups > SEQ_MIN(MIN_LOOKUPS + sorted->count / ROWS_PER_LOOKUP, MAX_LOOKUPS) &&
        (!sort_cursor_fill_buffer(cursor, SIZE_MAX) || cursor->at >= sorted->count)) {
        fail_core(rows->conn, SEQ_CORRUPT, NULL);
        cursor->done = true;
        return (cell){0};
    }
    if (sorted->columns[column].is_held && !is_outdated(cursor))
        return sort_buffer_cell(sorted, cursor->at, column);
    row_place place;
    return table_locate(rows, sort_buffer_rowid(sorted, cursor->at), &place)
               ? table_read(rows, &place, column)
               : (cell){0};
}

cell sort_cursor_read(sort_cursor *cursor, size_t column) {
    bool is_key = false;
    for (size_t i = 0; i < cursor->by.key_count; i++) is_key |= cursor->by.keys[i].column == column;
    if (cursor->done || (!is_key && !find_row(cursor))) return (cell){0};
    if (cursor->kind == UNIT_COUNTS) return cursor->key;
    return cursor->kind == UNIT_BUFFER ? read_buffer(cursor, column)
                                       : row_cursor_read(cursor->rows, column);
}
