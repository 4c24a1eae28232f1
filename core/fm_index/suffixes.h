/*
 * Sorts the suffixes of a string of integers, by induced sorting (SA-IS: Nong, Zhang and Chan).
 *
 * Time: O(length + symbols).
 * Space: beside the result, a bit a position and 8 bytes a symbol; on the levels below, at most
 * 4 bytes a position.
 */
#ifndef SEQ_FM_INDEX_SUFFIXES_H
#define SEQ_FM_INDEX_SUFFIXES_H

#include "runtime/meter.h"

/* Fills `order` with the positions, by their suffixes. Of two the shorter comes first if it is a
 * prefix of the other. The text's symbols are below `symbols`. This takes up the rest of the
 * meter's stage. */
seq_status seq_sort_suffixes(const seq_env *env, seq_meter *meter, const uint32_t *text,
                             uint32_t length, uint32_t symbols, uint32_t *order);

#endif
