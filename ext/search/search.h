/*
 * Document search (the paper's sections 4.3 and 8.4), a batch of documents at a time.
 *
 * The paper's Algorithm 2 leaps from document to document with one rank and one select at each.
 * This makes the same leaps in batches, so that their cache misses overlap: the rarest term gives
 * the batch's candidates, and each other term, rarest first, is counted in those that are left.
 *
 * As printed, that algorithm's `else` branch skips the very document that it finds: on the
 * documents {1}, {1,2}, {1,2} it misses the second.
 *
 * Each node of the query clears the bits of the documents that it does not match. Scores are added
 * up afterwards, the weightiest phrase first, so that a document is dropped as soon as it cannot
 * make the list of search/best.h.
 *
 * A segment that is searched often is expanded (sequence/expansions.h), by at most three steps in
 * one search. The expansion by value comes first, and serves posting lists, prefixes, NEAR and rare
 * words. The one by row serves phrases, which list their rarest word and read its neighbors.
 */
#ifndef EXT_SEARCH_SEARCH_H
#define EXT_SEARCH_SEARCH_H

#include "search/doc_batch.h"
#include "search/instances.h"

/* Zeroed, it is ready for search_start(), and may be started again. */
typedef struct search {
    bool wants_rowids, wants_hits, wants_scores;
    double average_length; /* of a document, once search_weigh() has been called */
    double floor;          /* documents that score no more than this may be left out */
    document_list found;

    doc_batch current;
    instance_finder finder;
    doc_bits *stack; /* the matches, and then two for each level of the tree */
    size_t stack_capacity;
    struct doc_total *totals; /* by a document's number */
    size_t total_capacity;
} search;

/* The node is resolved, the documents are checked, and `rowids` starts and ends between them. */
void search_start(search *job, documents docs, node *root, range rowids);

/* Fills `found` with the next matches. False at the end, or on failure. */
bool search_next(search *job);
void search_free(search *job);

/* Weighs each phrase by the documents that hold it, as scores need. Start the search after that. */
void search_weigh(search *job, documents docs, node *root);

/* ---- Within the search ---- */

typedef struct doc_total {
    double score;
    uint64_t hits;
} doc_total;

/* Keeps the batch's documents that match a node. `spare` has two for each level of it. */
void search_narrow(search *job, node *top, doc_bits *bits, doc_bits *spare);

/* Counts a term in some of the batch's documents. */
void search_count(const search *job, const term *word, const doc_selection *selected,
                  uint64_t *counts);

/* Works out the totals of the matches, and drops those that cannot pass the floor. */
void search_score(search *job);

#endif
