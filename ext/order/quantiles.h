/* Counts and quantiles of a column's values, across its segments and its overlay. NULL is left out.
 */
#ifndef EXT_ORDER_QUANTILES_H
#define EXT_ORDER_QUANTILES_H

#include "base/value_set.h"
#include "rows/table.h"

/* The rows in `rowids` that hold one of `values`. */
uint64_t table_count_between(table *rows, size_t column, const interval *values, range rowids);

/* The value that `skip` others precede in ascending order, for cell_free(). NULL if there is none.
 */
cell table_kth(table *rows, size_t column, uint64_t skip, range rowids);

uint64_t table_distinct(table *rows, size_t column, range rowids);

#endif
