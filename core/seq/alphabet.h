/*
 * The effective alphabet of an array (the paper's section 3.3): its distinct values in ascending
 * order, each numbered as a symbol and counted.
 *
 * Time: O(n), by direct addressing when the values are dense and by hashing when they are not.
 */
#ifndef SEQ_SEQ_ALPHABET_H
#define SEQ_SEQ_ALPHABET_H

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

#endif
