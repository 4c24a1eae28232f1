/*
 * The overlay: the rows that have been added to a table and are not yet in its segments, held in
 * memory. rows/changes.h changes it.
 *
 *     record   | rowid | 8 bytes for each cell | a bit for each cell that is NULL |
 *
 * The 8 bytes are a number's key, or the id of a word in `words`.
 */
#ifndef EXT_ROWS_OVERLAY_H
#define EXT_ROWS_OVERLAY_H

#include "base/cell.h"
#include "rows/definition.h"
#include "rows/rowmap.h"
#include "rows/wordlist.h"

typedef struct overlay {
    const definition *definition;
    rowmap added;
    wordlist words;
    uint64_t needed_words;    /* their size when the unused ones were last dropped */
    struct key_table *by_key; /* rows/key_index.h */
} overlay;

overlay overlay_new(const definition *shape);
/* Leaves it empty and usable. */
void overlay_clear(overlay *changes);
uint64_t overlay_memory(const overlay *changes);

/* Returns the new record. NULL if the rowid is taken, or on failure, after which the overlay is
 * only fit to be cleared. */
const uint8_t *overlay_add(connection *conn, overlay *changes, int64_t rowid, const cell *cells);

/* Drops the records in a range. The ids of the others' words may change. */
void overlay_erase(connection *conn, overlay *changes, range rowids);

/* Keeps the first `count` words, once no record has a later one. */
void overlay_keep_words(overlay *changes, uint32_t count);

/* Whether a record's cell is not NULL, and its 8 bytes. */
static inline bool record_key(const overlay *changes, const uint8_t *record, size_t column,
                              int64_t *key) {
    memcpy(key, record + 8 * (1 + column), sizeof *key);
    const uint8_t *nulls = record + 8 * (1 + changes->definition->column_count);
    return !(nulls[column / 8] >> column % 8 & 1);
}

/* The cell that 8 such bytes stand for. Its text is valid until the next change. */
static inline cell overlay_cell(const overlay *changes, size_t column, int64_t key) {
    cell_type type = stored_cell_type(changes->definition, column);
    if (!type_has_bytes(type)) return key_cell(type, key);
    return word_cell(type, seq_word_table_get(&changes->words, (uint32_t)key));
}

static inline cell record_cell(const overlay *changes, const uint8_t *record, size_t column) {
    int64_t key;
    return record_key(changes, record, column, &key) ? overlay_cell(changes, column, key)
                                                     : (cell){0};
}

#endif
