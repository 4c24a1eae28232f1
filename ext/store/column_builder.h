/* Gathers a stretch of a table, and compresses it into the parts of a segment. */
#ifndef EXT_STORE_COLUMN_BUILDER_H
#define EXT_STORE_COLUMN_BUILDER_H

#include "store/store.h"

/* The first `count` rowids in `rowids`, for sqlite3_free(). There must be that many. */
int64_t *gather_rowids(table *rows, range rowids, uint32_t count);

/* A column as a segment stores it (rows/segment.h), and what the log and seq_info say of it. */
typedef struct built_column {
    seq_blob values, dictionary; /* for sqlite3_free(), even on failure */
    uint32_t distinct;
    bool has_null;
    int64_t null_value;
    seq_layout_id layout;
} built_column;

/* Builds a column of the first `count` rows in `rowids`. Labels become their values. */
built_column gather_column(store *shared, size_t column, range rowids, uint32_t count);

/* A column's cells from elsewhere. Those that are not NULL are the first `filled` raws. */
typedef struct gathered_cells {
    int64_t *raws;
    bool *is_null;
    uint32_t count, filled;
    seq_blob dictionary;
} gathered_cells;

/* It takes the dictionary, even on failure, and overwrites the raws. */
built_column gathered_build(table *rows, size_t column, const gathered_cells *cells);

#endif
