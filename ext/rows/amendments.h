/*
 * An index of one column's pending changes by value: for each value, the rows that have gained or
 * lost it since the segments were built. It is what corrects rank and select.
 */
#ifndef EXT_ROWS_AMENDMENTS_H
#define EXT_ROWS_AMENDMENTS_H

#include "base/range.h"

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
    bool is_listed;   /* in `order` */
} amendment_list;

/* Zeroed, it is empty. */
typedef struct amendments {
    amendment_list *slots; /* a hash table; a free slot has no items */
    size_t slot_count, used;
    amendment_list nulls;
    uint64_t unread; /* changes since the last lookup */
    /* The keys, once a range has needed them. The first `sorted` are in the order of their values.
     */
    int64_t *order;
    size_t listed, sorted, order_capacity;
} amendments;

/* Notes that a row gains (+1) or loses (-1) a value. A NULL `key` stands for SQL's NULL. */
void amendments_note(connection *conn, amendments *index, const int64_t *key, int64_t rowid,
                     int change);

/* A value's list, or NULL if it has no changes. It is valid until the next change. */
amendment_list *amendments_find(amendments *index, const int64_t *key);

/* Makes `order` hold every key that has changes, from now on. False on failure. */
bool amendments_list_keys(connection *conn, amendments *index);
void amendments_forget_order(amendments *index);

void amendments_free(amendments *index);

/* How many items have a rowid of at most `rowid`. */
uint32_t amendments_through(const amendment_list *list, int64_t rowid);

/* The net change of the first `count` items. */
static inline int64_t amendments_net(const amendment_list *list, uint32_t count) {
    return count > 0 ? list->items[count - 1].net : 0;
}

/* The net change within a range that is not empty. The list may be NULL. */
static inline int64_t amendments_net_in(const amendment_list *list, range rowids) {
    if (!list) return 0;
    uint32_t before = rowids.first > INT64_MIN ? amendments_through(list, rowids.first - 1) : 0;
    return amendments_net(list, amendments_through(list, rowids.last)) -
           amendments_net(list, before);
}

static inline bool amendment_is_gain(const amendment_list *list, uint32_t index) {
    return list->items[index].net > amendments_net(list, index);
}

#endif
