#include "rows/key_index.h"

enum {
    FEWEST_KEY_SLOTS = 64
};

typedef struct key_slot {
    uint64_t hash; /* with its top bit set; 0 if the slot is free */
    int64_t rowid;
} key_slot;

typedef struct key_table {
    key_slot *slots; /* NULL until a lookup needs them */
    size_t mask, used;
} key_table;

static uint64_t marked(uint64_t hash) {
    return hash | (uint64_t)1 << 63;
}

/* Its marked hash, or 0 if the record is NULL or has NULL in the key. */
static uint64_t record_key_hash(const connection *conn, const overlay *changes,
                                const unique_key *key, const uint8_t *record) {
    uint64_t hash = 0;
    for (size_t i = 0; i < key->count; i++) {
        cell value = record ? record_cell(changes, record, key->columns[i]) : (cell){0};
        if (value.type == CELL_NULL) return 0;
        hash = key_hash_step(hash, key_cell_hash(conn, &value));
    }
    return marked(hash);
}

/* It takes the place of a stale entry with the same hash, so that a key which is replaced again and
 * again has only one. */
static void enter_record(const connection *conn, overlay *changes, size_t number,
                         const uint8_t *record) {
    const unique_key *key = &changes->definition->uniques[number];
    key_table *index = &changes->by_key[number];
    key_slot entry = {record_key_hash(conn, changes, key, record), record_rowid(record)};
    if (entry.hash == 0) return;
    size_t at = entry.hash & index->mask;
    for (; index->slots[at].hash != 0; at = (at + 1) & index->mask) {
        key_slot old = index->slots[at];
        if (old.hash == entry.hash &&
            (old.rowid == entry.rowid ||
             record_key_hash(conn, changes, key, rowmap_find(&changes->added, old.rowid)) !=
                 old.hash))
            break;
    }
    index->used += index->slots[at].hash == 0;
    index->slots[at] = entry;
}

static void build_key_table(connection *conn, overlay *changes, size_t number) {
    const rowmap *added = &changes->added;
    key_table *index = &changes->by_key[number];
    size_t size = FEWEST_KEY_SLOTS;
    while (size < 2 * added->count) size *= 2;
    *index = (key_table){allocate_zeroed(conn, size, sizeof(key_slot)), size - 1, 0};
    const uint8_t *record;
    for (rowmap_cursor at = {0}; connection_work(conn, 1) && (record = rowmap_at(added, at));
         rowmap_step(added, &at))
        enter_record(conn, changes, number, record);
    if (failed(conn)) key_index_drop(changes);
}

static bool record_has_key(const overlay *changes, const uint8_t *record,
                           const sought_key *sought) {
    for (size_t i = 0; record && i < sought->key->count; i++) {
        size_t column = sought->key->columns[i];
        cell value = record_cell(changes, record, column);
        if (cell_compare(&value, &sought->cells[column]) != 0) return false;
    }
    return record != NULL;
}

bool key_index_find(connection *conn, overlay *changes, const sought_key *sought, int64_t *rowid) {
    if (changes->added.count == 0) return false;
    if (!changes->by_key)
        changes->by_key =
            allocate_zeroed(conn, changes->definition->unique_count, sizeof(key_table));
    if (changes->by_key && !changes->by_key[sought->number].slots)
        build_key_table(conn, changes, sought->number);
    if (!changes->by_key) return false;
    const key_table *index = &changes->by_key[sought->number];
    uint64_t hash = marked(sought->hash);
    for (size_t at = hash & index->mask; index->slots[at].hash != 0; at = (at + 1) & index->mask) {
        *rowid = index->slots[at].rowid;
        if (index->slots[at].hash == hash &&
            record_has_key(changes, rowmap_find(&changes->added, *rowid), sought))
            return true;
    }
    return false;
}

/* A table that is three quarters full is left for the next lookup to build again. */
void key_index_add(connection *conn, overlay *changes, const uint8_t *record) {
    for (size_t number = 0; number < changes->definition->unique_count; number++) {
        key_table *index = &changes->by_key[number];
        if (index->used > index->mask / 4 * 3) {
            sqlite3_free(index->slots);
            *index = (key_table){0};
        }
        if (index->slots) enter_record(conn, changes, number, record);
    }
}

void key_index_drop(overlay *changes) {
    for (size_t number = 0; changes->by_key && number < changes->definition->unique_count; number++)
        sqlite3_free(changes->by_key[number].slots);
    sqlite3_free(changes->by_key);
    changes->by_key = NULL;
}
