/*
 * A row set: the ascending row numbers of a table's segment, as runs of consecutive numbers
 * (bits/runs.h).
 *
 * A failure is recorded in the container's pages (storage/pages.h).
 */
#ifndef SEQ_SEQUENCE_ROWSET_H
#define SEQ_SEQUENCE_ROWSET_H

#include "bits/runs.h"

typedef struct seq_rowset {
    seq_runs runs;
    seq_container container;
} seq_rowset;

/* `rows` ascend strictly. There are 1 to SEQ_MAX_LENGTH of them. */
seq_status seq_rowset_build(const seq_env *env, const int64_t *rows, uint32_t count,
                            seq_blob *blob);

seq_status seq_rowset_open(seq_origin origin, seq_rowset **set, seq_error *error);
/* NULL is allowed. */
void seq_rowset_close(seq_rowset *set);

static inline uint32_t seq_rowset_count(const seq_rowset *set) {
    return seq_runs_length(&set->runs);
}

/* Row number `position`, which is below the count. */
int64_t seq_rowset_get(const seq_rowset *set, uint32_t position);

/* Whether `row` is a member. `*position` becomes the number of smaller members either way. */
bool seq_rowset_find(const seq_rowset *set, int64_t row, uint32_t *position);

/* Rows [first, first + count), which exist. */
void seq_rowset_decode(seq_rowset *set, uint32_t first, uint32_t count, int64_t *rows);

seq_status seq_rowset_check(seq_rowset *set, seq_error *error);

#endif
