/*
 * How `auto` chooses a layout for a sequence that is not sorted.
 *
 * The balanced layout is the quickest at most queries, so another must earn its place by size. Each
 * is estimated from counts and samples, and only the winner is built.
 *
 *     sparse            where it takes at most nine tenths of it; or half, within another structure
 *     repeats, cyclic   where they take at most four fifths
 *     runs              where it takes at most two thirds, or with lanes three quarters; and less
 *                       than it would within another
 *
 * So that other data loads no slower, `runs` is tried only after a quick look has found long
 * contiguous runs, up to about 100 interleaved ones of one direction, or up to 65,536 rising ones
 * that take turns.
 */
#ifndef SEQ_LAYOUTS_CHOICE_H
#define SEQ_LAYOUTS_CHOICE_H

#include "layouts/nesting.h"

/* The layouts that this chooses among. */
#define SEQ_PATTERNED_LAYOUTS                                                                      \
    (SEQ_LAYOUT_BIT(SEQ_LAYOUT_RUNS) | SEQ_LAYOUT_BIT(SEQ_LAYOUT_REPEATS) |                        \
     SEQ_LAYOUT_BIT(SEQ_LAYOUT_SPARSE) | SEQ_LAYOUT_BIT(SEQ_LAYOUT_CYCLIC))

/* Writes a layout's number and the layout: `wanted` if that is one of those, or with `auto` the
 * best that is not barred. That uses alphabet->symbols up. False, with nothing written, if none is
 * to be used. */
bool seq_patterned_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                         seq_layout_id wanted, seq_layout_set barred);

/* About the bits of what `auto` would choose, the runs layout apart, without the dictionary. */
seq_status seq_chosen_bits(const seq_env *env, const seq_alphabet *alphabet, uint32_t length,
                           seq_layout_set barred, uint64_t *bits);

#endif
