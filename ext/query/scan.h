/*
 * A scan: the rows of a table in a range of rowids that pass some filters, in either order.
 *
 * It reads a window of rowids at a time, within one segment, and lists that window's rows as a
 * batch. Batches start small, so that LIMIT is cheap, and grow, so that decoding is. The filter
 * with the fewest occurrences in the segment gives the candidates, and the others test them. A
 * column is decoded only if it is read.
 *
 * Between batches it holds only the rowids that are left, so the table may change under it. It then
 * goes on after its current row, as a cursor on an ordinary table does.
 */
#ifndef EXT_QUERY_SCAN_H
#define EXT_QUERY_SCAN_H

#include "query/filter.h"

/* Rows in ascending order. Each is an overlay record or, if that is NULL, a position of `seg`. */
typedef struct batch {
    int64_t *rowids;
    const uint8_t **records;
    uint32_t *positions;
    size_t count, capacity;
    segment *seg;
    uint32_t first, end; /* the positions lie in [first, end) */
    bool has_records;
} batch;

/* Raw values that were fetched together, for the rows that were next to be read. */
typedef struct read_ahead {
    uint32_t positions[SEQ_BATCH];
    int64_t raws[SEQ_BATCH];
} read_ahead;

typedef struct scan_column {
    int64_t *raws; /* of positions [batch.first, batch.end), if `decoded` */
    size_t capacity;
    int64_t *gathered; /* room for `integers`, where the rows are not simply those positions */
    size_t gathered_capacity;
    bool decoded, gathering_tried;
    bool eager;              /* the last batch was read enough to be worth decoding */
    size_t reads;            /* in this batch */
    const int64_t *integers; /* of each row of the batch, if it is decoded and they all are */
    seq_decoder decoder;
    /* Where the rows are too far apart to decode: */
    read_ahead *ahead;
    size_t ahead_count, ahead_used;
    size_t streak;        /* reads since the last row that was fetched in vain */
    const cell *constant; /* what a filter leaves as the only value */
} scan_column;

/* Zeroed, it is ready for scan_start(), and may be started again and again. */
typedef struct scan {
    table *rows;
    uint64_t epoch;
    range whole, left; /* the rowids that were asked for, and those after the batch */
    bool descending;
    bool done;
    size_t at;   /* the current row of the batch */
    size_t want; /* about how many rows the next batch should have */
    batch batch;

    filter *filters;
    size_t filter_count, filter_capacity;
    segment *entered; /* the one that the filters have looked their values up in */
    filter *rarest;   /* there */
    scan_column *columns;
    size_t column_count;
} scan;

/* Sets a scan up with no filters. Add any, then call scan_first(). */
void scan_start(scan *cursor, table *rows, range rowids, bool descending);

/* An empty filter for the caller to fill, valid until the next is added. NULL on failure. */
filter *scan_add_filter(scan *cursor, size_t column);

/* Each sets `done` at the end, or on failure. */
void scan_first(scan *cursor);
void scan_next_batch(scan *cursor);

/* Starts a scan with no filters, and moves to its first row. False if there is none. */
static inline bool scan_seek(scan *cursor, table *rows, range rowids, bool descending) {
    scan_start(cursor, rows, rowids, descending);
    scan_first(cursor);
    return !cursor->done;
}

/* Moves on if that takes nothing but a step within the batch. */
static inline bool scan_step(scan *cursor) {
    size_t next = cursor->descending ? cursor->at - 1 : cursor->at + 1;
    if (next >= cursor->batch.count || cursor->epoch != cursor->rows->epoch) return false;
    cursor->at = next;
    return true;
}

static inline void scan_next(scan *cursor) {
    if (!scan_step(cursor)) scan_next_batch(cursor);
}

static inline int64_t scan_rowid(const scan *cursor) {
    return cursor->batch.rowids[cursor->at];
}

/* The current row's integer, if it is ready to hand; otherwise NULL. */
static inline const int64_t *scan_peek(const scan *cursor, size_t column) {
    const int64_t *integers = cursor->columns[column].integers;
    return integers && cursor->epoch == cursor->rows->epoch ? integers + cursor->at : NULL;
}

cell scan_read_slowly(scan *cursor, size_t column);

/* A cell of the current row. Its text is valid until the next read of that column. */
static inline cell scan_read(scan *cursor, size_t column) {
    const int64_t *integer = scan_peek(cursor, column);
    return integer ? integer_cell(*integer) : scan_read_slowly(cursor, column);
}

/* Leaves the scan zeroed. It does not touch the table, which may be gone. */
void scan_free(scan *cursor);

/* ---- Within the scan ---- */

/* Lists the rows of the next window in cursor->batch, perhaps none, and takes it off `left`. */
void scan_list_window(scan *cursor);

/* Clips the window so that it holds no more added rows than are wanted, or about so. With filters,
 * `guide` is one whose values are followed. */
void scan_limit_added(scan *cursor, const filter *guide, range *window);

/* The filter whose values have the fewest changes; NULL if there are no filters. */
const filter *scan_least_amended(scan *cursor);

/* Applies the overlay to a batch of the segment's rows that pass `guide`, and with it the other
 * filters. */
void scan_apply_overlay(scan *cursor, const filter *guide, range window);

/* Drops the rows that fail a filter other than `guide`. All are the segment's. */
void scan_test_rows(scan *cursor, const filter *guide);

/* Moves the far end of the window in to `rowid`. It always keeps the near end. */
static inline void scan_clip(const scan *cursor, range *window, int64_t rowid) {
    rowid = SEQ_MIN(SEQ_MAX(rowid, window->first), window->last);
    *(cursor->descending ? &window->first : &window->last) = rowid;
}

bool batch_reserve(connection *conn, batch *rows, size_t count);

/* The raw value in a row of the batch that is the segment's. The caller is going through the rows
 * in the order of `step`, 1 or -1. */
int64_t scan_raw(scan *cursor, size_t column, size_t row, ptrdiff_t step);

#endif
