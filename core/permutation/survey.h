/* Works through the whole of a permutation. */
#ifndef SEQ_PERMUTATION_SURVEY_H
#define SEQ_PERMUTATION_SURVEY_H

#include "permutation/permutation.h"

/* The slot of each position, for seq_free(). NULL on failure, which the pages record. */
uint32_t *seq_permutation_expand(const seq_permutation *permutation);

/* Replaces an item for each slot by the item of each position's slot, in O(n) time and with no
 * search. The permutation is stored as its runs. False on failure, which the pages record. */
bool seq_permutation_carry(const seq_permutation *permutation, uint32_t *items);

/* The runs of a permutation. For a packed one they are those that were found not to pay. */
typedef struct seq_run_summary {
    seq_run_kind kind;
    uint32_t count;
    double entropy; /* of their lengths */
} seq_run_summary;

seq_run_summary seq_summarise_runs(const seq_permutation *permutation);

#endif
