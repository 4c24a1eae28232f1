/*
 * Queries on the order of a sequence's values. Its symbols number those in ascending order, so a
 * range of values is a stretch of symbols. The rules of sequence/sequence.h hold.
 *
 * Time, to count a stretch of s symbols:
 *
 *                        in the whole sequence        among some positions
 *     sorted             O(1)                         O(1)
 *     balanced           two descents a class         O(s), a few ns each
 *     compact            a few ranks a level          the same
 *     runs               O(1)                         O(1) within a few runs; otherwise as below
 *     repeats            O(1)                         O(s), a few tens of ns each
 *     sparse             as its inner sequence
 *     the others         O(s)                         s ranks, or decoding if that is quicker
 */
#ifndef SEQ_SEQUENCE_VALUE_RANGES_H
#define SEQ_SEQUENCE_VALUE_RANGES_H

#include "sequence/sequence.h"

static inline uint32_t seq_stretch_size(seq_stretch some) {
    return some.end - some.first;
}

/* An empty result has `first` equal to `end`. */
static inline seq_stretch seq_stretch_overlap(seq_stretch a, seq_stretch b) {
    uint32_t first = SEQ_MAX(a.first, b.first);
    return (seq_stretch){first, SEQ_MAX(first, SEQ_MIN(a.end, b.end))};
}

/* The symbols of the values from `least` through `greatest`. */
seq_stretch seq_symbols_between(const seq_sequence *sequence, int64_t least, int64_t greatest);

uint32_t seq_count_symbols(const seq_sequence *sequence, seq_stretch symbols,
                           seq_stretch positions);

/* Whether that takes little time over the whole sequence. */
bool seq_counts_quickly(const seq_sequence *sequence, seq_stretch symbols);

/* Whether a range of values may lie in a few stretches of positions. */
static inline bool seq_has_stretches(const seq_sequence *sequence) {
    return sequence->layout->fast.find_stretches != NULL;
}

/* Lists, in order, up to SEQ_MAX_STRETCHES stretches that are all of those positions that hold
 * those symbols. Neither is empty. False if there is no quick way. */
bool seq_sequence_find_stretches(const seq_sequence *sequence, seq_stretch symbols,
                                 seq_stretch positions, seq_stretch *found, size_t *count);

/* For a layout: counts the positions in those stretches. False if there is no quick way. */
bool seq_count_by_stretches(const seq_sequence *sequence, seq_stretch symbols,
                            seq_stretch positions, uint32_t *count);

static inline seq_costs seq_costs_of(const seq_sequence *sequence) {
    return sequence->layout->costs;
}

uint64_t seq_decoding_cost(const seq_sequence *sequence, uint32_t count);

#endif
