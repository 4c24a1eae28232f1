/*
 * Finds interleaved runs that take turns, as the readings of meters that are polled do: each
 * element is a little above the one about a period before it. Dealing onto piles cannot find those,
 * since the runs cross.
 *
 * The lanes stand in a ring. An element joins the first of the next few lanes that it is a little
 * above, so a lane may miss a turn. If there is none it starts a lane there, and a lane that has
 * missed several turns leaves the ring.
 *
 * Time: O(n).
 */
#ifndef SEQ_PERMUTATION_LANES_H
#define SEQ_PERMUTATION_LANES_H

#include "permutation/cover.h"

/* The period of some numbers, judged from samples; or 0 if they show none. */
uint32_t seq_lane_period(const uint32_t *numbers, uint32_t length);

/* As seq_deal_piles(), given the period. */
seq_status seq_follow_lanes(const seq_env *env, seq_slot_array order, uint32_t period,
                            seq_cover *cover);

#endif
