/*
 * A column whose values are a permutation of its rowids; or, where those are 1..n, of 0..n-1.
 *
 * That it is one is verified once for each state of the table. The connection remembers the last
 * few, each with its index of powers, so a blob that is opened anew for every row is known again.
 */
#ifndef EXT_RANK_PERMUTED_H
#define EXT_RANK_PERMUTED_H

#include "rows/table.h"

/* Each returns false if `element` is not one of the permutation's, or on failure. */
bool permuted_apply(table *rows, size_t column, int64_t element, int64_t *image);
bool permuted_inverse(table *rows, size_t column, int64_t image, int64_t *element);
bool permuted_power(table *rows, size_t column, int64_t element, int64_t exponent, int64_t *image);

#endif
