/* A stable radix sort of int64 keys: O(n) time, and a second copy of the input as space. */
#ifndef SEQ_BITS_SORT_H
#define SEQ_BITS_SORT_H

#include "seq.h"

typedef struct seq_pair {
    int64_t key, value;
} seq_pair;

/* On failure the pairs are all still there, in some order. */
seq_status seq_sort_pairs(const seq_env *env, seq_pair *pairs, size_t count);

/* The same for keys alone. */
seq_status seq_sort_integers(const seq_env *env, int64_t *integers, size_t count);

#endif
