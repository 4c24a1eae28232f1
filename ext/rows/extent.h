/*
 * A column's extent in one segment: bounds on its values, which the log holds. They let a query
 * pass over the segment without opening it.
 *
 * A long word is cut short, so a bound need not be one of the values.
 */
#ifndef EXT_ROWS_EXTENT_H
#define EXT_ROWS_EXTENT_H

#include "base/value_set.h"

enum {
    EXTENT_WORD_BYTES = 40 /* any date or UUID fits */
};

/* Zeroed, it rules nothing out. */
typedef struct column_extent {
    cell ends[2]; /* NULL where there is no bound. A word's bytes are not here, but in: */
    char words[2][EXTENT_WORD_BYTES];
} column_extent;

/* Makes `value` the lower (0) or upper (1) end, or for a long word something just beyond it. */
void extent_set(column_extent *bounds, int end, cell value);

/* One end. It borrows its text. */
static inline cell extent_end(const column_extent *bounds, int end) {
    cell value = bounds->ends[end];
    if (type_has_bytes(value.type)) value.bytes = bounds->words[end];
    return value;
}

/* Every value but NULL lies in here. It borrows its text. */
static inline interval extent_interval(const column_extent *bounds) {
    return interval_between(extent_end(bounds, 0), extent_end(bounds, 1));
}

#endif
