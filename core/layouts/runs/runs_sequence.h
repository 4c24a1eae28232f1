/*
 * The runs layout: a sequence as a function (the paper's section 6). It is the values in sorted
 * order, and the permutation that takes each position to its place there. That permutation has the
 * runs of the sequence.
 *
 *     sequence   1 3 2 5 4 9 8 9 8
 *     slots      0 2 1 4 3 7 5 8 6
 *     sorted     1 2 3 4 5 8 8 9 9
 *
 * Space: the permutation, and a few bits for each distinct value.
 * Time: access and select are one query of each. Rank searches the value's occurrences by
 * interpolation, in O(log n) selects at worst.
 */
#ifndef SEQ_LAYOUTS_RUNS_RUNS_SEQUENCE_H
#define SEQ_LAYOUTS_RUNS_RUNS_SEQUENCE_H

#include "permutation/permutation.h"
#include "sequence/alphabet.h"

/* From a first look, about the fewest bits that the permutation can take. UINT64_MAX stands for
 * runs that are not worth looking for. */
typedef struct seq_runs_guess {
    uint64_t bits;           /* with its sides balanced or sorted */
    uint64_t patterned_bits; /* with a side that has a pattern of its own */
    seq_cover_search search;
} seq_runs_guess;

/* There are at least 256 symbols. */
seq_runs_guess seq_guess_runs(const uint32_t *symbols, uint32_t length);

/* Writes the layout's number and the layout, and returns true, unless the permutation takes more
 * bits than the allowance. */
bool seq_runs_sequence_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                             seq_cover_search search, uint64_t allowance);

const seq_sequence *seq_runs_sequence_open(seq_parser *parser);

#endif
