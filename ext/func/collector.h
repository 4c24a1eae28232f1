/* Collects an aggregate's integers, and puts them in the order of their keys. */
#ifndef EXT_FUNC_COLLECTOR_H
#define EXT_FUNC_COLLECTOR_H

#include "base/connection.h"
#include "bits/sort.h"
#include "runtime/bytes.h"

/* Zeroed, it is empty. Either all of its values have keys, or none has. */
typedef struct collector {
    int64_t *values;
    size_t count, capacity;
    int64_t first_key; /* keys that count up by one from it need not be kept */
    /* With other keys, these hold the values instead. A key that is not an integer is its place in
     * `other_keys`. */
    seq_pair *pairs;
    bool *is_other; /* NULL while all keys are integers */
    size_t is_other_capacity;
    seq_buffer other_keys;
} collector;

/* `key` is NULL if there is none. */
void collector_add(connection *conn, collector *items, int64_t value, sqlite3_value *key);

/* The same with an integer key. */
void collector_add_pair(connection *conn, collector *items, seq_pair pair);

/* Fills `values`, stably sorted by key as ORDER BY key COLLATE BINARY would. */
void collector_finish(connection *conn, collector *items);
void collector_free(collector *items);

#endif
