/*
 * A scan: the rows of a table in a range of rowids that pass some filters, in either order.
 *
 * It reads a window of rowids at a time, within one segment, and lists that window's rows as a
 * batch. Batches start small, so that LIMIT is cheap, and grow, so that decoding is. A filter on
 * a sorted stretch narrows the window. Of the others, the one with the fewest occurrences in the
 * segment gives the candidates, by select or by decoding as costs less, and the rest test them. A
 * column is decoded only if it is read, and rows that nobody reads may be only counted.
 *
 * Between batches it holds only the rowids that are left, so the table may change under it. It then
 * goes on after its current row, as a cursor on an ordinary table does.
 */
#ifndef EXT_SCAN_SCAN_H
#define EXT_SCAN_SCAN_H

#include "scan/filter.h"
#include "scan/lookahead.h"

/* Rows in ascending order. Each is an overlay record or, if that is NULL, a position of `seg`. */
typedef struct batch {
    int64_t *rowids;
    const uint8_t **records;
    uint32_t *positions;
    size_t count, capacity;
    segment *seg;
    seq_stretch span; /* that the positions lie in */
    bool has_records;
    /* The rows are only counted: those in `window`, of which the segment's pass `guide`, if any. */
    bool is_deferred;
    range window;
    filter *guide;
} batch;

/* Raw values that were fetched together, for the rows that were next to be read. */
typedef struct read_ahead {
    uint32_t positions[SEQ_BATCH];
    int64_t raws[SEQ_BATCH];
} read_ahead;

typedef struct scan_column {
    int64_t *raws; /* of the batch's span, if `decoded` */
    size_t capacity;
    int64_t *gathered; /* room for `integers`, where the rows are not simply those positions */
    size_t gathered_capacity;
    bool decoded, gathering_tried;
    bool eager;              /* the last batch was read enough to be worth decoding */
    size_t reads;            /* in this batch */
    size_t read_cost;        /* of each, in values that are decoded; 0 until it is needed */
    const int64_t *integers; /* of each row of the batch, if it is decoded and they all are */
    seq_decoder decoder;
    /* Where the rows are too far apart to decode: */
    read_ahead *ahead;
    size_t ahead_count, ahead_used;
    size_t streak; /* reads since the last row that was fetched in vain */
    const cell *constant;
} scan_column;

enum {
    SCAN_FIRST_BATCH = 16,
    SCAN_BLOCK = 1 << 15 /* so many rows of a few columns stay in the processor's cache */
};

/* What the caller has lately done with rows. */
typedef enum row_habit {
    ROWS_UNKNOWN,
    ROWS_READ,
    ROWS_SKIPPED
} row_habit;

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
    bool may_defer; /* set it after scan_start(), and call scan_settle() before scan_rowid() */
    bool was_read;  /* any row of this batch */
    row_habit habit;
    /* For a caller that reads whole batches of a table that stays as it is. Listed ones have about
     * SCAN_BLOCK rows, and `rowids` and `records` only if they have a record. A deferred one is not
     * counted. It may have a few pending changes, and no `guide` but one on `counted_column`. */
    bool takes_spans;
    size_t counted_column; /* or SIZE_MAX */
    seq_stretch reach;     /* the positions of the segment that are left to read */
    lookahead *ahead;      /* the caller may start one, which lasts until the next segment */

    filter *filters;
    size_t filter_count, filter_capacity;
    segment *entered; /* the one that the filters have looked their values up in */
    filter *absent;   /* one that found none there */
    scan_column *columns;
    size_t column_count;
} scan;

/* Sets a scan up with no filters. Add any, then call scan_first(). */
void scan_start(scan *cursor, table *rows, range rowids, bool descending);

/* It borrows the values, which are sealed. No two filters are on one column. */
void scan_add_filter(scan *cursor, size_t column, const value_set *values);

/* About the most rows that a scan which has been set up can give. */
uint64_t scan_estimate(scan *cursor);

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

void scan_undefer(scan *cursor);

/* Finds the current row, if it has only been counted. False if it is gone, or on failure. */
static inline bool scan_settle(scan *cursor) {
    if (SEQ_UNLIKELY(cursor->batch.is_deferred)) scan_undefer(cursor);
    cursor->was_read = true;
    return !cursor->done;
}

static inline int64_t scan_rowid(const scan *cursor) {
    return cursor->batch.rowids[cursor->at];
}

/* The current row's integer, if it is ready to hand; otherwise NULL. */
static inline const int64_t *scan_peek(const scan *cursor, size_t column) {
    const int64_t *integers = cursor->columns[column].integers;
    return integers && cursor->epoch == cursor->rows->epoch ? integers + cursor->at : NULL;
}

/* The only value that a filter leaves, or NULL. */
static inline const cell *scan_constant(const scan *cursor, size_t column) {
    return cursor->epoch == cursor->rows->epoch ? cursor->columns[column].constant : NULL;
}

/* Says that a column will be read in every row of the batch. */
static inline void scan_expect_reads(scan *cursor, size_t column) {
    cursor->columns[column].eager = true;
    cursor->columns[column].streak = SEQ_BATCH;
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

/* How the rows of a window are found. */
typedef struct window_plan {
    range rowids;
    filter *guide;    /* lists the segment's candidates; if NULL, all of the batch's span are */
    size_t unsettled; /* filters that some of that span may fail */
    /* The added rows that pass are among this filter's gains, and the updates of the segment's rows
     * that pass it: those in `anchor_span`, or if that is empty the candidates. If it is NULL,
     * every added row is tested. */
    filter *anchor;
    seq_stretch anchor_span;
} window_plan;

/* scan_next_batch(), for a caller with this habit. */
void scan_list_next(scan *cursor, row_habit habit);

/* Lists the rows of the next window in cursor->batch, perhaps none, and takes it off `left`. */
void scan_list_window(scan *cursor);
void scan_enter(scan *cursor, segment *seg);

/* Counts the rows of the window instead, if that is possible and wise. */
bool scan_defer(scan *cursor, const window_plan *plan);

/* Settles on an anchor, and clips the window to about as many added rows as are wanted. */
void scan_limit_added(scan *cursor, window_plan *plan);

/* Applies the overlay to a batch of candidates, and with it the other filters. */
void scan_apply_overlay(scan *cursor, const window_plan *plan);

/* Drops the rows that fail a filter other than `guide`. All are the segment's. */
void scan_test_rows(scan *cursor, const filter *guide);

/* Moves the far end of the window in to `rowid`. It always keeps the near end. */
static inline void scan_clip(const scan *cursor, range *window, int64_t rowid) {
    rowid = SEQ_MIN(SEQ_MAX(rowid, window->first), window->last);
    *(cursor->descending ? &window->first : &window->last) = rowid;
}

bool batch_reserve(connection *conn, batch *rows, size_t count);
void batch_free(batch *rows);

/* The most rows that a batch should have. */
size_t scan_top_batch(const scan *cursor);

/* Whether a record passes the filters. */
bool scan_accepts_record(const scan *cursor, const uint8_t *record);

/* Whether decoding a column in the batch's span costs less than fetching its rows. */
bool scan_is_dense(scan *cursor, size_t column);

/* Decodes positions of a segment, with the help of `ahead` unless that is NULL. False on failure.
 */
bool decode_column(segment *seg, size_t column, seq_decoder *decoder, lookahead *ahead,
                   seq_stretch positions, int64_t *raws);

/* The raw values of the batch's span. NULL on failure. */
const int64_t *scan_decode(scan *cursor, size_t column);

#endif
