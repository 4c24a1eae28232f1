/*
 * The rows that meet some conditions, in the order of some columns. Rows that tie are in the order
 * of their rowids.
 *
 * It walks the first key's distinct values, and cuts them into units:
 *
 *     values   | 1 2 3 4 | 5 | 6 7 8 9 10 11 12 13 | 14 | ...
 *                a buffer    a frequent value
 *
 * A sort buffer is the rows of many values, listed by one scan and sorted in memory. Buffers start
 * small, so that LIMIT is cheap, and grow to a share of the cache. A frequent value needs no
 * sorting: its rows are streamed, or if there is another key, that is walked within it. While
 * nothing is read but the key, the values and their counts are all that is needed, and no row is
 * looked for.
 *
 * The first few units are searched for as rows (order/top_rows.h) where that is quick, since the
 * other conditions may leave most of the values with no row. A cursor that is started again asks
 * first for as many rows as were read the last time, unless it is told of a limit.
 *
 * If the table changes, no row is given again, as one could be from an ordinary table's index.
 *
 * Space: a sort buffer of a quarter as much as `cache_bytes`, or at worst half, and its words. It
 * may always hold 4,096 rows.
 */
#ifndef EXT_ORDER_SORT_CURSOR_H
#define EXT_ORDER_SORT_CURSOR_H

#include "order/top_rows.h"
#include "scan/row_cursor.h"

enum {
    MAX_SORT_KEYS = 8,
    FIRST_UNIT = 16 /* rows */
};

typedef struct sort_order {
    sort_key keys[MAX_SORT_KEYS]; /* at least one, on different columns */
    size_t key_count;
    size_t limit; /* the caller is likely to stop after so many rows; 0 if that is not known */
    bool rowids_descend;
    bool is_distinct; /* of rows that tie, one will do if only their keys are read */
} sort_order;

typedef enum unit_kind {
    UNIT_COUNTS,
    UNIT_BUFFER,
    UNIT_STREAM
} unit_kind;

/* The walk of one key, within the current values of the keys before it. */
typedef struct key_walk {
    cut from;   /* the values that are left lie past it */
    char *text; /* room for that's */
    size_t text_capacity;
    size_t item; /* the first interval of the column's condition that may hold any */
    bool is_over;
    value_set unit;
    /* In the range of rowids, and about how many meet the other conditions; 0 until needed. */
    uint64_t rows, passing;
    size_t want; /* rows in the next sort_buffer */
} key_walk;

/* Zeroed, it is ready for sort_cursor_start(), and may be started again and again. */
typedef struct sort_cursor {
    const conditions *wanted;
    sort_order by;
    row_cursor *rows;
    range rowids;
    bool done;
    uint64_t epoch; /* in which the unit was made */
    key_walk walks[MAX_SORT_KEYS];
    size_t depth;

    top_rows top;
    size_t top_want; /* rows in the next unit that is searched for; 0 once the values are walked */
    size_t first_want, given; /* what that was at the start, and the rows since */

    unit_kind kind;
    size_t at; /* in the buffer, or among the counted values */
    sort_buffer sorted;
    size_t lookups; /* of cells that the buffer lacks */
    cell_array values;
    uint64_t *counts;
    size_t value_count, count_capacity;
    cell key;         /* the current one of those values, */
    uint64_t repeats; /* and its rows after this one */

    bool reads_rows; /* more than the keys has been read, of any row */
    bool strayed;    /* of this row */
    rowmap seen;     /* the rows that have been given since the table changed */
} sort_cursor;

/* It borrows the conditions and the scan. Each sets `done` at the end, or on failure. */
void sort_cursor_start(sort_cursor *cursor, row_cursor *rows, const conditions *wanted,
                       const sort_order *by);
void sort_cursor_next(sort_cursor *cursor);

/* Whether the caller may step the scan itself, and read from it, until it stops. */
static inline bool sort_cursor_streams(const sort_cursor *cursor) {
    return cursor->kind == UNIT_STREAM && !cursor->by.is_distinct && cursor->seen.count == 0;
}

/* Its text is valid until the next read of that column. */
cell sort_cursor_read(sort_cursor *cursor, size_t column);
int64_t sort_cursor_rowid(sort_cursor *cursor);

void sort_cursor_free(sort_cursor *cursor);

/* ---- Within the cursor (sort_units.c) ---- */

/* Starts the walk of the key at `depth`. */
void sort_cursor_begin_walk(sort_cursor *cursor);
/* Goes back to the first row of a value of the first key. */
void sort_cursor_rewind(sort_cursor *cursor, const cell *value);
/* Moves to the first row of the next unit that has any. */
void sort_cursor_next_unit(sort_cursor *cursor);
/* Gathers and sorts the current unit. False if it has over `most` rows, or on failure. */
bool sort_cursor_fill_buffer(sort_cursor *cursor, size_t most);

#endif
