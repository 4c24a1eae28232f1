/*
 * Layouts that take some pattern out of a sequence, and keep what is left as an inner sequence in
 * any other layout. The inner one has the same distinct values, and so the same symbols.
 *
 * No layout may be within itself, which bounds the depth. A set of layouts is a bit for each id.
 */
#ifndef SEQ_LAYOUTS_NESTING_H
#define SEQ_LAYOUTS_NESTING_H

#include "sequence/sequence.h"

typedef unsigned seq_layout_set;

#define SEQ_LAYOUT_BIT(id) (1U << (id))

/* What such a layout would take, for `auto` to choose by. Dictionaries are left out. */
typedef struct seq_estimate {
    uint64_t bits;     /* in all, were the inner sequence balanced; UINT64_MAX if it is no use */
    uint64_t own_bits; /* outside the inner sequence */
    uint32_t inner_length;
} seq_estimate;

#define SEQ_NO_ESTIMATE ((seq_estimate){.bits = UINT64_MAX})

/* Writes a sequence that is not empty, in the layout that `auto` picks of those that are not
 * barred. It uses alphabet->symbols up. */
void seq_inner_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                     seq_layout_set barred);

/* NULL if the parse has failed. */
const seq_sequence *seq_inner_open(seq_parser *parser, seq_layout_set barred);

/* The outer sequence. Its costs follow from the inner one's, so each has a seq_layout of its own.
 */
static inline seq_sequence seq_around(const seq_sequence *inner, const seq_layout *layout,
                                      uint32_t length) {
    return (seq_sequence){.layout = layout,
                          .container = inner->container,
                          .length = length,
                          .distinct = inner->distinct,
                          .dictionary = inner->dictionary};
}

#endif
