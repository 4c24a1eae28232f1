/*
 * A compressed permutation, from positions to slots (the paper's section 5).
 *
 * Two sequences say which run each position, and each slot, belongs to. The k-th position of a
 * rising run goes to its k-th slot, and that of a falling run to its k-th from the end.
 *
 *     permutation   0 7 8 2 5 9 ...
 *     by position   0 1 2 0 1 2 ...     s in the paper
 *     by slot       0 1 0 1 0 1 ...     s'
 *
 * A side on which runs are consecutive is a sorted sequence, and costs next to nothing. If both
 * are, each numbers the runs in its own order, and two tables translate. A permutation whose runs
 * do not pay is a packed array with shortcuts.
 *
 * Space: the entropy of the run lengths and a little, for each side that is not consecutive.
 * Time: an access with its rank, and a select.
 */
#ifndef SEQ_PERMUTATION_PERMUTATION_H
#define SEQ_PERMUTATION_PERMUTATION_H

#include "bits/shortcuts.h"
#include "permutation/cover.h"
#include "sequence/sequence.h"

typedef enum seq_side {
    SEQ_POSITIONS,
    SEQ_SLOTS
} seq_side;

typedef struct seq_permutation {
    seq_container *container;
    uint32_t length;
    seq_run_kind kind;

    uint32_t run_count;
    const seq_sequence *sides[2];
    seq_packed falls;      /* of width 0 if no run does */
    seq_packed renames[2]; /* from each side's number for a run to the other's */

    /* With SEQ_RUNS_NONE: */
    seq_packed slots;
    seq_shortcuts shortcuts;
} seq_permutation;

/* About what seq_permutation_write() takes. */
uint64_t seq_permutation_bits(uint32_t length, const seq_cover *cover);

/* `options` are for the sides that are not consecutive. */
void seq_permutation_write(seq_writer *writer, seq_slot_array order, const seq_cover *cover,
                           const seq_options *options);
/* The length is the owner's to store. */
void seq_permutation_open(seq_parser *parser, uint32_t length, seq_permutation *permutation);

/* Where the order had ties, a position's slot may be another of its falling run that it ties with.
 */
uint32_t seq_permutation_slot(const seq_permutation *permutation, uint32_t position);

/* The position of `slot`, which ties with the slots [first, end). */
uint32_t seq_permutation_position(const seq_permutation *permutation, uint32_t slot, uint32_t first,
                                  uint32_t end);

/* Lists, in order, the stretches of `positions` that go to `slots`, which parts no ties.
 * False unless the positions lie in at most SEQ_MAX_STRETCHES contiguous runs. */
bool seq_permutation_preimage(const seq_permutation *permutation, seq_stretch slots,
                              seq_stretch positions, seq_stretch *found, size_t *count);

/* The slots of positions [first, first + count). */
void seq_permutation_decode(const seq_permutation *permutation, seq_decoder *decoder,
                            uint32_t first, uint32_t count, int64_t *slots);

/* seq_permutation_slot(), which takes anything else to 0. */
seq_mapping seq_permutation_mapping(const seq_permutation *permutation);

/* Returns NULL, or the invariant that is broken. */
const char *seq_permutation_check(const seq_permutation *permutation);

#endif
