/*
 * A sort buffer: the rows of a scan, with some of their columns, held in memory and sorted.
 *
 * Space: SORT_BUFFER_ROW_BYTES a row, SORT_BUFFER_CELL_BYTES for each cell that it holds, and the
 * distinct words.
 */
#ifndef EXT_ORDER_SORT_BUFFER_H
#define EXT_ORDER_SORT_BUFFER_H

#include "bits/sort.h"
#include "scan/scan.h"

enum {
    SORT_BUFFER_ROW_BYTES = 48,
    SORT_BUFFER_CELL_BYTES = 9
};

typedef struct sort_key {
    size_t column;
    bool descending;
} sort_key;

/* Cells of one column. Zeroed, it is empty. */
typedef struct cell_array {
    int64_t *keys; /* the numbers, or the ids of words */
    uint8_t *types;
    size_t capacity;
    wordlist words;
    bool has_null;
} cell_array;

/* Makes room for `count` cells, and keeps those that are there. */
bool cells_reserve(connection *conn, cell_array *cells, size_t count);
void cells_free(cell_array *cells);

static inline void cells_put(connection *conn, cell_array *cells, size_t index, const cell *value) {
    cells->types[index] = (uint8_t)value->type;
    cells->has_null |= value->type == CELL_NULL;
    cells->keys[index] = type_has_bytes(value->type)
                             ? wordlist_add(conn, &cells->words, cell_text(value))
                             : value->integer;
}

static inline cell cells_get(const cell_array *cells, size_t index) {
    if (type_has_bytes((cell_type)cells->types[index]))
        return word_cell((cell_type)cells->types[index],
                         seq_word_table_get(&cells->words, (uint32_t)cells->keys[index]));
    return (cell){.type = (cell_type)cells->types[index], .integer = cells->keys[index]};
}

typedef struct sort_buffer_column {
    bool is_wanted, is_held; /* by the next gathering, and by the last */
    cell_array cells;
} sort_buffer_column;

typedef struct sort_buffer {
    sort_buffer_column *columns; /* one for each of the table's; the owner allocates them, zeroed */
    size_t column_count;
    int64_t *rowids;
    seq_pair *order; /* room for sorting; each value is a row */
    size_t count, capacity;
    bool is_bare; /* it has only rowids, and cannot be gathered again */
} sort_buffer;

/* Makes it bare, with `count` rows whose rowids the caller sets. False on failure. */
bool sort_buffer_make_bare(connection *conn, sort_buffer *rows, size_t count);

/* Reads a scan that has been set up. False if it has over `most` rows, or on failure. */
bool sort_buffer_gather(sort_buffer *rows, scan *from, size_t most);

/* The keys' columns are held. Rows that tie keep the scan's order. */
void sort_buffer_sort(connection *conn, sort_buffer *rows, const sort_key *keys, size_t key_count);

/* The first place after `at` whose row differs from it in a key. */
size_t sort_buffer_past_ties(const sort_buffer *rows, size_t at, const sort_key *keys,
                             size_t key_count);

void sort_buffer_free(sort_buffer *rows);

static inline int64_t sort_buffer_rowid(const sort_buffer *rows, size_t at) {
    return rows->rowids[at];
}

/* The column is held. Its text lasts until the next gathering. */
static inline cell sort_buffer_cell(const sort_buffer *rows, size_t at, size_t column) {
    return cells_get(&rows->columns[column].cells, at);
}

#endif
