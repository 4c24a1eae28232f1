#include "dictionaries/erased.h"

#include <string.h>

uint32_t seq_erased_next(const seq_erased *set, uint32_t id, bool is_erased) {
    for (; id < set->size; id = (id | 63) + 1) {
        uint64_t word = (is_erased ? set->bits[id / 64] : ~set->bits[id / 64]) >> id % 64;
        if (word != 0) return SEQ_MIN(id + seq_trailing_zeros(word), set->size);
    }
    return set->size;
}

uint32_t seq_erased_run_start(const seq_erased *set, uint32_t id) {
    while (id > 0 && seq_erased_has(set, id - 1))
        id -= id % 64 == 0 && set->bits[id / 64 - 1] == UINT64_MAX ? 64 : 1;
    return id;
}

static size_t erased_bytes(uint32_t size) {
    return ((size_t)size / 64 + 1) * sizeof(uint64_t);
}

bool seq_erased_reserve(const seq_env *env, seq_erased *set, uint32_t size) {
    if (!set->bits) set->bits = seq_allocate_zeroed(env, erased_bytes(size), 1);
    if (set->bits) set->size = size;
    return set->bits != NULL;
}

bool seq_erased_copy(const seq_env *env, seq_erased *set, const seq_erased *old) {
    if (!old->bits) return true;
    if (!seq_erased_reserve(env, set, old->size)) return false;
    memcpy(set->bits, old->bits, erased_bytes(old->size));
    return true;
}

void seq_erased_free(const seq_env *env, seq_erased *set) {
    seq_free(env, set->bits);
    *set = (seq_erased){0};
}
