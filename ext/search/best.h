/*
 * A search's matches, the best first, without knowing how many will be read. Each pass keeps the
 * best few of those that are still to come, and the least of them is the floor below which the
 * search skips documents. If they are all read, the next pass keeps many times as many.
 *
 * A change to the source moves scores. So the pass after one takes all the matches, and leaves out
 * those that have been given by their names.
 *
 * Equal scores come in the order of the documents.
 */
#ifndef EXT_SEARCH_BEST_H
#define EXT_SEARCH_BEST_H

#include "search/search.h"

typedef struct ranked_doc {
    double score;
    int64_t rowid; /* its first */
    uint64_t hits;
    cell name; /* its value; owned */
} ranked_doc;

/* Zeroed, it is ready for a first pass. */
typedef struct ranking {
    ranked_doc *items;
    size_t count, capacity;
    size_t wanted; /* by the last pass */
    cell *given;   /* the names of the earlier passes' items; owned */
    size_t given_count, given_capacity;
} ranking;

/* Replaces the items by the best that come after them. A first pass finds `wanted`, which is 0 if
 * it is not known how many will be read. The search has been started, and wants rowids and scores.
 */
void ranking_pass(ranking *best, search *job, size_t wanted);

/* The same after the source has changed: replaces them by all that no pass has given. */
void ranking_finish(ranking *best, search *job);

static inline bool ranking_may_have_more(const ranking *best) {
    return best->count == best->wanted;
}

/* Leaves it zeroed. */
void ranking_free(ranking *best);

#endif
