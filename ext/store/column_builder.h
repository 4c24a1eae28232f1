/* Compresses a column's cells into the parts of a segment. */
#ifndef EXT_STORE_COLUMN_BUILDER_H
#define EXT_STORE_COLUMN_BUILDER_H

#include "store/store.h"

/* A column as a segment stores it (rows/segment.h). */
typedef struct built_column {
    seq_blob values, dictionary; /* for sqlite3_free(), even on failure */
    column_entry entry;          /* but for its parts */
    seq_layout_id layout;
} built_column;

/* The cells of `count` rows. Those that are not NULL are the first `filled` keys: integers, the
 * keys of reals, or the ids of words. */
typedef struct column_cells {
    int64_t *keys;
    bool *is_null;
    uint32_t count, filled;
} column_cells;

/* False on failure. Either way, a build frees them. */
bool column_cells_reserve(connection *conn, column_cells *cells, uint32_t count);

/* `words` is NULL unless the column has words. */
built_column build_from_cells(table *rows, size_t column, column_cells *cells,
                              const wordlist *words);

/* Of the first `count` rows in `rowids`. `rows` is the store's table, or a team's copy of it.
 * Labels become their values. */
built_column build_from_rows(const store *shared, table *rows, size_t column, range rowids,
                             uint32_t count);

/* Of every position of a segment of the table, as `revised` is to have it: with the cells of
 * `updates`, which may be NULL, and of the overlay's rows at the positions that it no longer
 * removes. A removed row takes a neighbour's cell. */
built_column build_revised(table *rows, size_t column, const segment *revised,
                           const column_updates *updates);

#endif
