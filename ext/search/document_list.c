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
    grown.rowids = allocate(conn, capacity, sizeof(range) + 3 * sizeof(int64_t) + sizeof(double));
    if (!grown.rowids) return false;
    grown.values = (int64_t *)(grown.rowids + capacity);
    grown.hits = (uint64_t *)(grown.values + capacity);
    grown.counts = grown.hits + capacity;
    grown.scores = (double *)(grown.counts + capacity);
    if (list->count > 0) {
        memcpy(grown.rowids, list->rowids, list->count * sizeof *grown.rowids);
        memcpy(grown.values, list->values, list->count * sizeof *grown.values);
    }
    document_list_free(list);
    *list = grown;
    return true;
}

void document_list_keep(document_list *list, const uint64_t *keep, bool with_results) {
    size_t kept = 0;
    for (size_t i = 0, count = list->count; i < count; i++) {
        bool wanted = keep[i] != 0;
        list->rowids[kept] = list->rowids[i];
        list->values[kept] = list->values[i];
        if (with_results) {
            list->hits[kept] = list->hits[i];
            list->scores[kept] = list->scores[i];
        }
        kept += wanted;
    }
    list->count = kept;
}

/* The merge does not branch on the data. */
void document_list_count(document_list *list, const rowid_list *rowids, int64_t reach) {
    uint64_t *counts = list->counts;
    const range *ranges = list->rowids;
    size_t count = list->count;
    for (size_t at = 0; at < count; at++) counts[at] = 0;
    for (size_t at = 0, i = 0; at < count && i < rowids->count;) {
        bool inside = rowids->items[i] <= ranges[at].last;
        counts[at] += rowids->items[i] + reach <= ranges[at].last;
        i += inside;
        at += !inside;
    }
}
