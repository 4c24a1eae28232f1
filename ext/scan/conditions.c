#include "scan/conditions.h"

void conditions_start(conditions *all, table *rows) {
    all->rows = rows;
    all->rowids = WHOLE_RANGE;
    all->count = 0;
    values_clear(&all->next);
}

void conditions_free(conditions *all) {
    for (size_t i = 0; i < all->capacity; i++) values_free(&all->items[i].values);
    sqlite3_free(all->items);
    values_free(&all->next);
    values_free(&all->spare);
    *all = (conditions){0};
}

static value_set *find_condition(const conditions *all, size_t column) {
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].column == column) return &all->items[i].values;
    return NULL;
}

const value_set *conditions_on(const conditions *all, size_t column) {
    return find_condition(all, column);
}

bool conditions_hold(const conditions *all, const row_place *place) {
    for (size_t i = 0; i < all->count; i++) {
        cell value = table_read(all->rows, place, all->items[i].column);
        if (!values_hold(&all->items[i].values, &value)) return false;
    }
    return true;
}

static void exchange(value_set *one, value_set *other) {
    value_set kept = *one;
    *one = *other;
    *other = kept;
}

void conditions_require(conditions *all, size_t column) {
    connection *conn = all->rows->conn;
    values_seal(conn, &all->next);
    value_set *earlier = find_condition(all, column);
    if (earlier) {
        values_intersect(conn, earlier, all->next.items, all->next.count, &all->spare);
        exchange(earlier, &all->spare);
    } else {
        condition *items =
            grow_zeroed(conn, all->items, &all->capacity, all->count + 1, sizeof *items);
        if (!items) return;
        all->items = items;
        items[all->count].column = column;
        exchange(&items[all->count++].values, &all->next);
    }
    values_clear(&all->next);
}
