/*
 * A derived table (io/derived.h) for one sorted segment of a documents column: its runs as plain
 * arrays, and for each frequent term a bit for each run that holds it. Both are built once going
 * without them has cost as much.
 *
 * Space: about 16 bytes a document, and a bit a document for each frequent term that is in use.
 */
#ifndef EXT_SEARCH_DOC_INDEX_H
#define EXT_SEARCH_DOC_INDEX_H

#include "search/term.h"

typedef struct doc_index {
    seq_derived *slot;
    uint64_t bytes;
    uint32_t count; /* of runs */
    int64_t *values;
    uint32_t *starts; /* of each run, and the length */
    uint32_t *run_at; /* every 2^shift-th position */
    unsigned shift;
    struct doc_set *sets; /* a hash table */
    size_t set_slots, set_count;
} doc_index;

/* The index of a segment in the sorted layout, or NULL if it has none yet. `work` is how many runs
 * the caller must list without one. It is valid while its slot is pinned, as
 * documents_open_window() does. */
doc_index *doc_index_of(segment *seg, size_t column, uint64_t work);

static inline uint32_t doc_index_run(const doc_index *index, uint32_t position) {
    uint32_t run = index->run_at[position >> index->shift];
    run += index->starts[run + 1] <= position; /* usually enough, and it does not branch */
    while (index->starts[run + 1] <= position) run++;
    return run;
}

static inline uint32_t doc_index_run_of(const doc_index *index, segment *seg, int64_t rowid) {
    uint32_t position;
    segment_find(seg, rowid, &position);
    return doc_index_run(index, SEQ_MIN(position, seg->rows - 1));
}

/* The runs of `seg`, whose index this is, that hold a term; or NULL. `work` is how many runs the
 * caller must count the term in without them. */
const uint64_t *doc_index_set(doc_index *index, const segment *seg, const term *word,
                              uint64_t work);

#endif
