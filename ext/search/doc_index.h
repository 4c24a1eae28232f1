/*
 * A derived table (storage/derived.h) for one sorted segment of a documents column: its runs as
 * plain arrays, and what has been learned about the terms in them (search/doc_terms.h).
 *
 * Space: about 16 bytes a document, and what is learned.
 */
#ifndef EXT_SEARCH_DOC_INDEX_H
#define EXT_SEARCH_DOC_INDEX_H

#include "rows/table.h"

/* A term is named by its sequence's content and its place there, so a lesson cannot go out of date.
 */
typedef struct lesson {
    uint64_t checksum;
    seq_symbol subject; /* a free slot has a count of 0 */
    uint64_t spent;     /* in going without it */
    void *learned;      /* NULL, or from doc_index_reserve() */
} lesson;

typedef struct doc_index {
    seq_derived *slot;
    uint64_t bytes;
    uint32_t count; /* of runs */
    int64_t *values;
    uint32_t *starts; /* of each run, and the length */
    uint32_t *run_at; /* every 2^shift-th position */
    unsigned shift;
    lesson *lessons; /* a hash table */
    size_t lesson_slots, lesson_count;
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

/* Zeroed memory that counts against the cache. NULL, and no failure, if there is no room. */
void *doc_index_reserve(doc_index *index, uint64_t bytes);

/* The lesson on a subject, which is added if it is new; that moves the others. NULL without room.
 */
lesson *doc_index_lesson(doc_index *index, uint64_t checksum, seq_symbol subject);

#endif
