/*
 * The effective alphabet of an array (the paper's section 3.3): its distinct values in ascending
 * order, each numbered as a symbol and counted.
 *
 * Time: O(n), by direct addressing when the values are dense and by hashing when they are not.
 */
#ifndef SEQ_SEQUENCE_ALPHABET_H
#define SEQ_SEQUENCE_ALPHABET_H

#include "bits/word.h"
#include "seq.h"

typedef struct seq_alphabet {
    uint32_t size;
    int64_t *values;   /* of each symbol */
    uint32_t *counts;  /* of each symbol */
    uint32_t *symbols; /* at each position of the array */
} seq_alphabet;

/* Free the alphabet even if this fails. */
seq_status seq_alphabet_find(const seq_env *env, const int64_t *values, uint32_t length,
                             seq_alphabet *alphabet);
void seq_alphabet_free(const seq_env *env, seq_alphabet *alphabet);

/* The most frequent symbol of an alphabet that is not empty. */
uint32_t seq_commonest_symbol(const seq_alphabet *alphabet);

/* Gives where each symbol would start, were the array sorted. */
void seq_alphabet_starts(const seq_alphabet *alphabet, uint32_t *starts);

/* The greatest value less the least. */
static inline uint64_t seq_alphabet_span(const seq_alphabet *alphabet) {
    return alphabet->size > 0
               ? seq_distance(alphabet->values[0], alphabet->values[alphabet->size - 1])
               : 0;
}

#endif
