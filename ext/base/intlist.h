/* Distinct integers, or pairs of small ones, numbered from 0 in order of arrival. */
#ifndef EXT_BASE_INTLIST_H
#define EXT_BASE_INTLIST_H

#include "base/connection.h"
#include "base/range.h"
#include "runtime/int_table.h"

/* ---- The calls of runtime/int_table.h, in SQLite's memory. On failure, numbers are 0. ---- */

typedef seq_int_table intlist;

static inline void intlist_expect(connection *conn, intlist *all, size_t count, range bounds) {
    if (!seq_int_table_expect(&conn->env, all, count, bounds.first, bounds.last)) fail_memory(conn);
}

static inline uint32_t intlist_add(connection *conn, intlist *all, int64_t key) {
    return number_or_fail(conn, seq_int_table_add(&conn->env, all, key));
}

void intlist_add_all(connection *conn, intlist *all, const int64_t *keys, size_t count,
                     uint32_t *numbers);

static inline void intlist_free(intlist *all) {
    seq_int_table_free(&sqlite_memory, all);
}

/* ---- Pairs ---- */

/* Zeroed, it is empty. While both sides are small, a grid of them saves hashing. */
typedef struct pairing {
    intlist pairs;
    uint32_t *grid; /* 1 + a number, or 0 if it has not been looked up */
    unsigned first_bits, second_bits;
} pairing;

/* Numbers, all below `limit`. */
typedef struct number_list {
    uint32_t *items;
    size_t limit;
} number_list;

/* Replaces each of `count` seconds by the number of its pair. */
void pairing_add(connection *conn, pairing *all, number_list firsts, number_list seconds,
                 size_t count);
void pairing_free(pairing *all);

static inline uint32_t pairing_first(const pairing *all, size_t pair) {
    return (uint32_t)(all->pairs.keys[pair] >> 32);
}

static inline uint32_t pairing_second(const pairing *all, size_t pair) {
    return (uint32_t)all->pairs.keys[pair];
}

#endif
