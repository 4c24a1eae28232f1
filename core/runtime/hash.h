/* Hashes. Stored checksums are XXH3, 64 bits, so seq_hash() can never change. */
#ifndef SEQ_RUNTIME_HASH_H
#define SEQ_RUNTIME_HASH_H

#include "seq.h"

/* What a hash table gives for a key that it does not have. */
#define SEQ_NO_NUMBER UINT32_MAX

uint64_t seq_hash(const void *bytes, size_t size, uint64_t seed);

/* Spreads an integer over all 64 bits. The shifts keep keys that differ
 * only in their high bits, or by a fixed stride, from piling up. */
static inline uint64_t seq_mix(uint64_t key) {
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
    key = (key ^ key >> 32) * golden_ratio;
    key = (key ^ key >> 29) * golden_ratio;
    return key ^ key >> 32;
}

/* A seed for the hash table that has these slots, which whoever chooses its keys cannot know. */
static inline uint64_t seq_hash_seed(const seq_env *env, const void *slots) {
    uint64_t secret = env ? env->hash_secret : 0;
    return seq_mix(seq_mix(secret ^ (uintptr_t)slots) ^ (uintptr_t)&secret);
}

#endif
