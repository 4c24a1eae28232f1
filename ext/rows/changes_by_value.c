#include "rows/changes_by_value.h"

#include <stdlib.h>
#include <string.h>

#include "base/sort.h"

enum {
    FEW_TO_INSERT = 8
};

/* NULL on failure. */
static change_list *list_for(connection *conn, changes_by_value *index, int64_t key) {
    size_t count = index->keys.count;
    if (count == index->capacity) {
        change_list *lists = grow(conn, index->lists, &index->capacity, count + 1, sizeof *lists);
        if (!lists) return NULL;
        index->lists = lists;
    }
    uint32_t number = seq_int_table_add(&conn->env, &index->keys, key);
    if (number == count) index->lists[count] = (change_list){0};
    if (number != SEQ_NO_NUMBER) return &index->lists[number];
    fail_memory(conn);
    return NULL;
}

static void list_key(connection *conn, changes_by_value *index, change_list *list) {
    int64_t *order =
        grow(conn, index->order, &index->order_capacity, index->listed + 1, sizeof *order);
    if (!order) return;
    index->order = order;
    order[index->listed++] = index->keys.keys[list - index->lists];
    list->is_listed = true;
}

void changes_by_value_note(connection *conn, changes_by_value *index, const cell *value,
                           int64_t rowid, int change) {
    bool has_key = value->type != CELL_NULL;
    int64_t key = type_has_bytes(value->type) ? wordlist_add(conn, &index->words, cell_text(value))
                                              : value->integer;
    change_list *list = has_key ? list_for(conn, index, key) : &index->nulls;
    if (!list) return;
    size_t capacity = list->capacity;
    value_change *items =
        grow(conn, list->items, &capacity, (size_t)list->count + 1, sizeof *items);
    if (!items) return;
    list->items = items;
    list->capacity = (uint32_t)capacity;
    items[list->count++] = (value_change){rowid, change, -1};
    if (has_key && index->order && !list->is_listed) list_key(conn, index, list);
}

static uint32_t count_through(const value_change *items, uint32_t count, int64_t rowid) {
    if (count == 0) return 0;
    uint32_t first = (uint32_t)first_not_below(items, count, sizeof *items, rowid);
    return first + (items[first].rowid <= rowid);
}

uint32_t change_list_through(const change_list *list, int64_t rowid) {
    return count_through(list->items, list->count, rowid);
}

static int compare_rowids(const void *first, const void *second) {
    int64_t a = ((const value_change *)first)->rowid;
    int64_t b = ((const value_change *)second)->rowid;
    return (a > b) - (a < b);
}

/* Sorts `items`, whose first `sorted` are in order already. */
static void settle_items(value_change *items, uint32_t sorted, uint32_t count) {
    if (count - sorted > FEW_TO_INSERT) {
        qsort(items, count, sizeof *items, compare_rowids);
        return;
    }
    for (; sorted < count; sorted++) {
        value_change item = items[sorted];
        uint32_t at = count_through(items, sorted, item.rowid);
        memmove(items + at + 1, items + at, (sorted - at) * sizeof *items);
        items[at] = item;
    }
}

/* Merges the new items in. Only the part of the list from the earliest of them is touched, and a
 * gain and a loss in one row cancel. */
static void settle(change_list *list) {
    value_change *items = list->items;
    int64_t earliest = INT64_MAX;
    for (uint32_t i = list->settled; i < list->count; i++)
        earliest = SEQ_MIN(earliest, items[i].rowid);
    uint32_t kept = earliest == INT64_MIN ? 0 : count_through(items, list->settled, earliest - 1);
    for (uint32_t i = list->settled; i-- > kept;) items[i].net -= change_list_net(list, i);
    settle_items(items + kept, list->settled - kept, list->count - kept);
    for (uint32_t i = kept; i < list->count;) {
        value_change merged = items[i++];
        for (; i < list->count && items[i].rowid == merged.rowid; i++) merged.net += items[i].net;
        if (merged.net == 0) continue;
        merged.net += change_list_net(list, kept);
        items[kept++] = merged;
    }
    list->count = list->settled = kept;
}

change_list *changes_by_value_find(changes_by_value *index, const int64_t *key) {
    index->unread = 0;
    uint32_t number = key ? seq_int_table_find(&index->keys, *key) : 0;
    if (number == SEQ_NO_NUMBER) return NULL;
    change_list *list = key ? &index->lists[number] : &index->nulls;
    if (list->settled < list->count) settle(list);
    for (uint32_t i = 0; list->erasures != index->erasures && i < list->count; i++)
        list->items[i].segment_rank = -1;
    list->erasures = index->erasures;
    return list->count > 0 ? list : NULL;
}

change_list *changes_by_value_of(changes_by_value *index, const cell *value) {
    int64_t key = value->integer;
    if (type_has_bytes(value->type)) {
        uint32_t id;
        key = wordlist_find(&index->words, cell_text(value), &id) ? (int64_t)id : -1;
    }
    return changes_by_value_find(index, value->type == CELL_NULL ? NULL : &key);
}

bool changes_by_value_list_keys(connection *conn, changes_by_value *index) {
    index->unread = 0;
    if (index->order) return true;
    index->order =
        grow(conn, NULL, &index->order_capacity, index->keys.count, sizeof *index->order);
    for (size_t at = 0; index->order && at < index->keys.count; at++) {
        change_list *list = &index->lists[at];
        if (list->settled < list->count) settle(list);
        list->is_listed = false;
        if (list->count > 0) list_key(conn, index, list);
    }
    return index->order != NULL;
}

void changes_by_value_free(changes_by_value *index) {
    sqlite3_free(index->order);
    seq_buffer_free(&index->waiting);
    wordlist_free(&index->words);
    for (size_t at = 0; at < index->keys.count; at++) sqlite3_free(index->lists[at].items);
    sqlite3_free(index->lists);
    intlist_free(&index->keys);
    sqlite3_free(index->nulls.items);
    *index = (changes_by_value){0};
}
