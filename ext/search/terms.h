/* Terms, and the phrase that they make (the paper's section 4.2). */
#ifndef EXT_SEARCH_TERMS_H
#define EXT_SEARCH_TERMS_H

#include "search/term.h"

enum {
    MAX_TERMS = 10000
};

#define ALL_SEGMENTS SIZE_MAX

typedef struct query_term {
    term word;
} query_term;

typedef struct ranked_term {
    const term *word;
    int64_t offset; /* in the phrase */
    uint64_t local; /* occurrences where the terms are ordered for */
} ranked_term;

/* Zeroed, it is empty. */
typedef struct terms {
    query_term *items;
    ranked_term *order; /* once they are resolved; see terms_order() */
    size_t count, capacity;
} terms;

/* Fails unless a query may have that many terms. */
bool terms_allowed(connection *conn, size_t count);

/* Copies `value`, which is of the column's type. */
void terms_add(connection *conn, terms *phrase, const cell *value);
void terms_resolve(terms *phrase, table *rows, size_t column);
void terms_free(terms *phrase);

/* Puts the rarest first: in one segment, since what is rare differs from one to the next, or in
 * ALL_SEGMENTS and the overlay. Returns its occurrences there, or 0 if there are no terms. */
uint64_t terms_order(terms *phrase, size_t segment_index);

/* Appends the rowids in `window` at which the terms stand in consecutive rows. It lists the rarest,
 * and tests the others beside it. */
void terms_find_phrase(const terms *phrase, range window, rowid_list *found);

/* The same in some ranges, which ascend and do not overlap. No phrase that starts in them would
 * pass the greatest rowid. */
void terms_find_within(const terms *phrase, const range *ranges, size_t count, rowid_list *found);

/* Where a search has come to. Its steps start small, so that LIMIT is cheap. */
typedef struct progress {
    range left;
    uint64_t want; /* about how much the step should find; 0 at the start */
} progress;

/* Starts a step. False at the end, or on failure. The caller takes what it covers off `left`. */
bool progress_step(connection *conn, progress *state);

/* The start of `left`: a stretch in which some terms should occur about as often as is wanted. It
 * ends with a segment at the latest. */
range progress_window(const progress *state, const term *const *words, size_t count);

#endif
