/*
 * An index of one column's pending changes by value: for each value, the rows that have gained or
 * lost it since the segments were built. It is what corrects rank and select.
 */
#ifndef EXT_ROWS_AMENDMENTS_H
#define EXT_ROWS_AMENDMENTS_H

#include "base/connection.h"

typedef struct amendment {
    int64_t rowid;
    int64_t net;          /* gains less losses, up to and including this row */
    int64_t segment_rank; /* the value's rank here in the segments alone; -1 until it is needed */
} amendment;

typedef struct amendment_list {
    int64_t key;
    amendment *items; /* in rowid order */
    uint32_t count, capacity;
    uint32_t settled; /* later items are in any order, and their `net` is their own */
} amendment_list;

/* Zeroed, it is empty. */
typedef struct amendments {
    amendment_list *slots; /* a hash table; a free slot has no items */
    size_t slot_count, used;
    amendment_list nulls;
    uint64_t unread; /* changes since the last lookup */
} amendments;

/* Notes that a row gains (+1) or loses (-1) a value. A NULL `key` stands for SQL's NULL. */
void amendments_note(connection *conn, amendments *index, const int64_t *key, int64_t rowid,
                     int change);

/* A value's list, or NULL if it has no changes. It is valid until the next change. */
amendment_list *amendments_find(amendments *index, const int64_t *key);

void amendments_free(amendments *index);

/* How many items have a rowid of at most `rowid`. */
uint32_t amendments_through(const amendment_list *list, int64_t rowid);

/* The net change of the first `count` items. */
static inline int64_t amendments_net(const amendment_list *list, uint32_t count) {
    return count > 0 ? list->items[count - 1].net : 0;
}

static inline bool amendment_is_gain(const amendment_list *list, uint32_t index) {
    return list->items[index].net > amendments_net(list, index);
}

#endif
