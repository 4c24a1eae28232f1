#include "bits/sort.h"

#include <string.h>

#include "bits/word.h"
#include "runtime/env.h"

enum {
    DIGIT_BITS = 8,
    RADIX = 1 << DIGIT_BITS,
    FEW_PAIRS = 48
};

static size_t digit_of(const seq_pair *pair, int64_t least, unsigned shift) {
    return (size_t)(seq_distance(least, pair->key) >> shift) % RADIX;
}

static void distribute(const seq_pair *from, seq_pair *to, size_t count, int64_t least,
                       unsigned shift) {
    size_t next[RADIX + 1] = {0};
    for (size_t i = 0; i < count; i++) next[digit_of(&from[i], least, shift) + 1]++;
    for (size_t digit = 1; digit < RADIX; digit++) next[digit] += next[digit - 1];
    for (size_t i = 0; i < count; i++) to[next[digit_of(&from[i], least, shift)]++] = from[i];
}

static void sort_by_insertion(seq_pair *pairs, size_t count) {
    for (size_t next = 1; next < count; next++) {
        seq_pair moved = pairs[next];
        size_t at = next;
        for (; at > 0 && pairs[at - 1].key > moved.key; at--) pairs[at] = pairs[at - 1];
        pairs[at] = moved;
    }
}

seq_status seq_sort_pairs(const seq_env *env, seq_pair *pairs, size_t count) {
    if (count <= FEW_PAIRS) {
        sort_by_insertion(pairs, count);
        return SEQ_OK;
    }
    int64_t least = INT64_MAX;
    int64_t greatest = INT64_MIN;
    bool sorted = true;
    for (size_t i = 0; i < count; i++) {
        sorted &= pairs[i].key >= greatest;
        least = SEQ_MIN(least, pairs[i].key);
        greatest = SEQ_MAX(greatest, pairs[i].key);
    }
    if (sorted) return SEQ_OK;
    seq_pair *spare = seq_allocate(env, count, sizeof *spare);
    if (!spare) return SEQ_NOMEM;

    seq_pair *from = pairs;
    seq_pair *to = spare;
    seq_status status = SEQ_OK;
    unsigned width = seq_bit_width(seq_distance(least, greatest));
    for (unsigned shift = 0; shift < width && status == SEQ_OK; shift += DIGIT_BITS) {
        distribute(from, to, count, least, shift);
        seq_pair *filled = to;
        to = from;
        from = filled;
        status = seq_poll(env);
    }
    if (from != pairs) memcpy(pairs, from, count * sizeof *pairs);
    seq_free(env, spare);
    return status;
}

seq_status seq_sort_integers(const seq_env *env, int64_t *integers, size_t count) {
    seq_pair *pairs = seq_allocate(env, count, sizeof *pairs);
    if (!pairs) return SEQ_NOMEM;
    for (size_t i = 0; i < count; i++) pairs[i] = (seq_pair){.key = integers[i]};
    seq_status status = seq_sort_pairs(env, pairs, count);
    for (size_t i = 0; i < count; i++) integers[i] = pairs[i].key;
    seq_free(env, pairs);
    return status;
}
