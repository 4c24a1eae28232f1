/*
 * A scan produces batches: the rows in a range of rowids that pass some filters, in either order.
 *
 * It plans a window of rowids at a time, within one segment, and lists the nearest rows of that
 * window as a batch. Batches start small, so that LIMIT is cheap, and grow, so that decoding is.
 *
 * A filter on a sorted stretch narrows the window. Of the other filters, the one with the fewest
 * occurrences in the segment is the guide. It finds the candidate rows, by select or by decoding as
 * costs less, and the rest test those. Scans that keep asking for a few rows by the same two
 * columns, or by a range of one, get them from a pair index (rows/pair_index.h). Last, the
 * overlay's changes are applied.
 *
 * LIKE and GLOB are tested on the rows that the filters leave. Once that has gone on for long
 * enough, they are tested on the segment's words instead, and those that pass are a filter like
 * any.
 *
 * scan/count.h counts a window's rows without listing them, and scan/row_cursor.h steps through the
 * rows one at a time.
 */
#ifndef EXT_SCAN_SCAN_H
#define EXT_SCAN_SCAN_H

#include "rows/reach.h"
#include "scan/batch.h"
#include "scan/filter.h"

enum {
    SCAN_FIRST_BATCH = 16,
    SCAN_BLOCK = 1 << 15 /* so many rows of a few columns stay in the processor's cache */
};

/* Zeroed, it suits a caller that may stop at any row. */
typedef struct scan_style {
    bool descending;                     /* the batches come so. Within each, rows always ascend */
    bool by_columns;                     /* the caller reads all the rows, by scan_read() alone */
    uint32_t first_batch, largest_batch; /* about so many rows; 0 leaves it to the scan */
} scan_style;

/* Zeroed, it is ready for scan_start(), and may be started again and again. */
typedef struct scan {
    table *rows;
    batch batch;

    scan_style style;
    uint64_t identity, epoch; /* of the table, when the scan last started or resumed */
    range whole, left;        /* the rowids that were asked for, and those after the batch */
    size_t want;              /* about how many rows the next batch should have */
    filter *filters;
    size_t filter_count, filter_capacity;
    segment *entered;      /* the one that the filters have looked their values up in */
    filter *absent;        /* one that found none there */
    batch_column *columns; /* the rowid's, and then one for each; NULL until one is read */
    size_t column_count;
} scan;

/* Some rowids that lie next, and how their rows are found. */
typedef struct scan_window {
    range rowids;
    segment *seg;      /* NULL if they are all the overlay's */
    seq_stretch span;  /* its positions that may pass */
    filter *guide;     /* lists the candidates among those; if NULL, they all are */
    filter *paired;    /* if it is set, the candidates that were listed pass it too */
    size_t unsettled;  /* filters that some of them may fail */
    bool has_patterns; /* they must also pass some filter's pending test */
    /* The added rows that pass are among this filter's gains, and the updates of the segment's rows
     * that pass it: those in `anchor_span`, or if that is empty the candidates. If it is NULL,
     * every added row is tested. */
    filter *anchor;
    seq_stretch anchor_span;
} scan_window;

void scan_start(scan *source, table *rows, range rowids, scan_style style);

/* Call it before the first batch. It borrows the values, which are sealed. No two filters are on
 * one column. */
void scan_add_filter(scan *source, size_t column, const value_set *values);

/* Lists the next batch, which is not empty. False at the end, or on failure. */
bool scan_next(scan *source);

/* The same in two steps, for a caller that may count a window instead. scan_list() may leave the
 * batch empty, and either it or scan_skip() must follow each plan. */
bool scan_plan(scan *source, scan_window *window);
void scan_list(scan *source, scan_window *window);
void scan_skip(scan *source, const scan_window *window);

/* A column of the batches, or ROWID_COLUMN. The filters share its reader. NULL on failure. */
batch_column *scan_column(scan *source, int column);

/* batch_read() for all of the batch. */
const int64_t *scan_read(scan *source, int column);

/* The only value that the filters leave a column, or NULL. */
const cell *scan_constant(const scan *source, size_t column);

/* Whether a record passes the filters. */
bool scan_accepts_record(const scan *source, const uint8_t *record);

/* Between batches a scan holds only the rowids that are left, so the table may change under it. It
 * must then be resumed before anything else. */
static inline bool scan_is_outdated(const scan *source) {
    return source->epoch != source->rows->epoch;
}

/* Drops the batch, and goes on with those of its rowids that lie in `rest`. */
void scan_resume(scan *source, range rest);

/* The rowids that the scan comes to after one. */
static inline range scan_beyond(const scan *source, int64_t rowid) {
    return source->style.descending ? range_before(rowid) : range_after(rowid);
}

/* Outdates the scan if `rows` is not its table, and makes it that. */
void scan_follow(scan *source, table *rows);

/* The first `count` rowids in a range, for sqlite3_free(). There must be that many. */
int64_t *scan_rowids(table *rows, range rowids, uint32_t count);

/* For a scan that finds other rows than the table's counts promise. */
static inline void fail_missing_rows(connection *conn) {
    fail(conn, SQLITE_CORRUPT_VTAB, "the log removes rows that no segment has");
}

/* Leaves the scan zeroed. It does not touch the table, which may be gone. */
void scan_free(scan *source);

/* ---- Within the scan ---- */

/* With no filters, both ends may be NULL. */
static inline filter *scan_filters_end(const scan *source) {
    return source->filter_count > 0 ? source->filters + source->filter_count : source->filters;
}

/* A filter that the segment's extents rule out, or NULL. */
filter *scan_ruled_out(const scan *source, const segment *seg);

/* Leaves out segments at either end that they rule out, where that is quick. */
segment_span scan_narrow_segments(const scan *source, segment_span some);

/* Has the filters look their values up. */
void scan_enter(scan *source, segment *seg);

/* The most rows that a batch should have. */
size_t scan_top_batch(const scan *source);

/* Puts all of a window's candidates in the empty batch, if a pair index has them. It has a guide.
 */
bool scan_list_by_pairs(scan *source, scan_window *window);

/* Settles on an anchor, and clips the window to about as many added rows as are wanted. */
void scan_limit_added(scan *source, scan_window *plan);

/* Applies the overlay to a batch of candidates, and with it the other filters. */
void scan_apply_overlay(scan *source, const scan_window *plan);

/* Drops the rows that fail a filter other than the window's guide, or a pending test. All are the
 * segment's. */
void scan_test_rows(scan *source, const scan_window *window);

/* Moves the far end of some rowids in to `rowid`. It always keeps the near end. */
static inline void scan_clip(const scan *source, range *rowids, int64_t rowid) {
    rowid = SEQ_MIN(SEQ_MAX(rowid, rowids->first), rowids->last);
    *(source->style.descending ? &rowids->first : &rowids->last) = rowid;
}

#endif
