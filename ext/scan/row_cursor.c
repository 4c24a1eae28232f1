#include "scan/row_cursor.h"

#include "scan/count.h"

enum {
    FIRST_READ_AHEAD = 8, /* reads in a row */
    MOST_READ_AHEAD = SEQ_BATCH,
    /* A row that is fetched alone costs about so many that are fetched together. */
    LONE_READ_COST = 4
};

void row_cursor_free(row_cursor *cursor) {
    scan_free(&cursor->source);
    sqlite3_free(cursor->columns);
    *cursor = (row_cursor){0};
}

/* ---- Moving ---- */

/* Notes how much of its vector a column has used, and drops that. */
static void drop_vector(column_vector *own) {
    own->streak = own->reads - own->used_from < own->count ? 0 : own->streak + own->count;
    own->count = own->plain_count = 0;
}

static void leave_batch(row_cursor *cursor) {
    for (column_vector *own = cursor->columns; own < cursor->columns + cursor->column_count;
         own++) {
        if (own->reads == 0 && !own->is_eager) continue;
        own->is_eager = own->count > FIRST_READ_AHEAD && own->reads * LONE_READ_COST >= own->count;
        drop_vector(own);
        own->reads = 0;
    }
}

static void count_or_list(row_cursor *cursor, scan_window *window) {
    scan *source = &cursor->source;
    cursor->is_counted = cursor->may_count && cursor->habit != ROWS_READ &&
                         count_is_possible(source, window, cursor->habit == ROWS_UNKNOWN);
    if (!cursor->is_counted) {
        scan_list(source, window);
        cursor->count = source->batch.count;
        return;
    }
    cursor->counted = *window;
    cursor->count = (size_t)count_window(source, window, window->rowids);
    scan_skip(source, window);
}

static void enter_next_batch(row_cursor *cursor, row_habit habit) {
    scan *source = &cursor->source;
    leave_batch(cursor);
    cursor->habit = habit;
    cursor->was_read = false;
    cursor->count = 0;
    scan_window window;
    while (cursor->count == 0 && scan_plan(source, &window)) count_or_list(cursor, &window);
    if (failed(source->rows->conn)) cursor->count = 0;
    cursor->done = cursor->count == 0;
    cursor->is_counted &= !cursor->done;
    cursor->at = source->style.descending && !cursor->done ? cursor->count - 1 : 0;
}

void row_cursor_first(row_cursor *cursor, bool may_be_counted) {
    const scan *source = &cursor->source;
    size_t count = source->rows->definition->column_count;
    if (cursor->column_count != count) {
        sqlite3_free(cursor->columns);
        cursor->columns = allocate_zeroed(source->rows->conn, count, sizeof *cursor->columns);
        cursor->column_count = cursor->columns ? count : 0;
    }
    for (size_t column = 0; column < cursor->column_count; column++)
        cursor->columns[column].constant = NULL;
    for (size_t i = 0; i < source->filter_count && cursor->columns; i++)
        cursor->columns[source->filters[i].column].constant =
            values_only(source->filters[i].values);
    cursor->may_count = may_be_counted;
    enter_next_batch(cursor, cursor->was_read ? ROWS_READ : cursor->habit);
}

bool row_cursor_seek(row_cursor *cursor, table *rows, range rowids, bool descending) {
    scan_start(&cursor->source, rows, rowids, (scan_style){.descending = descending});
    row_cursor_first(cursor, false);
    return !cursor->done;
}

void row_cursor_next_batch(row_cursor *cursor) {
    scan *source = &cursor->source;
    /* Rows that were only counted are given out whatever has changed: no rowid marks the place. */
    size_t next = source->style.descending ? cursor->at - 1 : cursor->at + 1;
    if (cursor->is_counted && next < cursor->count) {
        cursor->at = next;
        return;
    }
    if (scan_is_outdated(source))
        scan_resume(source, cursor->is_counted || cursor->done
                                ? source->left
                                : scan_beyond(source, row_cursor_rowid(cursor)));
    enter_next_batch(cursor, cursor->was_read ? ROWS_READ : ROWS_SKIPPED);
}

/* If the table has changed, the row is the one that now has its place in the window. */
void row_cursor_find_counted(row_cursor *cursor) {
    scan *source = &cursor->source;
    bool descending = source->style.descending;
    uint64_t skip = descending ? cursor->count - 1 - cursor->at : cursor->at;
    range some = scan_is_outdated(source) ? cursor->counted.rowids
                                          : count_to_row(source, &cursor->counted, &skip);
    scan_resume(source,
                descending ? (range){INT64_MIN, some.last} : (range){some.first, INT64_MAX});
    for (enter_next_batch(cursor, ROWS_READ); !cursor->done && skip >= cursor->count;
         enter_next_batch(cursor, ROWS_READ))
        skip -= cursor->count;
    if (!cursor->done) cursor->at = (size_t)(descending ? cursor->count - 1 - skip : skip);
}

/* ---- Reading ---- */

/* How many rows of a column to read at once, of the `rest` of the batch. All, if the column is read
 * often enough to be worth decoding. Otherwise as many as have been read in a row, so that at most
 * half of the work is wasted. */
static size_t rows_to_read(const batch *rows, const column_vector *own, size_t column,
                           size_t rest) {
    if (!rows->seg || rows->span.first == rows->span.end) return rest;
    uint64_t expected = own->is_eager ? rows->count : (own->reads + 1) * LONE_READ_COST;
    if (column_is_dense(rows->seg, column, SEQ_MIN(expected, rows->count), rows->span)) return rest;
    return own->streak < FIRST_READ_AHEAD ? 1
                                          : SEQ_MIN(SEQ_MIN(own->streak, MOST_READ_AHEAD), rest);
}

static bool fill_vector(row_cursor *cursor, batch_column *reader, column_vector *own) {
    const batch *rows = &cursor->source.batch;
    bool descending = cursor->source.style.descending;
    drop_vector(own);
    size_t count = rows_to_read(rows, own, (size_t)reader->column,
                                descending ? cursor->at + 1 : rows->count - cursor->at);
    own->first = descending ? cursor->at + 1 - count : cursor->at;
    own->raws = batch_read(reader, rows, own->first, count);
    if (!own->raws) return false;
    own->count = count;
    own->plain_count = batch_is_plain(reader, rows, own->first, count, own->raws) ? count : 0;
    own->used_from = own->reads;
    return true;
}

cell row_cursor_read_slowly(row_cursor *cursor, size_t column) {
    scan *source = &cursor->source;
    const cell *constant = row_cursor_constant(cursor, column);
    if (constant) return *constant;
    if (!row_cursor_settle(cursor)) return (cell){0};
    if (scan_is_outdated(source)) {
        row_place place;
        bool exists = table_locate(source->rows, row_cursor_rowid(cursor), &place);
        return exists ? table_read(source->rows, &place, column) : (cell){0};
    }
    column_vector *own = &cursor->columns[column];
    if (cursor->at - own->first >= own->count) {
        batch_column *reader = scan_column(source, (int)column);
        if (!reader || !fill_vector(cursor, reader, own)) return (cell){0};
    }
    own->reads++;
    return batch_cell(source->rows, (int)column, &source->batch, cursor->at,
                      own->raws[cursor->at - own->first]);
}
