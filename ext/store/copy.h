/*
 * Filling a new table from another seq table, segment for segment. A column that is stored in the
 * same way is copied as bytes, a few chunks at a time. Any other is built for the same positions,
 * so that the row sets and the deletion vectors are copied too.
 */
#ifndef EXT_STORE_COPY_H
#define EXT_STORE_COPY_H

#include "store/store.h"

enum {
    NEW_COLUMN = ROWID_COLUMN - 1
};

/* Makes what a column of the new table stores for row `rowid`, or fails. Any new text replaces
 * `*owned`. */
cell copy_cell(store *shared, size_t column, int64_t rowid, cell value, cell *owned);

/* `origins` has for each column a stored one of the source, ROWID_COLUMN or NEW_COLUMN. */
typedef struct copy_plan {
    store *source;
    const int *origins;
    statement_time *now;
} copy_plan;

/* False if the source's segments are larger than the new table or its budget allows. */
bool copy_is_possible(store *shared, const copy_plan *plan);

/* It enforces no unique key, nor NOT NULL on a column that it copies as bytes. */
void copy_table(store *shared, const copy_plan *plan);

#endif
