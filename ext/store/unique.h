/*
 * Unique keys. They take no stored space: a new row's key is looked up among the overlay's rows
 * (rows/key_index.h), and in each segment that its extents and its key filter (rows/key_filter.h)
 * do not rule out. As in SQLite, a key that has a NULL equals no other.
 */
#ifndef EXT_STORE_UNIQUE_H
#define EXT_STORE_UNIQUE_H

#include "store/store.h"

/* The rows that a change deletes. */
typedef struct doomed_rows {
    int64_t *rowids; /* with room for one more for each key */
    size_t count;
} doomed_rows;

/* Fails if another row has one of the keys of `cells`, unless it is among the `doomed`, to which it
 * is added if the row `replaces` others. `is_set` says which columns an UPDATE sets, or is NULL.
 * `cells` must not borrow from the table. */
void unique_enforce(store *shared, const cell *cells, const bool *is_set, bool replaces,
                    doomed_rows *doomed);

/* The keys of some new rows that are not in the table yet. Zeroed, it has none. */
typedef struct key_batch {
    wordlist seen; /* each key's number and its cells */
    seq_buffer packed;
} key_batch;

/* Takes a row's keys, or fails if the table or the batch has one of them. */
void key_batch_add(key_batch *keys, store *shared, const cell *cells);
void key_batch_free(key_batch *keys);

#endif
