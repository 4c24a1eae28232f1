#include "rows/overlay.h"

#include "runtime/hash.h"

enum {
    REMOVED_PER_FILTER_WORD = 4, /* at most 1 lookup in 16 searches in vain */
    MIN_UNREAD = 1024
};

overlay overlay_new(const definition *shape) {
    size_t record_size = 8 * (1 + shape->column_count) + (shape->column_count + 7) / 8;
    return (overlay){
        .definition = shape, .added = rowmap_new(record_size), .removed = rowmap_new(record_size)};
}

static void drop_index(overlay *changes, size_t column) {
    if (changes->by_value[column]) changes_by_value_free(changes->by_value[column]);
    sqlite3_free(changes->by_value[column]);
    changes->by_value[column] = NULL;
}

void overlay_drop_indexes(overlay *changes) {
    for (size_t column = 0; changes->by_value && column < changes->definition->column_count;
         column++)
        drop_index(changes, column);
    sqlite3_free(changes->by_value);
    changes->by_value = NULL;
}

void overlay_clear(overlay *changes) {
    overlay_drop_indexes(changes);
    sqlite3_free(changes->maybe_removed);
    rowmap_clear(&changes->added);
    rowmap_clear(&changes->removed);
    wordlist_free(&changes->words);
    *changes = overlay_new(changes->definition);
}

uint64_t overlay_memory(const overlay *changes) {
    return rowmap_memory(&changes->added) + rowmap_memory(&changes->removed) +
           seq_word_table_memory(&changes->words);
}

/* ---- The index by value ---- */

static void index_cell(connection *conn, overlay *changes, size_t column, const uint8_t *record,
                       int change) {
    int64_t key;
    bool has_key = record_key(changes, record, column, &key);
    changes_by_value_note(conn, changes->by_value[column], has_key ? &key : NULL,
                          record_rowid(record), change);
}

/* An index that goes unread through many changes is dropped: building it again costs no more than
 * those changes did, and a bulk load should not pay for it. */
static void index_row(connection *conn, overlay *changes, const uint8_t *record, int change) {
    if (!changes->by_value) return;
    uint64_t patience = MIN_UNREAD + (changes->added.count + changes->removed.count) / 4;
    for (size_t column = 0; column < changes->definition->column_count; column++) {
        if (!changes->by_value[column]) continue;
        if (changes->by_value[column]->unread > patience)
            drop_index(changes, column);
        else
            index_cell(conn, changes, column, record, change);
    }
}

static void index_map(connection *conn, overlay *changes, size_t column, const rowmap *map,
                      int change) {
    const uint8_t *record;
    for (rowmap_cursor at = {0}; (record = rowmap_at(map, at)) && connection_work(conn, 1);
         rowmap_step(map, &at))
        index_cell(conn, changes, column, record, change);
}

changes_by_value *overlay_index(connection *conn, overlay *changes, size_t column) {
    if (!changes->by_value)
        changes->by_value =
            allocate_zeroed(conn, changes->definition->column_count, sizeof(changes_by_value *));
    if (!changes->by_value) return NULL;
    if (changes->by_value[column]) return changes->by_value[column];
    changes->by_value[column] = allocate_zeroed(conn, 1, sizeof(changes_by_value));
    index_map(conn, changes, column, &changes->removed, -1);
    index_map(conn, changes, column, &changes->added, +1);
    if (failed(conn)) drop_index(changes, column);
    return changes->by_value[column];
}

change_list *overlay_changes_of(connection *conn, overlay *changes, size_t column,
                                const cell *value) {
    if (overlay_is_empty(changes)) return NULL;
    int64_t key = value->integer;
    if (type_has_bytes(value->type)) {
        uint32_t id;
        if (!wordlist_find(&changes->words, cell_text(value), &id)) return NULL;
        key = id;
    }
    changes_by_value *index = overlay_index(conn, changes, column);
    return index ? changes_by_value_find(index, value->type == CELL_NULL ? NULL : &key) : NULL;
}

