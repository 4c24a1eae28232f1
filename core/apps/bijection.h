/*
 * A permutation blob: a permutation of 0..n-1 or of 1..n, perhaps with an index for its powers. It
 * is also a sequence of those values.
 */
#ifndef SEQ_APPS_BIJECTION_H
#define SEQ_APPS_BIJECTION_H

#include "seq/perm/permutation.h"
#include "seq/perm/powers.h"

typedef struct seq_bijection {
    seq_sequence base;
    uint32_t least; /* 0 or 1 */
    seq_intset values;
    seq_permutation permutation;
    seq_powers powers;
} seq_bijection;

/* SEQ_INVALID, naming a repeated or a missing value, unless `values` are such a permutation. */
seq_status seq_bijection_write(seq_writer *writer, const int64_t *values, uint32_t length,
                               const seq_options *options, seq_error *error);

const seq_bijection *seq_bijection_open(seq_parser *parser);

#endif
