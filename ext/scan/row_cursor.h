/*
 * A row cursor steps through the rows of a scan, for a caller that may read any cell of each, or
 * none, and may stop at any time.
 *
 * It learns from what the caller does. A column is read in vectors that grow while their values are
 * used. While no row is read at all, the rows are only counted, and the first that is then read is
 * found by halving.
 *
 * If the table changes, it goes on after its current row, as a cursor on an ordinary table does.
 */
#ifndef EXT_SCAN_ROW_CURSOR_H
#define EXT_SCAN_ROW_CURSOR_H

#include "scan/scan.h"

typedef struct column_vector {
    const int64_t *raws; /* of the batch's rows [first, first + count) */
    size_t first, count;
    size_t plain_count;   /* `count` if they are integers that stand for themselves, or else 0 */
    const cell *constant; /* the only value that a filter leaves, or NULL */
    size_t reads;         /* in this batch */
    size_t used_from;     /* what `reads` was when the vector was filled */
    size_t streak;        /* reads since the last value that was fetched in vain */
    bool is_eager;        /* the last batch was read enough to be worth decoding */
} column_vector;

/* What the caller has lately done with rows. */
typedef enum row_habit {
    ROWS_UNKNOWN,
    ROWS_READ,
    ROWS_SKIPPED
} row_habit;

/* Zeroed, it is ready to be started, again and again. */
typedef struct row_cursor {
    scan source; /* the caller starts it, and adds its filters */
    bool done;

    size_t at, count; /* the current row, among those of the batch or those that were counted */
    column_vector *columns;
    size_t column_count;
    bool may_count, is_counted;
    scan_window counted;
    bool was_read; /* any of those rows */
    row_habit habit;
} row_cursor;

/* Each moves to a row, or sets `done` at the end or on failure. If the rows `may_be_counted`, call
 * row_cursor_settle() before row_cursor_rowid(). */
void row_cursor_first(row_cursor *cursor, bool may_be_counted);
void row_cursor_next_batch(row_cursor *cursor);

/* Starts a scan with no filters, and moves to its first row. False if there is none. */
bool row_cursor_seek(row_cursor *cursor, table *rows, range rowids, bool descending);

/* Moves on if that takes nothing but a step within the batch. */
static inline bool row_cursor_step(row_cursor *cursor) {
    size_t next = cursor->source.style.descending ? cursor->at - 1 : cursor->at + 1;
    if (next >= cursor->count || scan_is_outdated(&cursor->source)) return false;
    cursor->at = next;
    return true;
}

static inline void row_cursor_next(row_cursor *cursor) {
    if (!row_cursor_step(cursor)) row_cursor_next_batch(cursor);
}

/* Whether the current row has been listed, and not only counted. */
static inline bool row_cursor_is_settled(const row_cursor *cursor) {
    return !cursor->is_counted;
}

void row_cursor_find_counted(row_cursor *cursor);

/* Finds the current row, if it has only been counted. False if it is gone, or on failure. */
static inline bool row_cursor_settle(row_cursor *cursor) {
    if (SEQ_UNLIKELY(cursor->is_counted)) row_cursor_find_counted(cursor);
    cursor->was_read = true;
    return !cursor->done;
}

static inline int64_t row_cursor_rowid(const row_cursor *cursor) {
    return cursor->source.batch.rowids[cursor->at];
}

/* The current row's integer, if it is ready to hand; otherwise NULL. */
static inline const int64_t *row_cursor_peek(row_cursor *cursor, size_t column) {
    column_vector *own = &cursor->columns[column];
    size_t index = cursor->at - own->first;
    if (index >= own->plain_count || scan_is_outdated(&cursor->source)) return NULL;
    own->reads++;
    return own->raws + index;
}

/* The only value that a filter leaves, or NULL. */
static inline const cell *row_cursor_constant(const row_cursor *cursor, size_t column) {
    return scan_is_outdated(&cursor->source) ? NULL : cursor->columns[column].constant;
}

cell row_cursor_read_slowly(row_cursor *cursor, size_t column);

/* A cell of the current row. Its text is valid until the next read of that column. */
static inline cell row_cursor_read(row_cursor *cursor, size_t column) {
    const int64_t *integer = row_cursor_peek(cursor, column);
    return integer ? integer_cell(*integer) : row_cursor_read_slowly(cursor, column);
}

/* Makes it forget whether rows have been read. */
static inline void row_cursor_forget_habit(row_cursor *cursor) {
    cursor->was_read = false;
    cursor->habit = ROWS_UNKNOWN;
}

/* Leaves it zeroed. It does not touch the table, which may be gone. */
void row_cursor_free(row_cursor *cursor);

#endif
