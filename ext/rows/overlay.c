#include "rows/overlay.h"

#include "rows/key_index.h"

overlay overlay_new(const definition *shape) {
    size_t record_size = 8 * (1 + shape->column_count) + (shape->column_count + 7) / 8;
    return (overlay){.definition = shape, .added = rowmap_new(record_size)};
}

void overlay_clear(overlay *changes) {
    key_index_drop(changes);
    rowmap_clear(&changes->added);
    wordlist_free(&changes->words);
    *changes = overlay_new(changes->definition);
}

uint64_t overlay_memory(const overlay *changes) {
    return rowmap_memory(&changes->added) + seq_word_table_memory(&changes->words);
}

const uint8_t *overlay_add(connection *conn, overlay *changes, int64_t rowid, const cell *cells) {
    uint8_t *record = rowmap_insert(conn, &changes->added, rowid);
    if (!record) return NULL;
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
    if (changes->by_key && !failed(conn)) key_index_add(conn, changes, record);
    return failed(conn) ? NULL : record;
}

static void drop_unused_words(connection *conn, overlay *changes) {
    wordlist kept = {0};
    const rowmap *added = &changes->added;
    for (rowmap_cursor at = {0}; at.leaf < added->leaf_count && connection_work(conn, 1);
         rowmap_step(added, &at)) {
        uint8_t *record = added->leaves[at.leaf].records + at.index * added->record_size;
        for (size_t column = 0; column < changes->definition->column_count; column++) {
            cell value = record_cell(changes, record, column);
            if (!type_has_bytes(value.type)) continue;
            int64_t id = wordlist_add(conn, &kept, cell_text(&value));
            memcpy(record + 8 * (1 + column), &id, sizeof id);
        }
    }
    wordlist_free(&changes->words);
    changes->words = kept;
    changes->needed_words = seq_word_table_bytes(&kept);
}

void overlay_erase(connection *conn, overlay *changes, range rowids) {
    rowmap_erase(&changes->added, rowids);
    if (changes->added.count == 0) key_index_drop(changes);
    /* The words that have come since the last time pay for it. */
    uint64_t price =
        changes->added.count > 0 ? 2 * changes->needed_words + changes->added.count : 0;
    if (seq_word_table_bytes(&changes->words) >= price) drop_unused_words(conn, changes);
}

void overlay_keep_words(overlay *changes, uint32_t count) {
    if (count < changes->words.count) seq_word_table_truncate(&changes->words, count);
}
