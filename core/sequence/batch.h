/*
 * Any number of unrelated queries on one sequence, in any order. Where the layout can, they run in
 * step, so that their cache misses overlap. The rules of sequence/sequence.h hold.
 */
#ifndef SEQ_SEQUENCE_BATCH_H
#define SEQ_SEQUENCE_BATCH_H

#include "sequence/sequence.h"

/* `ranks`, unless NULL, gets each value's rank at its position. It may be `positions` itself. */
void seq_batch_access(const seq_sequence *sequence, const uint32_t *positions, size_t count,
                      int64_t *values, uint32_t *ranks);

/* The values at ascending positions, as part of a long reading of the sequence. */
void seq_batch_gather(const seq_sequence *sequence, seq_decoder *decoder, const uint32_t *positions,
                      size_t count, int64_t *values);

/* The same for positions in any order, and perhaps repeated, that lie within `hull`. */
void seq_batch_pick(const seq_sequence *sequence, seq_decoder *decoder, seq_stretch hull,
                    const uint32_t *positions, size_t count, int64_t *values);

/* Whether gathering is quicker than unrelated accesses. */
static inline bool seq_gathers_quickly(const seq_sequence *sequence) {
    return sequence->layout->fast.gather != NULL;
}

/* Whether neighbouring values soon part ways, so that a long reading should set `may_expand`. */
static inline bool seq_has_many_symbols(const seq_sequence *sequence) {
    return sequence->distinct >= 1 << 14;
}

/* About how many neighbouring values can be decoded, with no expansion, in the time of one access
 * in a batch. */
unsigned seq_access_cost(const seq_sequence *sequence);

void seq_batch_find(const seq_sequence *sequence, const int64_t *values, size_t count,
                    seq_symbol *symbols);

/* Replaces each end by its value's rank there. */
void seq_batch_rank(const seq_sequence *sequence, const int64_t *values, size_t count,
                    uint32_t *items);

/* Replaces each occurrence number, at most the length, by a position or SEQ_NO_POSITION. */
void seq_batch_select(const seq_sequence *sequence, const int64_t *values, size_t count,
                      uint32_t *items);

#endif
