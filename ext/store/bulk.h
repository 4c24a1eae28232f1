/*
 * Many rows on their way to the end of a table. They are collected by column and become segments at
 * once, without passing through the log and the overlay, which would take most of the time.
 */
#ifndef EXT_STORE_BULK_H
#define EXT_STORE_BULK_H

#include "store/fold.h"
#include "store/unique.h"

typedef struct bulk {
    fold_extra extra; /* first, so that it leads back here */
    store *shared;
    cell_list *columns;
    key_batch keys;
    int64_t *rowids; /* if the caller gives them */
    size_t rowid_capacity;
    uint32_t count, wanted; /* rows of the segment under way */
    uint64_t left;          /* rows that are not in a segment yet */
    uint64_t word_bytes;    /* since the columns were last weighed */
} bulk;

/* Starts on `rows` new rows, within a statement that writes the table and is undone if it fails.
 * False if they are better added one by one, or on failure. Free it either way. */
bool bulk_start(bulk *load, store *shared, uint64_t rows);

/* The last row stores whatever is still in memory. Nothing else may change the table until then. A
 * row that breaks a unique key fails, and is not added. */
void bulk_add(bulk *load, const cell *cells);

/* For an empty table, and any number of rows, whose rowids ascend. bulk_finish() stores the last.
 */
bool bulk_start_listed(bulk *load, store *shared);
void bulk_add_listed(bulk *load, int64_t rowid, const cell *cells);
void bulk_finish(bulk *load);

/* Counts a row that is left out. */
void bulk_skip(bulk *load);

void bulk_free(bulk *load);

#endif