void overlay_keep_words(overlay *changes, uint32_t count) {
    if (count >= changes->words.count) return;
    seq_word_table_truncate(&changes->words, count);
    for (size_t column = 0; changes->by_value && column < changes->definition->column_count;
         column++)
        if (changes->by_value[column] &&
            type_has_bytes(stored_cell_type(changes->definition, column)))
            changes_by_value_forget_order(changes->by_value[column]);
}

/* ---- The filter of removed rowids ---- */

static uint64_t *filter_word(const overlay *changes, int64_t rowid, uint64_t *bit) {
    uint64_t hash = seq_mix((uint64_t)rowid);
    *bit = (uint64_t)1 << hash % 64;
    return &changes->maybe_removed[hash / 64 & (changes->filter_words - 1)];
}

static void filter_note(overlay *changes, int64_t rowid) {
    uint64_t bit;
    uint64_t *word = filter_word(changes, rowid, &bit);
    *word |= bit;
}

static bool filter_make_room(connection *conn, overlay *changes) {
    const rowmap *removed = &changes->removed;
    if (removed->count < changes->filter_words * REMOVED_PER_FILTER_WORD) return true;
    size_t words = changes->filter_words ? 2 * changes->filter_words : 16;
    uint64_t *filter = allocate_zeroed(conn, words, sizeof *filter);
    if (!filter) return false;
    sqlite3_free(changes->maybe_removed);
    changes->maybe_removed = filter;
    changes->filter_words = words;
    const uint8_t *record;
    for (rowmap_cursor at = {0}; (record = rowmap_at(removed, at)); rowmap_step(removed, &at))
        filter_note(changes, record_rowid(record));
    return true;
}

bool overlay_finds_removed(const overlay *changes, int64_t rowid) {
    uint64_t bit;
    const uint64_t *word = filter_word(changes, rowid, &bit);
    return (*word & bit) && rowmap_find(&changes->removed, rowid);
}

/* ---- Changes ---- */

static bool insert(connection *conn, overlay *changes, rowmap *map, int64_t rowid,
                   const cell *cells, int change) {
    uint8_t *record = rowmap_insert(conn, map, rowid);
    if (!record) return false;
    size_t count = changes->definition->column_count;
    uint8_t *nulls = record + 8 * (1 + count);
    for (size_t column = 0; column < count; column++) {
        const cell *value = &cells[column];
        int64_t key = value->integer;
        if (type_has_bytes(value->type))
            key = wordlist_add(conn, &changes->words, cell_text(value));
        memcpy(record + 8 * (1 + column), &key, sizeof key);
        if (column % 8 == 0) nulls[column / 8] = 0;
        nulls[column / 8] |= (uint8_t)((value->type == CELL_NULL) << column % 8);
    }
    index_row(conn, changes, record, change);
    return !failed(conn);
}

bool overlay_add(connection *conn, overlay *changes, int64_t rowid, const cell *cells) {
    return insert(conn, changes, &changes->added, rowid, cells, +1);
}

bool overlay_remove(connection *conn, overlay *changes, int64_t rowid, const cell *cells) {
    if (!filter_make_room(conn, changes)) return false;
    filter_note(changes, rowid);
    return insert(conn, changes, &changes->removed, rowid, cells, -1);
}

static bool take_out(connection *conn, overlay *changes, rowmap *map, int64_t rowid, int change) {
    const uint8_t *record = rowmap_find(map, rowid);
    if (!record) return false;
    index_row(conn, changes, record, change);
    rowmap_remove(map, rowid);
    return !failed(conn);
}

bool overlay_retract(connection *conn, overlay *changes, int64_t rowid) {
    return take_out(conn, changes, &changes->added, rowid, -1);
}

bool overlay_restore(connection *conn, overlay *changes, int64_t rowid) {
    return take_out(conn, changes, &changes->removed, rowid, +1);
}

bool overlay_add_again(connection *conn, overlay *changes, const uint8_t *record) {
    uint8_t *room = rowmap_insert(conn, &changes->added, record_rowid(record));
    if (!room) return false;
    index_row(conn, changes, memcpy(room, record, changes->added.record_size), +1);
    return !failed(conn);
}
