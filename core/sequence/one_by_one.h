/* Entries of seq_layout in terms of its other entries, for layouts that have no faster way. */
#ifndef SEQ_SEQUENCE_ONE_BY_ONE_H
#define SEQ_SEQUENCE_ONE_BY_ONE_H

#include "sequence/sequence.h"

int64_t seq_locate_by_rank(const seq_sequence *sequence, uint32_t position, uint32_t *rank);
uint32_t seq_rank_by_finding(const seq_sequence *sequence, int64_t value, uint32_t end);
void seq_rank_pair_by_finding(const seq_sequence *sequence, int64_t value, uint32_t ends[2]);
uint32_t seq_select_by_finding(const seq_sequence *sequence, int64_t value, uint32_t occurrence);
/* O(log log n) selects where the occurrences are spread evenly, and O(log n) at worst. */
uint32_t seq_rank_by_searching(const seq_sequence *sequence, const seq_symbol *symbol,
                               uint32_t end);
void seq_select_one_by_one(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t *items,
                           size_t count);
void seq_rank_one_by_one(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t *items,
                         size_t count);
void seq_test_by_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                      const uint32_t *positions, size_t count, bool *found);

#endif
