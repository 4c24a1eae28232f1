/*
 * An index of one column's pending changes by value: for each value, the rows that have gained or
 * lost it since the segments were built. It is what corrects rank and select.
 */
#ifndef EXT_ROWS_CHANGES_BY_VALUE_H
#define EXT_ROWS_CHANGES_BY_VALUE_H

#include "base/cell.h"
#include "base/intlist.h"
#include "rows/wordlist.h"
#include "runtime/bytes.h"

typedef struct value_change {
    int64_t rowid;
    int64_t net;          /* gains less losses, up to and including this row */
    int64_t segment_rank; /* the value's rank here in the segments alone; -1 until it is needed */
} value_change;

typedef struct change_list {
    value_change *items; /* in rowid order */
    uint32_t count, capacity;
    uint32_t settled;  /* later items are in any order, and their `net` is their own */
    uint32_t erasures; /* as the index had counted when the ranks were known to hold */
    bool is_listed;    /* in `order` */
} change_list;

/* Zeroed but for its type and its buffer's environment, it is empty. A key is a number's key, or
 * the id of one of its words. */
typedef struct changes_by_value {
    cell_type type;
    wordlist words;
    intlist keys;
    change_list *lists; /* of each key */
    size_t capacity;
    change_list nulls;
    seq_buffer waiting; /* removals that are yet to be noted (rows/changes.c) */
    uint32_t erasures; /* of the column's words, each of which changes some ranks in the segments */
    uint64_t unread;   /* changes since the last lookup */
    /* The keys, once a range has needed them. The first `sorted` are in the order of their values.
     */
    int64_t *order;
    size_t listed, sorted, order_capacity;
} changes_by_value;

/* Notes that a row gains (+1) or loses (-1) a value. */
void changes_by_value_note(connection *conn, changes_by_value *index, const cell *value,
                           int64_t rowid, int change);

/* The list of a value or of a key, or NULL if it has no changes. It is valid until the next change,
 * and so is the text of a key's cell. A NULL `key` stands for SQL's NULL. */
change_list *changes_by_value_of(changes_by_value *index, const cell *value);
change_list *changes_by_value_find(changes_by_value *index, const int64_t *key);

static inline cell changes_by_value_cell(const changes_by_value *index, int64_t key) {
    if (!type_has_bytes(index->type)) return key_cell(index->type, key);
    return word_cell(index->type, seq_word_table_get(&index->words, (uint32_t)key));
}

/* Makes `order` hold every key that has changes, from now on. False on failure. */
bool changes_by_value_list_keys(connection *conn, changes_by_value *index);

void changes_by_value_free(changes_by_value *index);

/* How many items have a rowid of at most `rowid`. */
uint32_t change_list_through(const change_list *list, int64_t rowid);

/* The net change of the first `count` items. */
static inline int64_t change_list_net(const change_list *list, uint32_t count) {
    return count > 0 ? list->items[count - 1].net : 0;
}

/* The net change within a range that is not empty. The list may be NULL. */
static inline int64_t change_list_net_in(const change_list *list, range rowids) {
    if (!list) return 0;
    uint32_t before = rowids.first > INT64_MIN ? change_list_through(list, rowids.first - 1) : 0;
    return change_list_net(list, change_list_through(list, rowids.last)) -
           change_list_net(list, before);
}

static inline bool change_is_gain(const change_list *list, uint32_t index) {
    return list->items[index].net > change_list_net(list, index);
}

#endif
