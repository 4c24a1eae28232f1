/*
 * The hash table of integers. It numbers distinct keys from 0 in order of arrival, so what belongs
 * to a key goes in an array of the owner's.
 *
 * Space: up to 32 bytes a key.
 * Time: expected O(1) a key, for any keys, since the hash is seeded (seq_hash_seed()). No number
 * depends on the seed.
 */
#ifndef SEQ_RUNTIME_INT_TABLE_H
#define SEQ_RUNTIME_INT_TABLE_H

#include "runtime/hash.h"

/* Zeroed, it is empty. */
typedef struct seq_int_table {
    int64_t *keys; /* by number */
    size_t count, capacity;
    uint32_t *slots; /* 1 + a number, or 0; at most half are in use */
    unsigned slot_bits;
    uint64_t seed; /* odd */
    /* The slots of the keys from `least` on, which need no hash: */
    uint32_t *direct;
    int64_t least;
    size_t direct_count, hashed;
} seq_int_table;

/* Readies an empty table for about `count` keys, most of them from `least` through `greatest`. It
 * only saves time, and takes up to 48 bytes for each. False when out of memory. */
bool seq_int_table_expect(const seq_env *env, seq_int_table *table, size_t count, int64_t least,
                          int64_t greatest);

/* The number of `key`, which is added if it is new. SEQ_NO_NUMBER when out of memory. */
uint32_t seq_int_table_add(const seq_env *env, seq_int_table *table, int64_t key);
/* The same for many, whose cache misses overlap. False when out of memory. */
bool seq_int_table_add_all(const seq_env *env, seq_int_table *table, const int64_t *keys,
                           size_t count, uint32_t *numbers);

/* SEQ_NO_NUMBER if it is not there. */
uint32_t seq_int_table_find(const seq_int_table *table, int64_t key);

/* Keeps the first `count` keys. */
void seq_int_table_truncate(seq_int_table *table, size_t count);
void seq_int_table_free(const seq_env *env, seq_int_table *table);

#endif
