/* The ids of a vocabulary's erased words (dictionaries/erasure.h): a bit for each id. */
#ifndef SEQ_DICTIONARIES_ERASED_H
#define SEQ_DICTIONARIES_ERASED_H

#include "bits/word.h"
#include "runtime/env.h"

/* Zeroed, it is empty. */
typedef struct seq_erased {
    uint64_t *bits;
    uint32_t size; /* no id is this high */
} seq_erased;

/* `set` may be NULL. */
static inline bool seq_erased_has(const seq_erased *set, uint64_t id) {
    return set && id < set->size && set->bits[id / 64] >> id % 64 & 1;
}

/* The first id from `id` on that is erased, or the first that is not; otherwise the set's size. */
uint32_t seq_erased_next(const seq_erased *set, uint32_t id, bool is_erased);

/* The first of the consecutive erased ids that end just before `id`, or else `id`. */
uint32_t seq_erased_run_start(const seq_erased *set, uint32_t id);

/* Gives an empty set room for ids below `size`. Each returns false when out of memory. */
bool seq_erased_reserve(const seq_env *env, seq_erased *set, uint32_t size);
bool seq_erased_copy(const seq_env *env, seq_erased *set, const seq_erased *old);

static inline void seq_erased_add(seq_erased *set, uint32_t id) {
    set->bits[id / 64] |= (uint64_t)1 << id % 64;
}

void seq_erased_free(const seq_env *env, seq_erased *set);

#endif
