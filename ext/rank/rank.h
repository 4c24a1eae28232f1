/*
 * Rank and select on a table's column, across its segments and its overlay. Positions are rowids,
 * and occurrences count from 1. A value is of the column's type, or NULL.
 */
#ifndef EXT_RANK_RANK_H
#define EXT_RANK_RANK_H

#include "rows/changes.h"

/* The rows up to and including `rowid` that hold `value`. */
uint64_t table_rank(table *rows, size_t column, const cell *value, int64_t rowid);

/* The rows in `rowids` that hold `value`. */
uint64_t table_count(table *rows, size_t column, const cell *value, range rowids);

/* The row of occurrence number `occurrence`, which is at least 1. False if there is none. */
bool table_select(table *rows, size_t column, const cell *value, uint64_t occurrence,
                  int64_t *rowid);

/* The same if that row is the overlay's. If not, `*occurrence` becomes its number in the segments.
 */
bool table_select_added(table *rows, size_t column, const cell *value, uint64_t *occurrence,
                        int64_t *rowid);

/* From the first row that holds `value` to the last. */
range table_extent(table *rows, size_t column, const cell *value);

/* A value's occurrences in the table's front (rows/changes.h), through `rowid`. */
uint64_t table_front_count(table *rows, size_t column, const cell *value, int64_t rowid);

/* What the pending changes add to a rank in the segments. */
int64_t table_rank_change(table *rows, size_t column, const cell *value, int64_t rowid);

#endif
