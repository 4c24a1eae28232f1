/*
 * An unpacked column: a derived table of one width a row, for a segment's column that is read again
 * and again.
 *
 * Space: lg(greatest - least) bits a row, rounded up to one or two bytes if it fits those.
 * Time: a load for each row.
 */
#ifndef EXT_ROWS_UNPACKED_H
#define EXT_ROWS_UNPACKED_H

#include "rows/segment.h"

/* Rows of one segment. They ascend within `span`, unless there is damage; or if that is empty, they
 * are in any order. */
typedef struct selection {
    const uint32_t *positions; /* may be NULL if they are all of the span */
    size_t count;
    seq_stretch span;
} selection;

/* Of at least one position, in ascending order. */
static inline selection selection_of(const uint32_t *positions, size_t count) {
    return (selection){
        positions, count, {positions[0], SEQ_MAX(positions[count - 1], positions[0]) + 1}};
}

/* Gives the raw values, unless the column is not unpacked: then the caller must read them, and that
 * work counts towards unpacking it. `decoder` is the caller's for that column and segment. */
bool read_unpacked(segment *seg, size_t column, seq_decoder *decoder, selection wanted,
                   int64_t *raws);

/* Unpacks the column if earlier work has paid for that. */
void unpack_if_due(segment *seg, size_t column);

#endif
