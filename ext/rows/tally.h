/*
 * A tally: for each value of an integer column, its running count at each segment where it occurs.
 * It turns the lookup in every earlier segment, which rank and select otherwise need, into one.
 *
 * It is a derived table (io/derived.h). It is built once the lookups that it would
 * have saved have cost as much as building it, so it never more than doubles the time of a
 * workload.
 *
 * Space: 8 bytes for each distinct value of each segment, and 4 to 12 for each of the column.
 */
#ifndef EXT_ROWS_TALLY_H
#define EXT_ROWS_TALLY_H

#include "rows/table.h"

/* What is known of one value. It is valid until the next query on any table. */
typedef struct tally_row {
    size_t segments;         /* it covers this many, from the first; perhaps none */
    const uint64_t *entries; /* a segment's number, above the count through that segment */
    size_t count;
} tally_row;

tally_row tally_find(table *rows, size_t column, const cell *value);

/* The occurrences in the first `segments` segments, which the row covers. */
uint64_t tally_before(const tally_row *row, size_t segments);

/* The first segment that may hold the occurrence that follows `*skip` others. The occurrences in
 * earlier segments are taken off `*skip`. */
size_t tally_seek(const tally_row *row, uint64_t *skip);

/* Counts lookups in segments that a tally would have saved. */
void tally_note_misses(table *rows, size_t column, size_t lookups);

/* Only the first `unchanged` segments are the ones that were tallied. */
void tallies_limit(table *rows, size_t unchanged);
void tallies_drop(table *rows);

#endif
