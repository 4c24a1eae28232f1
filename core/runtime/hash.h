/* Hashes. Stored checksums are XXH3, 64 bits, so seq_hash() can never change. */
#ifndef SEQ_RUNTIME_HASH_H
#define SEQ_RUNTIME_HASH_H

#include <stddef.h>
#include <stdint.h>

uint64_t seq_hash(const void *bytes, size_t size, uint64_t seed);

/* Spreads an integer over all 64 bits, for hash tables in memory. The shifts keep keys that differ
 * only in their high bits, or by a fixed stride, from piling up. */
static inline uint64_t seq_mix(uint64_t key) {
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
    key = (key ^ key >> 32) * golden_ratio;
    key = (key ^ key >> 29) * golden_ratio;
    return key ^ key >> 32;
}

#endif
