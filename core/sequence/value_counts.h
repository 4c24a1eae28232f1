/*
 * Reads the values that occur among some positions, with their counts, a batch at a time.
 *
 * Time: O(symbols), or O(positions) where that is less. Batches start small, so stopping early is
 * cheap. The rules of sequence/sequence.h hold.
 */
#ifndef SEQ_SEQUENCE_VALUE_COUNTS_H
#define SEQ_SEQUENCE_VALUE_COUNTS_H

#include "sequence/value_ranges.h"

typedef struct seq_value_counts {
    /* The batch, in ascending order even where batches descend. A count may be 0, and the counts
     * of all batches come to no more than the positions. */
    int64_t *values;
    uint64_t *counts;
    size_t size;

    const seq_sequence *sequence;
    seq_stretch symbols, positions; /* the symbols are those that are left */
    bool descending;
    uint32_t capacity;
    uint32_t counted; /* positions, in the batches so far */
} seq_value_counts;

seq_value_counts seq_value_counts_of(const seq_sequence *sequence, seq_stretch symbols,
                                     seq_stretch positions, bool descending);

/* False at the end, or on failure. */
bool seq_value_counts_next(seq_value_counts *reader);
void seq_value_counts_free(seq_value_counts *reader);

/* The count of each of some symbols, of which there is at least one, among the positions; and about
 * what that takes, in ns. */
void seq_count_each(const seq_sequence *sequence, seq_stretch symbols, seq_stretch positions,
                    uint64_t *counts);
uint64_t seq_counting_cost(const seq_sequence *sequence, uint32_t symbols);

/* The number of values that occur among the positions. */
uint32_t seq_count_distinct(const seq_sequence *sequence, seq_stretch positions);

#endif
