/*
 * An index of the overlay's added rows by their unique keys: a hash table of rowids for each key.
 *
 * It hears only of rows that are added. So an entry may be stale, and a lookup tests the row that
 * it finds. Stale entries are dropped when the table is full.
 *
 * Space: 21 to 64 bytes a row for each key.
 */
#ifndef EXT_ROWS_KEY_INDEX_H
#define EXT_ROWS_KEY_INDEX_H

#include "rows/overlay.h"

/* A key's hash is made of those of its cells, in their order. It is the same wherever they lie. */
static inline uint64_t key_cell_hash(const connection *conn, const cell *value) {
    return type_has_bytes(value->type) ? seq_hash(value->bytes, value->size, conn->env.hash_secret)
                                       : (uint64_t)value->integer ^ conn->env.hash_secret;
}

static inline uint64_t key_hash_step(uint64_t hash, uint64_t of_cell) {
    return seq_mix(hash + of_cell);
}

/* One row's values of a key, none of which is NULL. */
typedef struct sought_key {
    size_t number; /* among the table's keys */
    const unique_key *key;
    const cell *cells; /* of the whole row */
    uint64_t hash;
} sought_key;

/* Whether an added row has the key. It builds the index if there is none. */
bool key_index_find(connection *conn, overlay *changes, const sought_key *sought, int64_t *rowid);

/* For an overlay that has the index, once the record is among its added rows. */
void key_index_add(connection *conn, overlay *changes, const uint8_t *record);
void key_index_drop(overlay *changes);

#endif
