/*
 * A double as a key: an int64 that orders as the double does. It is the bits of the magnitude, with
 * the double's sign, so neighbours differ by 1 and both zeros are 0. NaN has none.
 */
#ifndef SEQ_DICTIONARIES_REAL_H
#define SEQ_DICTIONARIES_REAL_H

#include <string.h>

#include "seq.h"

#define SEQ_INFINITE_KEY ((int64_t)0x7ff << 52)

static inline int64_t seq_real_key(double real) {
    int64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return bits < 0 ? -(bits & INT64_MAX) : bits;
}

static inline double seq_key_real(int64_t key) {
    uint64_t bits = key < 0 ? (0 - (uint64_t)key) | (uint64_t)1 << 63 : (uint64_t)key;
    double real;
    memcpy(&real, &bits, sizeof real);
    return real;
}

static inline bool seq_key_is_valid(int64_t key) {
    return key >= -SEQ_INFINITE_KEY && key <= SEQ_INFINITE_KEY;
}

/* Decimals have up to this many places, and fewer units than this, so that no two are one double.
 */
enum {
    SEQ_MAX_PLACES = 22
};
#define SEQ_MAX_UNITS ((int64_t)1 << 51)

/* The key of the double that is nearest to units / 10^places. It is the same on any processor,
 * whatever its arithmetic rounds to. */
int64_t seq_decimal_key(int64_t units, unsigned places);

/* The units whose key is nearest to `key`: the fewer of two, and at most SEQ_MAX_UNITS either way.
 */
int64_t seq_nearest_units(int64_t key, unsigned places);

#endif
