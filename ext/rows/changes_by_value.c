#include "rows/changes_by_value.h"

#include <stdlib.h>
#include <string.h>

#include "base/sort.h"
#include "runtime/hash.h"

enum {
    FEW_TO_INSERT = 8
};

static change_list *slot_of(const changes_by_value *index, int64_t key) {
    size_t mask = index->slot_count - 1;
    size_t at = seq_mix((uint64_t)key) & mask;
    while (index->slots[at].items && index->slots[at].key != key) at = (at + 1) & mask;
    return &index->slots[at];
}

static bool grow_slots(connection *conn, changes_by_value *index) {
    changes_by_value old = *index;
    size_t slot_count = old.slot_count ? 2 * old.slot_count : 16;
    change_list *slots = allocate_zeroed(conn, slot_count, sizeof *slots);
    if (!slots) return false;
    index->slots = slots;
    index->slot_count = slot_count;
    for (size_t at = 0; at < old.slot_count; at++)
        if (old.slots[at].items) *slot_of(index, old.slots[at].key) = old.slots[at];
    sqlite3_free(old.slots);
    return true;
}

static void list_key(connection *conn, changes_by_value *index, change_list *list) {
    int64_t *order =
        grow(conn, index->order, &index->order_capacity, index->listed + 1, sizeof *order);
    if (!order) return;
    index->order = order;
    order[index->listed++] = list->key;
    list->is_listed = true;
}

void changes_by_value_note(connection *conn, changes_by_value *index, const int64_t *key,
                           int64_t rowid, int change) {
    if (key && index->used == index->slot_count / 2 && !grow_slots(conn, index)) return;
    change_list *list = key ? slot_of(index, *key) : &index->nulls;
    size_t capacity = list->capacity;
    value_change *items =
        grow(conn, list->items, &capacity, (size_t)list->count + 1, sizeof *items);
    if (!items) return;
    if (key && !list->items) {
        list->key = *key;
        index->used++;
    }
    list->items = items;
    list->capacity = (uint32_t)capacity;
    items[list->count++] = (value_change){rowid, change, -1};
    index->unread++;
    if (key && index->order && !list->is_listed) list_key(conn, index, list);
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
        /* The rank is forgotten, since a rollback gives a word's id to another. */
        for (; i < list->count && items[i].rowid == merged.rowid; i++)
            merged = (value_change){merged.rowid, merged.net + items[i].net, -1};
        if (merged.net == 0) continue;
        merged.net += change_list_net(list, kept);
        items[kept++] = merged;
    }
    list->count = list->settled = kept;
}

change_list *changes_by_value_find(changes_by_value *index, const int64_t *key) {
    index->unread = 0;
    if (key && index->used == 0) return NULL;
    change_list *list = key ? slot_of(index, *key) : &index->nulls;
    if (list->settled < list->count) settle(list);
    return list->count > 0 ? list : NULL;
}

bool changes_by_value_list_keys(connection *conn, changes_by_value *index) {
    index->unread = 0;
    if (index->order) return true;
    index->order = grow(conn, NULL, &index->order_capacity, index->used, sizeof *index->order);
    for (size_t at = 0; index->order && at < index->slot_count; at++) {
        change_list *list = &index->slots[at];
        if (list->settled < list->count) settle(list);
        list->is_listed = false;
        if (list->count > 0) list_key(conn, index, list);
    }
    return index->order != NULL;
}

void changes_by_value_forget_order(changes_by_value *index) {
    sqlite3_free(index->order);
    index->order = NULL;
    index->listed = index->sorted = index->order_capacity = 0;
}

void changes_by_value_free(changes_by_value *index) {
    changes_by_value_forget_order(index);
    for (size_t at = 0; at < index->slot_count; at++) sqlite3_free(index->slots[at].items);
    sqlite3_free(index->slots);
    sqlite3_free(index->nulls.items);
    *index = (changes_by_value){0};
}
