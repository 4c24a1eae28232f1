/*
 * A permutation blob: a permutation of 0..n-1 or of 1..n, perhaps with an index for its powers. It
 * is also a sequence of those values.
 */
#ifndef SEQ_PERMUTATION_PERMUTATION_BLOB_H
#define SEQ_PERMUTATION_PERMUTATION_BLOB_H

#include "permutation/permutation.h"
#include "permutation/powers.h"

typedef struct seq_permutation_blob {
    seq_sequence base;
    uint32_t least; /* 0 or 1 */
    seq_intset values;
    seq_permutation permutation;
    seq_powers powers;
} seq_permutation_blob;

/* SEQ_INVALID, naming a repeated or a missing value, unless `values` are such a permutation. */
seq_status seq_permutation_blob_write(seq_writer *writer, const int64_t *values, uint32_t length,
                                      const seq_options *options, seq_error *error);

const seq_permutation_blob *seq_permutation_blob_open(seq_parser *parser);

#endif
