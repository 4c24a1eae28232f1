/*
 * The first few rows in the order of one column, the key, of those that meet some conditions. It is
 * what "the latest row for this sensor" comes to.
 *
 * It keeps a short list of the best rows so far. Each source offers its rows from the best on,
 * until one cannot make the list:
 *
 *     a segment whose extent cannot make the list    is not opened
 *     one that is sorted by the key                  is scanned from that end
 *     one in which few rows pass                     gives them all
 *     any other                                      is read through rows/pair_index.h
 *     the overlay                                    is walked by the key's values
 *
 * The search gives up where none of those is quick. Rows whose key is NULL are left out.
 */
#ifndef EXT_ORDER_TOP_ROWS_H
#define EXT_ORDER_TOP_ROWS_H

#include "order/sort_buffer.h"
#include "scan/conditions.h"

typedef struct top_row {
    /* If it is set, `key.integer` is a raw value of this segment. Those compare without being
     * turned into cells. */
    segment *seg;
    cell key;
    int64_t rowid;
} top_row;

typedef struct top_query {
    const conditions *wanted;
    sort_key key;
    const value_set *values; /* of the key, in place of its condition; may be NULL */
    range rowids;
    bool rowids_descend;
    size_t size; /* of the list */
} top_query;

/* Zeroed, it is ready, and keeps its room from one search to the next. */
typedef struct top_rows {
    top_row *items; /* in order; they last until the table changes */
    size_t count, capacity;

    /* Some of a column's changed values (rows/bounds.h) that no row before the tail has gained: */
    struct {
        uint64_t epoch;
        size_t column;
        const int64_t *first, *end;
    } barren;
} top_rows;

/* Fills the list, and uses `source` to do so. If the list is full, other rows may tie with its
 * last. False if it has given up, or on failure. */
bool top_rows_find(top_rows *top, const top_query *query, scan *source);

/* The number of rows in the list that are ahead of its last. */
size_t top_rows_ahead(const top_rows *top, size_t column);

/* Its text is valid until the next read of that column. */
static inline cell top_row_key(const top_row *row, size_t column) {
    return row->seg ? segment_cell(row->seg, column, row->key.integer) : row->key;
}

#endif
