/*
 * Records of one size in memory, in order of the rowid that each starts with: a B-tree of two
 * levels. Appending fills the leaves completely, so a bulk load wastes nothing.
 */
#ifndef EXT_ROWS_ROWMAP_H
#define EXT_ROWS_ROWMAP_H

#include <string.h>

#include "base/range.h"

typedef struct rowmap_leaf {
    int64_t last_rowid;
    uint8_t *records;
    size_t count; /* never 0 */
} rowmap_leaf;

typedef struct rowmap {
    size_t record_size, leaf_records;
    rowmap_leaf *leaves;
    size_t leaf_count, leaf_capacity;
    size_t count;
} rowmap;

/* A record, or the end. Any change to the map invalidates it, and all pointers to records. */
typedef struct rowmap_cursor {
    size_t leaf, index;
} rowmap_cursor;

static inline int64_t record_rowid(const uint8_t *record) {
    int64_t rowid;
    memcpy(&rowid, record, sizeof rowid);
    return rowid;
}

rowmap rowmap_new(size_t record_size);
/* Leaves the map empty and usable. */
void rowmap_clear(rowmap *map);
uint64_t rowmap_memory(const rowmap *map);

/* The first record whose rowid is at least `rowid`. */
rowmap_cursor rowmap_seek(const rowmap *map, int64_t rowid);

/* NULL at the end. */
static inline const uint8_t *rowmap_at(const rowmap *map, rowmap_cursor at) {
    if (at.leaf == map->leaf_count) return NULL;
    return map->leaves[at.leaf].records + at.index * map->record_size;
}

static inline void rowmap_step(const rowmap *map, rowmap_cursor *at) {
    if (++at->index == map->leaves[at->leaf].count) *at = (rowmap_cursor){at->leaf + 1, 0};
}

/* The record `distance` places after `at`, or before it; NULL if there is none. */
const uint8_t *rowmap_ahead(const rowmap *map, rowmap_cursor at, size_t distance);
const uint8_t *rowmap_behind(const rowmap *map, rowmap_cursor at, size_t distance);

const uint8_t *rowmap_find(const rowmap *map, int64_t rowid);

/* How many records lie in a range, which is not empty. */
uint64_t rowmap_count(const rowmap *map, range rowids);

/* A new record with only its rowid filled in. NULL if the rowid is taken, or on failure. */
uint8_t *rowmap_insert(connection *conn, rowmap *map, int64_t rowid);

/* `rowid` is in the map. */
void rowmap_remove(rowmap *map, int64_t rowid);

/* Removes every record in a range. */
void rowmap_erase(rowmap *map, range rowids);

#endif
