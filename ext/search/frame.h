/*
 * A frame: some whole documents, numbered in order, which a search decides together as bits.
 *
 * Mostly they are consecutive runs of a segment's doc_index. Where there is no index, or a
 * segment's edge or a pending change is in the way, they are instead the documents in which a
 * query's leaders occur in a window of rowids. Every match holds a leader.
 */
#ifndef EXT_SEARCH_FRAME_H
#define EXT_SEARCH_FRAME_H

#include "search/doc_terms.h"
#include "search/documents.h"
#include "search/query.h"

enum {
    FRAME_DOCUMENTS = 8192,
    CHUNK_DOCUMENTS = MOST_COUNTED_RUNS
};

/* Some of a frame's documents. Only its first `words` mean anything. */
typedef struct doc_bits {
    uint64_t words[FRAME_DOCUMENTS / 64];
} doc_bits;

/* Zeroed, it is ready for `docs` and frames_start(). */
typedef struct frame {
    documents docs;
    node *root;
    const term **leaders;
    size_t leader_count, leader_capacity;
    size_t estimated_for; /* the segment that the nodes' estimates are of */
    progress state;       /* `left` starts and ends between documents, at first */

    seq_stretch numbers; /* of the documents */
    size_t words;
    indexed_text text; /* its index is NULL if the documents are listed */
    uint32_t base;     /* the run of number 0, a multiple of 64 */
    document_list listed;
    rowid_list rowids; /* for anyone's use */
    uint64_t *pairs;   /* search/sweep.h */
} frame;

/* Prepares to go through the documents in `rowids` that may match a resolved node. */
void frames_start(frame *view, node *root, range rowids);

/* Opens the next frame, with all of its documents in `bits`. False at the end, or on failure. */
bool frame_open(frame *view, doc_bits *bits);
void frame_close(frame *view);
void frames_free(frame *view);

/* ---- Bits ---- */

static inline void bits_copy(const frame *view, doc_bits *to, const doc_bits *from) {
    memcpy(to->words, from->words, view->words * sizeof *to->words);
}

static inline void bits_clear(const frame *view, doc_bits *bits) {
    memset(bits->words, 0, view->words * sizeof *bits->words);
}

static inline void bits_keep(const frame *view, doc_bits *bits, const uint64_t *others) {
    for (size_t i = 0, words = view->words; i < words; i++) bits->words[i] &= others[i];
}

static inline void bits_remove(const frame *view, doc_bits *bits, const doc_bits *others) {
    for (size_t i = 0, words = view->words; i < words; i++) bits->words[i] &= ~others->words[i];
}

static inline void bits_set(doc_bits *bits, uint32_t number) {
    bits->words[number / 64] |= (uint64_t)1 << number % 64;
}

/* Takes a document out, unless it `stays`. */
static inline void bits_sift(doc_bits *bits, uint32_t number, bool stays) {
    bits->words[number / 64] &= ~((uint64_t)!stays << number % 64);
}

bool bits_any(const frame *view, const doc_bits *bits);
size_t bits_count(const frame *view, const doc_bits *bits);

/* Goes through some documents. Start with `next_word` at 0. */
typedef struct doc_chunk {
    size_t next_word, count;
    uint32_t numbers[CHUNK_DOCUMENTS];
} doc_chunk;

/* False at the end, or on failure. The bits of a chunk may change once it has been taken. */
bool chunk_next(const frame *view, const doc_bits *bits, doc_chunk *chunk);

/* ---- Documents ---- */

void frame_rowids(const frame *view, const doc_chunk *chunk, range *rowids);

static inline uint64_t frame_length(const frame *view, uint32_t number) {
    if (!view->text.index) return table_rows_in(view->docs.rows, view->listed.rowids[number]);
    const uint32_t *start = view->text.index->starts + view->base + number;
    return start[1] - start[0];
}

static inline const int64_t *frame_values(const frame *view) {
    return view->text.index ? view->text.index->values + view->base : view->listed.values;
}

/* About how many occurrences of a term an indexed frame has. */
static inline uint64_t frame_share(const frame *view, const term *word) {
    return 1 + (uint64_t)word->symbols[view->text.segment_index].count *
                   seq_stretch_size(view->numbers) / view->text.index->count;
}

#endif
