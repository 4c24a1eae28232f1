/*
 * The sorted layout, for values that never decrease: Elias-Fano over runs (bits/runs.h).
 *
 * Space: for r runs of n values that span u, at most r (4 + lg(u/r) + lg(n/r)) bits and a little.
 * Time: two integer set operations for each query.
 */
#ifndef SEQ_LAYOUTS_SORTED_H
#define SEQ_LAYOUTS_SORTED_H

#include "sequence/sequence.h"

void seq_sorted_write(seq_writer *writer, const int64_t *values, uint32_t length);
/* The same for the sorted sequence that has an alphabet's values and counts. */
void seq_sorted_write_alphabet(seq_writer *writer, const seq_alphabet *alphabet);

const seq_sequence *seq_sorted_open(seq_parser *parser);

/* The positions of some symbols of a sequence in this layout. */
seq_stretch seq_sorted_positions(const seq_sequence *sequence, seq_stretch symbols);

#endif
