/*
 * The cyclic layout: values that take turns in a fixed order, as sensors that are polled do, and
 * now and then miss a turn. The sequence is a grid with a row for each round and a column for each
 * value, and most of its cells are filled. Any sequence is one, if a round ends whenever a value
 * comes out of turn.
 *
 *     sequence   5 2 9 5 9 5 2 9        order   5 2 9
 *                                       grid    x x x
 *                                               x . x
 *                                               x x x
 *
 * The filled cells are numbered twice, and each list is stored as its runs (bits/runs.h). By round
 * and then turn, the cells are the positions. By symbol and then round, they are the slots of the
 * sorted sequence.
 *
 * Space: for each missed turn, or stretch of them, two runs: about 35 bits if one in 100 is missed.
 * Time: access is one query of runs, and rank and select are two.
 */
#ifndef SEQ_LAYOUTS_CYCLIC_CYCLIC_H
#define SEQ_LAYOUTS_CYCLIC_CYCLIC_H

#include "layouts/nesting.h"

/* Whether samples show values that take turns. */
bool seq_looks_cyclic(const seq_alphabet *alphabet, uint32_t length);

/* Each symbol's turn, for seq_free(). NULL on failure. The sequence is not empty. */
uint32_t *seq_find_turns(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length);

seq_estimate seq_cyclic_estimate(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                                 const uint32_t *turns);
void seq_cyclic_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                      const uint32_t *turns);
const seq_sequence *seq_cyclic_open(seq_parser *parser);

#endif
