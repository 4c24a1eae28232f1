/*
 * Which runs of a doc_index hold a term, and how often. Three kinds of derived table
 * (storage/derived.h) speed that up, in slots of the index:
 *
 *     for a class of terms   where each run starts among the class's positions (the paper's s_l).
 *                            Rank and select then skip the class string, which is the longest level
 *     for a frequent term    a bit for each run that holds it
 *     for a class of those   the same for all of its terms, from one decoding of the class
 *
 * Space: 8 bytes a run for each class, and a bit a run for each frequent term, that has a table.
 */
#ifndef EXT_SEARCH_DOC_TERMS_H
#define EXT_SEARCH_DOC_TERMS_H

#include "search/doc_index.h"
#include "search/term.h"
#include "sequence/value_ranges.h"

enum {
    MOST_COUNTED_RUNS = 512
};

/* A pinned index, and the segment of a text that has the same positions. */
typedef struct indexed_text {
    doc_index *index;
    segment *seg;
    size_t segment_index;
    const seq_sequence *sequence;
} indexed_text;

/* A bit for each run that holds a term, or NULL. `work` is how many lookups the caller must make
 * without them. Use them at once: they are in a derived table that is not pinned. */
const uint64_t *runs_holding(const indexed_text *text, const term *word, uint64_t work);

/* For each of `runs` that holds the symbol, sets bit (run - base). */
void runs_mark(const indexed_text *text, const seq_symbol *symbol, seq_stretch runs, uint32_t base,
               uint64_t *bits);

/* Counts the symbol in each run base + numbers[i]. They ascend; at most MOST_COUNTED_RUNS. */
void runs_count(const indexed_text *text, const seq_symbol *symbol, uint32_t base,
                const uint32_t *numbers, size_t count, uint64_t *counts);

#endif
