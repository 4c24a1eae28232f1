/* Documents in ascending order, with what a search has worked out for each. Zeroed, it is empty. */
#ifndef EXT_SEARCH_DOCUMENT_LIST_H
#define EXT_SEARCH_DOCUMENT_LIST_H

#include "base/range.h"

typedef struct document_list {
    range *rowids;   /* from each one's first row to its last */
    int64_t *values; /* meaningless in a TEXT column */
    uint64_t *hits;
    double *scores;
    size_t count, capacity;
} document_list;

void document_list_free(document_list *list);

/* Makes room for `more` after the last. Only the rowids and the values survive that. */
bool document_list_reserve(connection *conn, document_list *list, size_t more);

#endif
