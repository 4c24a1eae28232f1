/* Runs a loop of a build as two halves, on two threads if the environment allows that. */
#ifndef SEQ_RUNTIME_HALVES_H
#define SEQ_RUNTIME_HALVES_H

#include "seq.h"

typedef struct seq_half {
    const void *job;
    size_t first, end;
    bool is_second;
} seq_half;

/* It must not allocate, poll or fail, nor write what the other half reads or writes. */
typedef void seq_half_task(const seq_half *half);

/* Calls `task` on halves of [0, count), where an item takes about `weight` nanoseconds. Where a
 * thread would not pay, or cannot be had, there is only a first half, and it is the whole. */
void seq_in_halves(const seq_env *env, size_t count, size_t weight, seq_half_task *task,
                   const void *job);

#endif
