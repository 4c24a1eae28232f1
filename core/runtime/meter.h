/*
 * A meter: how far a build has come, for seq_env.progress.
 *
 * Work is divided into stages, which nest. Every share is a share of what is left of the current
 * stage, so a step needs to know nothing of the whole, and the estimate cannot go back.
 */
#ifndef SEQ_RUNTIME_METER_H
#define SEQ_RUNTIME_METER_H

#include "runtime/env.h"

/* Zeroed, it tells nobody. */
typedef struct seq_meter {
    const seq_env *env;
    double done, end; /* of the current stage */
    double told;
} seq_meter;

/* Tells the host 0, and later 1. */
seq_meter seq_meter_start(const seq_env *env);
void seq_meter_finish(const seq_meter *meter);

/* Counts a share, from 0 to 1, as done. */
void seq_meter_advance(seq_meter *meter, double share);

/* Starts a stage that takes this share. Returns what seq_meter_leave() needs to end it. */
double seq_meter_enter(seq_meter *meter, double share);
void seq_meter_leave(seq_meter *meter, double outer_end);

/* The share that `part` is of the work that is left. */
static inline double seq_share(uint64_t part, uint64_t left) {
    return part < left ? (double)part / (double)left : 1;
}

/* For a loop that takes up the rest of its stage, and has `left` steps to go. */
static inline void seq_meter_count_down(seq_meter *meter, uint64_t left) {
    if (left % SEQ_POLL_STEP == 0)
        seq_meter_advance(meter, seq_share(SEQ_POLL_STEP, left + SEQ_POLL_STEP));
}

#endif
