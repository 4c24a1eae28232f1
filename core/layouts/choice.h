/*
 * How `auto` chooses a layout for a sequence that is not sorted.
 *
 * The balanced layout is the quickest at most queries, so another must earn its place by size. Each
 * is estimated from counts and samples, and only the winner is built.
 *
 *     repeats, sparse   where they take at most four fifths of it
 *     runs              where it takes at most two thirds, and less than it would within those
 */
#ifndef SEQ_LAYOUTS_CHOICE_H
#define SEQ_LAYOUTS_CHOICE_H

#include "layouts/nesting.h"

/* The layouts that this chooses among. */
#define SEQ_PATTERNED_LAYOUTS                                                                      \
    (SEQ_LAYOUT_BIT(SEQ_LAYOUT_RUNS) | SEQ_LAYOUT_BIT(SEQ_LAYOUT_REPEATS) |                        \
     SEQ_LAYOUT_BIT(SEQ_LAYOUT_SPARSE))

/* Writes a layout's number and the layout: `wanted` if that is one of those, or with `auto` the
 * best that is not barred. That uses alphabet->symbols up. False, with nothing written, if none is
 * to be used. */
bool seq_patterned_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                         seq_layout_id wanted, seq_layout_set barred);

#endif
