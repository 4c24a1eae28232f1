/*
 * A batch of documents: some whole documents, numbered in order, which a search decides together as
 * bits.
 *
 * Mostly they are consecutive runs of a segment's doc_index. Where there is no index, or a
 * segment's edge or a pending change is in the way, they are instead the documents in which a
 * query's leaders occur in a window of rowids. Every match holds a leader.
 */
#ifndef EXT_SEARCH_DOC_BATCH_H
#define EXT_SEARCH_DOC_BATCH_H

#include "search/doc_terms.h"
#include "search/documents.h"
#include "search/query.h"

enum {
    BATCH_DOCUMENTS = 8192,
    SELECTED_DOCUMENTS = MOST_COUNTED_RUNS
};

/* Some of a batch's documents. Only its first `words` mean anything. */
typedef struct doc_bits {
    uint64_t words[BATCH_DOCUMENTS / 64];
} doc_bits;

/* Zeroed, it is ready for `docs` and doc_batch_start(). */
typedef struct doc_batch {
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
} doc_batch;

/* Prepares to go through the documents in `rowids` that may match a resolved node. */
void doc_batch_start(doc_batch *current, node *root, range rowids);

/* Opens the next batch, with all of its documents in `bits`. False at the end, or on failure. */
bool doc_batch_open(doc_batch *current, doc_bits *bits);
void doc_batch_close(doc_batch *current);
void doc_batch_free(doc_batch *current);

/* ---- Bits ---- */

static inline void bits_copy(const doc_batch *current, doc_bits *to, const doc_bits *from) {
    memcpy(to->words, from->words, current->words * sizeof *to->words);
}

static inline void bits_clear(const doc_batch *current, doc_bits *bits) {
    memset(bits->words, 0, current->words * sizeof *bits->words);
}

static inline void bits_keep(const doc_batch *current, doc_bits *bits, const uint64_t *others) {
    for (size_t i = 0, words = current->words; i < words; i++) bits->words[i] &= others[i];
}

static inline void bits_remove(const doc_batch *current, doc_bits *bits, const doc_bits *others) {
    for (size_t i = 0, words = current->words; i < words; i++) bits->words[i] &= ~others->words[i];
}

/* Takes a document out, unless it `stays`. */
static inline void bits_sift(doc_bits *bits, uint32_t number, bool stays) {
    bits->words[number / 64] &= ~((uint64_t)!stays << number % 64);
}

/* The first of the documents from `number` on, or the end of the batch's numbers. */
static inline uint32_t bits_next(const doc_batch *current, const doc_bits *bits, uint32_t number) {
    if (number >= current->numbers.end) return current->numbers.end;
    size_t at = number / 64;
    uint64_t word = bits->words[at] & UINT64_MAX << number % 64;
    while (word == 0 && ++at < current->words) word = bits->words[at];
    return word == 0 ? current->numbers.end : 64 * (uint32_t)at + seq_trailing_zeros(word);
}

bool bits_any(const doc_batch *current, const doc_bits *bits);
size_t bits_count(const doc_batch *current, const doc_bits *bits);

/* Goes through some documents. Start with `next_word` at 0. */
typedef struct doc_selection {
    size_t next_word, count;
    uint32_t numbers[SELECTED_DOCUMENTS];
} doc_selection;

/* False at the end, or on failure. The bits of a selection may change once it has been taken. */
bool doc_selection_next(const doc_batch *current, const doc_bits *bits, doc_selection *selected);

/* ---- Documents ---- */

void doc_batch_rowids(const doc_batch *current, const doc_selection *selected, range *rowids);

static inline uint64_t doc_batch_length(const doc_batch *current, uint32_t number) {
    if (!current->text.index)
        return table_rows_in(current->docs.rows, current->listed.rowids[number]);
    const uint32_t *start = current->text.index->starts + current->base + number;
    return start[1] - start[0];
}

static inline const int64_t *doc_batch_values(const doc_batch *current) {
    return current->text.index ? current->text.index->values + current->base
                               : current->listed.values;
}

/* About how many occurrences of a term an indexed batch has. */
static inline uint64_t doc_batch_share(const doc_batch *current, const term *word) {
    return 1 + (uint64_t)word->symbols[current->text.segment_index].count *
                   seq_stretch_size(current->numbers) / current->text.index->count;
}

#endif
