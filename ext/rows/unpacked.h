/*
 * An unpacked column: a derived table of one width a row, for a segment's column that summaries or
 * funnels read again and again.
 *
 * Space: lg(greatest - least) bits a row, rounded up to one or two bytes if it fits those.
 * Time: a load for each row.
 */
#ifndef EXT_ROWS_UNPACKED_H
#define EXT_ROWS_UNPACKED_H

#include "rows/segment.h"

/* Positions of one segment, which ascend unless there is damage. */
typedef struct position_list {
    const uint32_t *items; /* NULL if they are all of the span */
    size_t count;
    seq_stretch span;
} position_list;

/* Gives the raw values, unless the column is not unpacked: then the caller must read them, and that
 * work counts towards unpacking it. `decoder` is the caller's for that column and segment. */
bool read_unpacked(segment *seg, size_t column, seq_decoder *decoder, position_list wanted,
                   int64_t *raws);

#endif
