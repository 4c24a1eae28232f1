/* A list of rowids that grows. */
#ifndef EXT_SEARCH_LIST_H
#define EXT_SEARCH_LIST_H

#include "base/connection.h"

/* Zeroed, it is empty. `items` is for sqlite3_free(). */
typedef struct rowid_list {
    int64_t *items;
    size_t count, capacity;
} rowid_list;

/* Makes room for `more` items after the last, and returns it; NULL on failure. */
static inline int64_t *list_room(connection *conn, rowid_list *list, size_t more) {
    int64_t *items = grow(conn, list->items, &list->capacity, list->count + more, sizeof *items);
    if (!items) return NULL;
    list->items = items;
    return items + list->count;
}

#endif
