/*
 * Finds interleaved runs by dealing the elements onto piles, as in patience.
 *
 * Putting each on the pile whose top is nearest below gives the fewest rising runs, and its mirror
 * image the fewest falling ones. Neither copes with both directions at once, or with one long run
 * among strays. For those, permutation/tracker.h first sorts the elements into groups of one
 * direction and about one length of run, and each group is dealt apart.
 *
 * Time: O(n log n).
 */
#ifndef SEQ_PERMUTATION_PILES_H
#define SEQ_PERMUTATION_PILES_H

#include "permutation/cover.h"

typedef enum seq_dealing {
    SEQ_DEAL_RISING,
    SEQ_DEAL_FALLING,
    SEQ_DEAL_TRACKED,
    SEQ_DEALINGS
} seq_dealing;

/* Fills a cover that has room for a run for each element, but for its kind and its bits. SEQ_RANGE
 * if the runs are too many to be of use. */
seq_status seq_deal_piles(const seq_env *env, seq_meter *meter, seq_slot_array order,
                          seq_dealing way, seq_cover *cover);

/* The pile that takes `key`: the first whose top is no greater, or `count`. The tops descend. */
static inline uint32_t seq_pile_for(const uint32_t *tops, uint32_t count, uint32_t key) {
    if (count == 0) return 0;
    uint32_t first = 0;
    for (; count > 1; count -= count / 2)
        first += tops[first + count / 2 - 1] > key ? count / 2 : 0;
    return first + (tops[first] > key);
}

#endif
