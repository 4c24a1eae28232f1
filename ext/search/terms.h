/* The terms of a query, and the phrase that they make (the paper's section 4.2). */
#ifndef EXT_SEARCH_TERMS_H
#define EXT_SEARCH_TERMS_H

#include "search/term.h"

enum {
    MAX_TERMS = 10000
};

typedef struct query_term {
    term word;
    size_t offset; /* in the query */
    size_t times;  /* that the query has this value; 0 for all of them but the first */
} query_term;

/* Zeroed, it is empty. */
typedef struct terms {
    query_term *items; /* the rarest first, once resolved */
    size_t count, capacity;
} terms;

/* Copies `value`, which is of the column's type. */
void terms_add(connection *conn, terms *query, const cell *value);
void terms_resolve(terms *query, table *rows, size_t column);
void terms_free(terms *query);

/* Appends the rowids in `window` at which the terms stand in consecutive rows. It lists the rarest,
 * and tests the others beside it. */
void terms_find_phrase(const terms *query, range window, rowid_list *found);

/* The start of `left`: a stretch in which the `count` rarest terms should occur about `want` times.
 * It ends with a segment at the latest. */
range terms_window(const terms *query, size_t count, range left, uint64_t want);

#endif
