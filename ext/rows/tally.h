/*
 * A tally: for each value of a column but NULL, its running count at each segment where it occurs.
 * It turns the lookup in every earlier segment, which rank and select otherwise need, into one.
 *
 * It is a derived table (storage/derived.h). It is built once the lookups that it would
 * have saved have cost as much as building it, so it never more than doubles the time of a
 * workload.
 *
 * Space: 8 bytes for each distinct value of each segment, and 4 to 12 for each of the column, with
 * its word if it has one.
 */
#ifndef EXT_ROWS_TALLY_H
#define EXT_ROWS_TALLY_H

#include "rows/table.h"

/* A column's tally covers some of its first segments, perhaps none. Any query may change that. */

/* Starts to load what tally_count() will read. */
void tally_prefetch(table *rows, size_t column, const cell *value);

/* The occurrences in those of segments [*first, end) that are covered. It moves `*first` past them.
 */
uint64_t tally_count(table *rows, size_t column, const cell *value, size_t *first, size_t end);

/* Finds the segment of the occurrence that follows `*skip` others; or, returning false, the first
 * that is not covered. The occurrences in earlier segments are taken off `*skip`. */
bool tally_seek(table *rows, size_t column, const cell *value, uint64_t *skip, size_t *index);

/* The same two for many integers, counting from the first segment. A negative skip is left out.
 * Each returns how many segments are covered. */
size_t tally_before_many(table *rows, size_t column, const int64_t *values, size_t count,
                         const uint32_t *ends, int64_t *before);
size_t tally_seek_many(table *rows, size_t column, const int64_t *values, size_t count,
                       int64_t *skips, uint32_t *indexes);

/* Counts lookups in segments that a tally would have saved. */
void tally_note_misses(table *rows, size_t column, size_t lookups);

/* Only the first `unchanged` segments are the ones that were tallied. */
void tallies_limit(table *rows, size_t unchanged);
void tallies_drop(table *rows);

/* For a copy that has all of the lender's segments (rows/team.h). */
void tallies_borrow(table *rows, table *lender);

#endif
