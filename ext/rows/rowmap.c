#include "rows/rowmap.h"

#include "base/sort.h"

enum {
    LEAF_BYTES = 4096,
    MIN_LEAF_RECORDS = 8
};

rowmap rowmap_new(size_t record_size) {
    return (rowmap){.record_size = record_size,
                    .leaf_records = SEQ_MAX(LEAF_BYTES / record_size, MIN_LEAF_RECORDS)};
}

void rowmap_clear(rowmap *map) {
    for (size_t leaf = 0; leaf < map->leaf_count; leaf++) sqlite3_free(map->leaves[leaf].records);
    sqlite3_free(map->leaves);
    *map = (rowmap){.record_size = map->record_size, .leaf_records = map->leaf_records};
}

uint64_t rowmap_memory(const rowmap *map) {
    return (uint64_t)map->leaf_count * map->leaf_records * map->record_size;
}

static uint8_t *record_in(const rowmap *map, const rowmap_leaf *leaf, size_t index) {
    return leaf->records + index * map->record_size;
}

rowmap_cursor rowmap_seek(const rowmap *map, int64_t rowid) {
    if (map->leaf_count == 0 || map->leaves[map->leaf_count - 1].last_rowid < rowid)
        return (rowmap_cursor){map->leaf_count, 0};
    size_t at = first_not_below(map->leaves, map->leaf_count, sizeof *map->leaves, rowid);
    const rowmap_leaf *leaf = &map->leaves[at];
    return (rowmap_cursor){at,
                           first_not_below(leaf->records, leaf->count, map->record_size, rowid)};
}

const uint8_t *rowmap_ahead(const rowmap *map, rowmap_cursor at, size_t distance) {
    for (at.index += distance; at.leaf < map->leaf_count; at.index -= map->leaves[at.leaf++].count)
        if (at.index < map->leaves[at.leaf].count) break;
    return rowmap_at(map, at);
}

const uint8_t *rowmap_behind(const rowmap *map, rowmap_cursor at, size_t distance) {
    for (; at.index < distance; at.index += map->leaves[--at.leaf].count)
        if (at.leaf == 0) return NULL;
    at.index -= distance;
    return rowmap_at(map, at);
}

const uint8_t *rowmap_find(const rowmap *map, int64_t rowid) {
    const uint8_t *record = rowmap_at(map, rowmap_seek(map, rowid));
    return record && record_rowid(record) == rowid ? record : NULL;
}

static rowmap_cursor seek_beyond(const rowmap *map, int64_t rowid) {
    return rowid < INT64_MAX ? rowmap_seek(map, rowid + 1) : (rowmap_cursor){map->leaf_count, 0};
}

uint64_t rowmap_count(const rowmap *map, range rowids) {
    if (map->count == 0) return 0;
    rowmap_cursor first = rowmap_seek(map, rowids.first);
    rowmap_cursor end = seek_beyond(map, rowids.last);
    uint64_t count = end.index;
    for (size_t leaf = first.leaf; leaf < end.leaf; leaf++) count += map->leaves[leaf].count;
    return count - first.index;
}

static void note_last_rowid(const rowmap *map, rowmap_leaf *leaf) {
    leaf->last_rowid = record_rowid(record_in(map, leaf, leaf->count - 1));
}

/* Makes an empty leaf number `at`, which the caller must fill. */
static rowmap_leaf *add_leaf(connection *conn, rowmap *map, size_t at) {
    rowmap_leaf *leaves =
        grow(conn, map->leaves, &map->leaf_capacity, map->leaf_count + 1, sizeof *leaves);
    if (!leaves) return NULL;
    map->leaves = leaves;
    uint8_t *records = allocate(conn, map->leaf_records, map->record_size);
    if (!records) return NULL;
    memmove(leaves + at + 1, leaves + at, (map->leaf_count++ - at) * sizeof *leaves);
    leaves[at] = (rowmap_leaf){.records = records};
    return &leaves[at];
}

/* Moves `at` to a leaf with room for a record in that place. */
static bool make_room(connection *conn, rowmap *map, rowmap_cursor *at) {
    if (at->index == 0 && at->leaf > 0 && map->leaves[at->leaf - 1].count < map->leaf_records) {
        *at = (rowmap_cursor){at->leaf - 1, map->leaves[at->leaf - 1].count};
        return true;
    }
    if (at->leaf == map->leaf_count) return add_leaf(conn, map, at->leaf) != NULL;
    if (map->leaves[at->leaf].count < map->leaf_records) return true;
    rowmap_leaf *upper = add_leaf(conn, map, at->leaf + 1);
    if (!upper) return false;
    rowmap_leaf *lower = upper - 1;
    upper->count = lower->count / 2;
    lower->count -= upper->count;
    memcpy(upper->records, record_in(map, lower, lower->count), upper->count * map->record_size);
    note_last_rowid(map, lower);
    note_last_rowid(map, upper);
    if (at->index > lower->count) *at = (rowmap_cursor){at->leaf + 1, at->index - lower->count};
    return true;
}

uint8_t *rowmap_insert(connection *conn, rowmap *map, int64_t rowid) {
    rowmap_cursor at = rowmap_seek(map, rowid);
    const uint8_t *next = rowmap_at(map, at);
    if ((next && record_rowid(next) == rowid) || !make_room(conn, map, &at)) return NULL;
    rowmap_leaf *leaf = &map->leaves[at.leaf];
    uint8_t *record = record_in(map, leaf, at.index);
    if (at.index < leaf->count)
        memmove(record + map->record_size, record, (leaf->count - at.index) * map->record_size);
    memcpy(record, &rowid, sizeof rowid);
    leaf->count++;
    map->count++;
    note_last_rowid(map, leaf);
    return record;
}

/* Removes the records [first, end) of a leaf, and frees it if that leaves none. */
static void shorten_leaf(rowmap *map, rowmap_leaf *leaf, size_t first, size_t end) {
    memmove(record_in(map, leaf, first), record_in(map, leaf, end),
            (leaf->count - end) * map->record_size);
    leaf->count -= end - first;
    map->count -= end - first;
    if (leaf->count > 0)
        note_last_rowid(map, leaf);
    else
        sqlite3_free(leaf->records);
}

void rowmap_remove(rowmap *map, int64_t rowid) {
    rowmap_erase(map, (range){rowid, rowid});
}

void rowmap_erase(rowmap *map, range rowids) {
    if (range_is_empty(rowids)) return;
    rowmap_cursor first = rowmap_seek(map, rowids.first);
    rowmap_cursor end = seek_beyond(map, rowids.last);
    size_t kept = first.leaf;
    size_t at = first.leaf;
    for (; at < end.leaf + (end.index > 0); at++) {
        rowmap_leaf *leaf = &map->leaves[at];
        shorten_leaf(map, leaf, at == first.leaf ? first.index : 0,
                     at == end.leaf ? end.index : leaf->count);
        if (leaf->count > 0) map->leaves[kept++] = *leaf;
    }
    if (kept == at) return;
    memmove(map->leaves + kept, map->leaves + at, (map->leaf_count - at) * sizeof *map->leaves);
    map->leaf_count -= at - kept;
}
