/*
 * What follows what: counts each row's value with that of the next row that has the same `who`.
 *
 * Space: the keys of the values and the `who`s; 4 bytes a `who`, and up to 80 a pair.
 */
#ifndef EXT_EVENTS_FOLLOWS_H
#define EXT_EVENTS_FOLLOWS_H

#include "aggregate/group_keys.h"

/* Zeroed, it is empty. */
typedef struct follows {
    group_keys values;
    seq_pair *order; /* ascending, from NULL: each value is a number */
    seq_pair *pairs; /* ascending: two places in that order as one key, and the count */
    size_t count;
} follows;

typedef struct table_column {
    table *rows;
    int column;
} table_column;

/* The two columns' tables have the same rowids. Rows whose `who` is NULL take no part. */
void follows_count(follows *found, table_column value, table_column who, range rowids);
void follows_free(follows *found);

static inline cell follows_cell(const follows *found, size_t at, bool is_next) {
    uint64_t key = (uint64_t)found->pairs[at].key;
    return group_keys_key(&found->values,
                          (uint32_t)found->order[is_next ? (uint32_t)key : key >> 32].value);
}

#endif
