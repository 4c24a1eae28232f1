/*
 * Document search (the paper's sections 4.3 and 8.4), a window of rowids at a time.
 *
 * The paper's Algorithm 2 leaps from document to document with one rank and one select at each.
 * This makes the same leaps in batches, so that their cache misses overlap: the rarest term gives
 * the window's candidates, and each other term, rarest first, is counted in those that are left.
 */
#ifndef EXT_SEARCH_SEARCH_H
#define EXT_SEARCH_SEARCH_H

#include "search/documents.h"
#include "search/terms.h"

typedef enum search_mode {
    SEARCH_ALL,
    SEARCH_ANY,
    SEARCH_PHRASE
} search_mode;

/* Where a search has come to. Windows start small, so that LIMIT is cheap. */
typedef struct progress {
    range left;
    uint64_t want;   /* occurrences in the next window; 0 at the start */
    bool new_rarest; /* this window has another rarest term than the last */
} progress;

/* The next window for the `count` rarest terms. False at the end, or on failure. The caller takes
 * what it has covered off `left`. */
bool progress_window(progress *state, terms *query, size_t count, range *window);

/* What BM25 needs to know of the whole table. */
typedef struct weights {
    double average_length;
    double *of_term; /* by offset in the query; of a phrase, the first alone. For sqlite3_free() */
} weights;

/* The caller fills in the first part, and zeroes the rest. */
typedef struct search {
    terms *query;   /* resolved, and not empty */
    documents docs; /* checked */
    search_mode mode;
    bool wants_hits;
    const weights *scoring; /* NULL if no scores are wanted */
    progress state;         /* `left` starts and ends between documents */

    document_list found;
    rowid_list rowids;
} search;

/* Fills `found` with the next matches. False at the end, or on failure. */
bool search_next(search *hunt);
void search_free(search *hunt);

/* Weighs the terms of a search by the documents that hold them. */
weights search_weights(const search *hunt);

#endif
