/* Documents in ascending order, with what a search has worked out for each. Zeroed, it is empty. */
#ifndef EXT_SEARCH_DOCUMENT_LIST_H
#define EXT_SEARCH_DOCUMENT_LIST_H

#include "base/range.h"
#include "search/list.h"

typedef struct document_list {
    range *rowids;   /* from each one's first row to its last */
    int64_t *values; /* meaningless in a TEXT column */
    uint64_t *hits;
    double *scores;
    uint64_t *counts; /* for the caller's use */
    size_t count, capacity;
} document_list;

void document_list_free(document_list *list);

/* Makes room for `more` after the last. Only the rowids and the values survive that. */
bool document_list_reserve(connection *conn, document_list *list, size_t more);

/* Drops the documents whose entry in `keep` is 0. `keep` is list->counts or list->hits. */
void document_list_keep(document_list *list, const uint64_t *keep, bool with_results);

/* Sets list->counts to how many of `rowids` each document holds, together with the `reach` rowids
 * after them. They ascend, and each is in one of the documents. */
void document_list_count(document_list *list, const rowid_list *rowids, int64_t reach);

#endif
