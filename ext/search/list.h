/* Lists of rowids, and of ranges of them, that grow. */
#ifndef EXT_SEARCH_LIST_H
#define EXT_SEARCH_LIST_H

#include "base/range.h"

/* Zeroed, each is empty. `items` is for sqlite3_free(). */
typedef struct rowid_list {
    int64_t *items;
    size_t count, capacity;
} rowid_list;

typedef struct range_list {
    range *items;
    size_t count, capacity;
} range_list;

/* Makes room for `more` items after the last, and returns it; NULL on failure. */
static inline int64_t *list_room(connection *conn, rowid_list *list, size_t more) {
    int64_t *items = grow(conn, list->items, &list->capacity, list->count + more, sizeof *items);
    if (!items) return NULL;
    list->items = items;
    return items + list->count;
}

/* Empties a list, and makes room for `count` ranges. False on failure. */
bool ranges_reset(connection *conn, range_list *list, size_t count);

/* Appends a range that starts and ends no earlier than the last, or joins the two if they overlap.
 * There is room. */
static inline void ranges_append(range_list *list, range next) {
    if (range_is_empty(next)) return;
    if (list->count > 0 && next.first <= list->items[list->count - 1].last)
        list->items[list->count - 1].last = next.last;
    else
        list->items[list->count++] = next;
}

/* In the following, rowids and ranges ascend, and ranges do not overlap. */

/* How many of the first ranges, at least one, have no gap of over `gap` rowids between them. */
size_t ranges_together(const range *ranges, size_t count, uint64_t gap);

/* Of the items from `start` on, keeps those that lie in one of the ranges. */
void list_keep_within(rowid_list *list, size_t start, const range *ranges, size_t count);

/* Counts the items in each range. */
void list_count_within(const rowid_list *list, const range *ranges, size_t count, uint64_t *counts);

#endif
