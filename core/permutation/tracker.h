/*
 * Follows interleaved runs of both directions, as a radar follows aircraft. Each track knows its
 * usual step. An element joins the nearby track under which it is likeliest, or starts a new one if
 * it is far from all of them.
 *
 * Time: O(n log n), with 64 as the logarithm's base.
 */
#ifndef SEQ_PERMUTATION_TRACKER_H
#define SEQ_PERMUTATION_TRACKER_H

#include "permutation/cover.h"

enum {
    SEQ_RUN_GROUPS = 64
};

static inline bool seq_group_falls(unsigned group) {
    return group % 2 != 0;
}

/* Gives each element a group, by the direction and the length of its track. `scratch` has room for
 * a number for each element. SEQ_RANGE if there are no tracks to speak of. */
seq_status seq_track_runs(const seq_env *env, seq_meter *meter, seq_slot_array order,
                          uint32_t *scratch, uint8_t *groups);

#endif
