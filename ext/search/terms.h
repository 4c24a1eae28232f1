/* The terms of a query, and the phrase that they make (the paper's section 4.2). */
#ifndef EXT_SEARCH_TERMS_H
#define EXT_SEARCH_TERMS_H

#include "search/term.h"

enum {
    MAX_TERMS = 10000
};

typedef struct query_term {
    term word;
    size_t offset;  /* in the query */
    uint64_t local; /* occurrences in the segment that the terms are ordered for */
    size_t times;   /* that the query has this value; 0 for all of them but the first */
} query_term;

/* Zeroed, it is empty. */
typedef struct terms {
    query_term *items; /* the rarest first */
    size_t count, capacity;
    size_t ordered_for; /* a segment, or their number for the tail */
} terms;

/* Copies `value`, which is of the column's type. */
void terms_add(connection *conn, terms *query, const cell *value);
void terms_resolve(terms *query, table *rows, size_t column);
void terms_free(terms *query);

/* How many of the terms occur at all. */
size_t terms_present(const terms *query);

/* Orders the terms for the segment that `rowid` is in or before, since what is rare differs from
 * one to the next. Returns whether another is now the rarest. */
bool terms_order(terms *query, int64_t rowid);

/* Appends the rowids in `window` at which the terms stand in consecutive rows. It lists the rarest,
 * and tests the others beside it. */
void terms_find_phrase(const terms *query, range window, rowid_list *found);

/* The start of `left`: a stretch in which the `count` rarest terms should occur about `want` times.
 * It ends with a segment at the latest. */
range terms_window(const terms *query, size_t count, range left, uint64_t want);

#endif
