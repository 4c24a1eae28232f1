/* Distinct integers, or pairs of small ones, numbered from 0 in order of arrival. */
#ifndef EXT_BASE_INTLIST_H
#define EXT_BASE_INTLIST_H

#include "base/connection.h"
#include "base/range.h"

/* Zeroed, it is empty. It takes up to 32 bytes a key. */
typedef struct intlist {
    int64_t *keys;
    uint32_t *slots; /* 1 + a number, or 0; at most half are in use */
    size_t count, capacity;
    unsigned slot_bits;
    /* The slots of the keys from `least` on, which need no hash: */
    uint32_t *direct;
    int64_t least;
    size_t direct_count, hashed;
} intlist;

/* Readies an empty list for about `count` keys, most of them within `bounds`. It only saves time,
 * and takes up to 48 bytes for each. */
void intlist_expect(connection *conn, intlist *all, size_t count, range bounds);

/* The number of `key`, which is added if it is new. 0 on failure. */
uint32_t intlist_add(connection *conn, intlist *all, int64_t key);
/* The same for many, whose cache misses overlap. */
void intlist_add_all(connection *conn, intlist *all, const int64_t *keys, size_t count,
                     uint32_t *numbers);
void intlist_free(intlist *all);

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
