/* The distinct values of a column in ascending order, by merging those of its segments. */
#ifndef EXT_ROWS_HISTOGRAM_H
#define EXT_ROWS_HISTOGRAM_H

#include "rows/table.h"

/* The value is borrowed for the call, and never NULL. Returning false stops the walk. */
typedef bool histogram_visitor(void *user, const cell *value, size_t segment_index, int64_t count);

/* Visits each value that occurs in `rowids` once, with its whole count; `segment_index` is 0. */
void histogram_of_rows(table *rows, size_t column, range rowids, histogram_visitor *visit,
                       void *user);

/* Visits each value once for each segment that holds it, in order, and ignores the overlay. Returns
 * whether it reached the end. */
bool histogram_by_segment(table *rows, size_t column, histogram_visitor *visit, void *user);

#endif
