/* The merges do not branch on the data. */
#include "search/list.h"

#include "bits/word.h"

bool ranges_reset(connection *conn, range_list *list, size_t count) {
    range *items = grow(conn, list->items, &list->capacity, count, sizeof *items);
    if (items) list->items = items;
    list->count = 0;
    return !failed(conn);
}

size_t ranges_together(const range *ranges, size_t count, uint64_t gap) {
    size_t taken = 1;
    while (taken < count && seq_distance(ranges[taken - 1].last, ranges[taken].first) <= gap)
        taken++;
    return taken;
}

void list_keep_within(rowid_list *list, size_t start, const range *ranges, size_t count) {
    int64_t *items = list->items;
    size_t kept = start;
    for (size_t at = 0, i = start, end = list->count; at < count && i < end;) {
        int64_t rowid = items[i];
        bool reached = rowid <= ranges[at].last;
        items[kept] = rowid;
        kept += reached & (rowid >= ranges[at].first);
        i += reached;
        at += !reached;
    }
    list->count = kept;
}

void list_count_within(const rowid_list *list, const range *ranges, size_t count,
                       uint64_t *counts) {
    const int64_t *items = list->items;
    for (size_t at = 0; at < count; at++) counts[at] = 0;
    for (size_t at = 0, i = 0, end = list->count; at < count && i < end;) {
        bool reached = items[i] <= ranges[at].last;
        counts[at] += reached & (items[i] >= ranges[at].first);
        i += reached;
        at += !reached;
    }
}
