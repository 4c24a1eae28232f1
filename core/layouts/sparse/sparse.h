/*
 * The sparse layout: one value is set apart, and only the others are stored. It serves a value that
 * fills most positions, and a rare one, such as NULL, that breaks the order of the rest.
 *
 *     sequence   0 0 8 0 0 0 3 0
 *     marks      {0, 3, 7, 9}       0; one more than each marked position; and than the length
 *     others     0 8 3              an inner sequence
 *
 * The marked positions are the value's or the others', whichever are fewer. The inner sequence
 * starts with the value itself, which stands for no position but gives it a symbol.
 *
 * Space: the others' sequence, and 2 + lg(n / m) bits for each of m marks.
 * Time: a query of the marks, and one of the others. To select an unmarked position takes a few
 * more, and O(log m) at worst.
 */
#ifndef SEQ_LAYOUTS_SPARSE_SPARSE_H
#define SEQ_LAYOUTS_SPARSE_SPARSE_H

#include "layouts/nesting.h"

/* With the symbol `apart`. */
seq_estimate seq_sparse_estimate(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                                 uint32_t apart);

/* This uses alphabet->symbols up. `barred` is for the others. */
void seq_sparse_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                      uint32_t apart, seq_layout_set barred);
const seq_sequence *seq_sparse_open(seq_parser *parser, seq_layout_set barred);

#endif
