/* Gathers a stretch of a table, and compresses it into the parts of a segment. */
#ifndef EXT_QUERY_GATHER_H
#define EXT_QUERY_GATHER_H

#include "rows/table.h"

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

/* Builds a column of the first `count` rows in `rowids`. The labels of sets become their roots. */
built_column gather_column(table *rows, size_t column, range rowids, uint32_t count);

#endif
