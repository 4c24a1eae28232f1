/* Sorts and searches arrays that may be long. */
#ifndef EXT_BASE_SORT_H
#define EXT_BASE_SORT_H

#include <string.h>

#include "base/connection.h"

/* As qsort(), but it can be interrupted. After a failure the same items are in no useful order. */
void sort_items(connection *conn, void *items, size_t count, size_t size,
                int (*compare)(const void *, const void *));

/* Among at least one item, `stride` bytes apart, that start with an ascending int64: the first that
 * is not below `key`, or else the last. It does not branch on the data. */
static inline size_t first_not_below(const void *items, size_t count, size_t stride, int64_t key) {
    size_t first = 0;
    for (; count > 1; count -= count / 2) {
        int64_t found;
        memcpy(&found, (const char *)items + (first + count / 2 - 1) * stride, sizeof found);
        first += found < key ? count / 2 : 0;
    }
    return first;
}

#endif
