#include "search/document_list.h"

#include <string.h>

void document_list_free(document_list *list) {
    sqlite3_free(list->rowids);
    *list = (document_list){0};
}

/* The arrays share one allocation. */
bool document_list_reserve(connection *conn, document_list *list, size_t more) {
    if (list->count + more <= list->capacity) return true;
    size_t capacity = SEQ_MAX(2 * list->capacity, list->count + more + 16);
    document_list grown = {.count = list->count, .capacity = capacity};
    grown.rowids = allocate(conn, capacity, sizeof(range) + 2 * sizeof(int64_t) + sizeof(double));
    if (!grown.rowids) return false;
    grown.values = (int64_t *)(grown.rowids + capacity);
    grown.hits = (uint64_t *)(grown.values + capacity);
    grown.scores = (double *)(grown.hits + capacity);
    if (list->count > 0) {
        memcpy(grown.rowids, list->rowids, list->count * sizeof *grown.rowids);
        memcpy(grown.values, list->values, list->count * sizeof *grown.values);
    }
    document_list_free(list);
    *list = grown;
    return true;
}
