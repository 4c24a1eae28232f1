/*
 * A derived table (storage/derived.h) for one sorted segment of a documents column: its runs as
 * plain arrays, and the slots of the derived tables about the terms in them (search/doc_terms.h).
 *
 * Space: about 16 bytes a document, and 200 a slot.
 */
#ifndef EXT_SEARCH_DOC_INDEX_H
#define EXT_SEARCH_DOC_INDEX_H

#include "rows/table.h"
#include "runtime/word_table.h"

typedef struct doc_index {
    seq_derived *slot;
    uint64_t bytes; /* without the slots */
    uint32_t count; /* of runs */
    int64_t *values;
    uint32_t *starts; /* of each run, and the length */
    uint32_t *run_at; /* every 2^shift-th position */
    unsigned shift;
    seq_word_table subjects;
    seq_derived **slots; /* of each subject */
    size_t slot_capacity;
} doc_index;

/* The index of a segment, or NULL if it has none yet or is not in the sorted layout. `work` is what
 * going without one costs the caller, in runs. It is valid while its slot is pinned. */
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

/* The slot of a pinned index for a subject, which is any bytes. NULL, and no failure, if there is
 * no room for a new one. */
seq_derived *doc_index_slot(doc_index *index, seq_text subject);

#endif
