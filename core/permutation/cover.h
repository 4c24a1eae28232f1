/*
 * Covers a permutation with rising and falling runs. The paper takes such a cover as given.
 *
 * A permutation takes positions to slots. The four kinds of run differ in which of the two are
 * consecutive within a run:
 *
 *                          positions     slots
 *     interleaved          any           any
 *     contiguous           consecutive   any
 *     interleaved strict   any           consecutive
 *     contiguous strict    consecutive   consecutive
 *
 * A greedy pass finds the fewest runs of the last three kinds. For the first that is NP-hard, and
 * permutation/piles.h and permutation/lanes.h have the heuristics.
 *
 * Time: O(n log n).
 *
 * With H the entropy of the runs' lengths, an element takes about 2.14 H bits in interleaved runs,
 * and 1.07 H in the next two kinds. The last takes 60 bits a run. Where runs would take lg n bits
 * or more, a packed array takes 1.06 lg n + 1. Runs of very unequal lengths may come out with a bit
 * or two more entropy than they were made with.
 */
#ifndef SEQ_PERMUTATION_COVER_H
#define SEQ_PERMUTATION_COVER_H

#include "runtime/meter.h"

/* Blobs store these numbers. */
typedef enum seq_run_kind {
    SEQ_RUNS_NONE = 0,
    SEQ_RUNS_INTERLEAVED = 1,
    SEQ_RUNS_CONTIGUOUS = 2,
    SEQ_RUNS_INTERLEAVED_STRICT = 3,
    SEQ_RUNS_CONTIGUOUS_STRICT = 4
} seq_run_kind;

/* What is to be covered. Where it is the order of a sequence, equal values may lie in a run of
 * either direction, so a falling run is judged by the order in which ties are reversed. */
typedef struct seq_slot_array {
    uint32_t length;
    const uint32_t *slots;
    const uint32_t *falling_slots; /* the same array, if there are no ties */
} seq_slot_array;

/* Runs are numbered in order of position where that is consecutive, or else in order of slot where
 * that is. */
typedef struct seq_cover {
    seq_run_kind kind;
    uint32_t count;
    uint32_t *run_at;  /* of each position */
    uint32_t *lengths; /* of each run */
    bool *falls;       /* of each run */
    uint64_t bits;     /* about what it takes to store */
} seq_cover;

/* Which ways of finding interleaved runs to try. They take most of the time. */
typedef struct seq_cover_search {
    bool deals;      /* permutation/piles.h */
    uint32_t period; /* for permutation/lanes.h; or 0 */
} seq_cover_search;

/* Every way that may suit the order of some numbers. */
seq_cover_search seq_full_search(const uint32_t *numbers, uint32_t length);

/* Finds the cover that is cheapest to store. Free it even if this fails. */
seq_status seq_cover_find(const seq_env *env, seq_meter *meter, seq_slot_array order,
                          seq_cover_search search, seq_cover *cover);
/* The same by the paper's bounds alone, to describe a permutation that is not stored as its runs.
 */
seq_status seq_cover_describe(const seq_env *env, seq_slot_array order, seq_cover *cover);
void seq_cover_free(const seq_env *env, seq_cover *cover);

const char *seq_run_kind_name(seq_run_kind kind);

#endif
