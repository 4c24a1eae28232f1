/* The distinct values of a column in order, by merging those of its segments and its overlay. */
#ifndef EXT_ROWS_HISTOGRAM_H
#define EXT_ROWS_HISTOGRAM_H

#include "rows/bounds.h"

/* The value is borrowed for the call, and never NULL. Returning false stops the walk. */
typedef bool histogram_visitor(void *user, const cell *value, size_t segment_index, int64_t count);

typedef struct histogram_scope {
    size_t column;
    range rowids;
    interval values;
    bool descending;
} histogram_scope;

/* Visits each of the values that occurs in the rows once, with its whole count; `segment_index` is
 * 0. Returns the work that it did, in values. */
uint64_t histogram_walk(table *rows, const histogram_scope *scope, histogram_visitor *visit,
                        void *user);

static inline void histogram_of_rows(table *rows, size_t column, range rowids,
                                     histogram_visitor *visit, void *user) {
    histogram_walk(rows, &(histogram_scope){column, rowids, EVERY_VALUE, false}, visit, user);
}

/* About the work of visiting every value. */
uint64_t histogram_steps(const table *rows, size_t column);

/* Visits each value once for each segment that holds it, in order, and ignores all changes. Returns
 * whether it reached the end. */
bool histogram_by_segment(table *rows, size_t column, histogram_visitor *visit, void *user);

#endif
