/*
 * Ascending runs: a sequence cut into runs, each with a value greater than the last's.
 *
 *     sequence  7 7 7 9 12 12        values  {7, 9, 12}
 *                                    starts  {0, 3, 4, 6}    the last is the length
 *
 * Space: two integer sets of one member a run. Either is free when it is consecutive.
 * Time: a few set operations.
 */
#ifndef SEQ_BITS_RUNS_H
#define SEQ_BITS_RUNS_H

#include "bits/intervals.h"

typedef struct seq_runs {
    seq_intset values, starts;
} seq_runs;

/* Writes the runs of `items`, which never decrease. A run goes on while each item is `step` more
 * than the one before, and its value is its first item. */
void seq_runs_write(seq_writer *writer, const int64_t *items, uint32_t length, uint64_t step);

/* The number of runs that seq_runs_write() would find. */
uint32_t seq_runs_count(const int64_t *items, uint32_t length, uint64_t step);

void seq_runs_open(seq_parser *parser, seq_runs *runs);

static inline uint32_t seq_runs_length(const seq_runs *runs) {
    return (uint32_t)runs->starts.span;
}

/* The run that holds `position`, which is below the length. */
static inline uint32_t seq_runs_at(const seq_runs *runs, uint32_t position) {
    return seq_interval_index(&runs->starts, position);
}

/* The positions [*start, *end) of a run. They lie within the sequence whatever is stored. */
void seq_runs_bounds(const seq_runs *runs, uint32_t run, uint32_t *start, uint32_t *end);

/* Items [first, first + count), which exist. False if the stored runs do not cover them. */
bool seq_runs_decode(const seq_runs *runs, uint64_t step, uint32_t first, uint32_t count,
                     int64_t *items);

/* Replaces positions, which exist, by the values of their runs. It is quickest on stretches of
 * positions that lie close together. */
void seq_runs_look_up(const seq_runs *runs, int64_t *items, uint32_t count);

/* Returns NULL, or the invariant that is broken. */
const char *seq_runs_check(const seq_runs *runs);

/* ---- Strictly ascending items, as runs with a step of 1. Where runs are too short to pay, each
 * item is a run of its own, which leaves a plain integer set. ---- */

/* About the bits of `count` items over `span` that make so many runs. */
uint64_t seq_ascending_bits(uint32_t count, uint64_t span, uint32_t runs);
/* There is at least one item. */
void seq_ascending_write(seq_writer *writer, const int64_t *items, uint32_t count);

/* Item number `position`, which is below the length. */
int64_t seq_ascending_get(const seq_runs *runs, uint32_t position);

/* Whether `item` is one. `*position` becomes the number of smaller items either way. */
bool seq_ascending_find(const seq_runs *runs, int64_t item, uint32_t *position);

const char *seq_ascending_check(const seq_runs *runs);

#endif
