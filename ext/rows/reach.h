/*
 * Which segments may hold some values of a column, found without looking at each one's extent.
 *
 * The greatest extent among a table's first segments only grows as more are taken, and the least
 * among its last only falls. So both can be bisected. That rules out nearly all the segments of a
 * column that is nearly sorted, and costs little for any other.
 *
 * Space: 8 bytes a segment for each column that is asked about, until the table changes.
 */
#ifndef EXT_ROWS_REACH_H
#define EXT_ROWS_REACH_H

#include "rows/bounds.h"

enum {
    FEW_SEGMENTS = 16 /* so many are sooner looked at one by one */
};

/* Segments [first, end). */
typedef struct segment_span {
    size_t first, end;
} segment_span;

/* Those that overlap some rowids. */
static inline segment_span segments_in(const table *rows, range rowids) {
    if (range_is_empty(rowids)) return (segment_span){0};
    size_t last = table_segment_for(rows, rowids.last);
    return (segment_span){
        table_segment_for(rows, rowids.first),
        last + (last < rows->segment_count && rows->segments[last]->rowids.first <= rowids.last)};
}

/* Leaves out segments at either end that hold none of the values other than NULL. */
segment_span reach_narrow(table *rows, size_t column, const interval *values, segment_span some);

#endif
