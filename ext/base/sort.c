/* A merge sort, which leaves short stretches to qsort(). */
#include "base/sort.h"

#include <stdlib.h>
#include <string.h>

enum {
    SHORT_STRETCH = 1 << 15
};

typedef struct sorter {
    connection *conn;
    size_t size;
    int (*compare)(const void *, const void *);
    char *spare; /* for half of the items */
} sorter;

static void merge(const sorter *work, char *to, const char *middle, const char *end) {
    size_t size = work->size;
    const char *left = memcpy(work->spare, to, (size_t)(middle - to));
    const char *right = middle;
    for (; to < right && right < end && connection_work(work->conn, 1); to += size) {
        const char **least = work->compare(right, left) < 0 ? &right : &left;
        memcpy(to, *least, size);
        *least += size;
    }
    memcpy(to, left, (size_t)(right - to));
}

static void sort_stretch(const sorter *work, char *items, size_t count) {
    if (count <= SHORT_STRETCH) {
        if (connection_work(work->conn, count)) qsort(items, count, work->size, work->compare);
        return;
    }
    char *middle = items + count / 2 * work->size;
    sort_stretch(work, items, count / 2);
    sort_stretch(work, middle, count - count / 2);
    if (!failed(work->conn)) merge(work, items, middle, items + count * work->size);
}

void sort_items(connection *conn, void *items, size_t count, size_t size,
                int (*compare)(const void *, const void *)) {
    if (count < 2) return;
    sorter work = {conn, size, compare,
                   count > SHORT_STRETCH ? allocate(conn, count / 2, size) : NULL};
    if (count <= SHORT_STRETCH || work.spare) sort_stretch(&work, items, count);
    sqlite3_free(work.spare);
}
