/*
 * The overlay: the changes to a table that are not yet in its segments, held in memory.
 *
 *     table = (rows of the segments - removed) + added
 *
 * An update of a segment's row is in both sets. A removed row keeps its cells, so that counts can
 * be corrected without reading the segment.
 *
 *     record   | rowid | 8 bytes for each cell | a bit for each cell that is NULL |
 *
 * The 8 bytes are a number's key, or the id of a word in `words`.
 */
#ifndef EXT_ROWS_OVERLAY_H
#define EXT_ROWS_OVERLAY_H

#include "base/cell.h"
#include "rows/changes_by_value.h"
#include "rows/definition.h"
#include "rows/rowmap.h"
#include "rows/wordlist.h"

typedef struct overlay {
    const definition *definition;
    rowmap added, removed;
    wordlist words;
    changes_by_value **by_value; /* for each column, NULL until a query needs it */

    /* A bit for the hash of each removed rowid, which spares most lookups a search. */
    uint64_t *maybe_removed;
    size_t filter_words;
} overlay;

overlay overlay_new(const definition *shape);
/* Leaves it empty and usable. */
void overlay_clear(overlay *changes);
/* Frees `by_value` alone. */
void overlay_drop_indexes(overlay *changes);
uint64_t overlay_memory(const overlay *changes);

static inline bool overlay_is_empty(const overlay *changes) {
    return changes->added.count == 0 && changes->removed.count == 0;
}

static inline bool overlay_touches(const overlay *changes, range rowids) {
    return rowmap_count(&changes->added, rowids) > 0 || rowmap_count(&changes->removed, rowids) > 0;
}

/* Each returns false if the change does not apply, or on failure. After a failure the overlay is
 * only fit to be cleared. */
bool overlay_add(connection *conn, overlay *changes, int64_t rowid, const cell *cells);
bool overlay_remove(connection *conn, overlay *changes, int64_t rowid, const cell *cells);
/* Takes an added row out again. */
bool overlay_retract(connection *conn, overlay *changes, int64_t rowid);
/* These reverse a removal, and a retraction of which a copy of the record was kept. */
bool overlay_restore(connection *conn, overlay *changes, int64_t rowid);
bool overlay_add_again(connection *conn, overlay *changes, const uint8_t *record);

/* For an overlay that has removed some row. */
bool overlay_finds_removed(const overlay *changes, int64_t rowid);

static inline bool overlay_is_removed(const overlay *changes, int64_t rowid) {
    return changes->removed.count > 0 && overlay_finds_removed(changes, rowid);
}

/* Keeps the first `count` words, once no record has a later one. */
void overlay_keep_words(overlay *changes, uint32_t count);

/* A column's index by value. NULL on failure. */
changes_by_value *overlay_index(connection *conn, overlay *changes, size_t column);

/* The changes to one value in one column, or NULL. */
change_list *overlay_changes_of(connection *conn, overlay *changes, size_t column,
                                const cell *value);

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
