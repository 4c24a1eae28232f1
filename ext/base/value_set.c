#include "base/value_set.h"

#include "base/sort.h"

int cut_compare(const cut *a, const cut *b) {
    int order = a->side == CUT_TOP || b->side == CUT_TOP ? 0 : cell_compare(&a->value, &b->value);
    return order != 0 ? order : (int)a->side - (int)b->side;
}

interval interval_between(cell least, cell greatest) {
    return (interval){{least, least.type == CELL_NULL ? CUT_AFTER : CUT_BEFORE},
                      {greatest, greatest.type == CELL_NULL ? CUT_TOP : CUT_AFTER}};
}

void interval_narrow(interval *values, const interval *other) {
    if (cut_compare(&other->first, &values->first) > 0) values->first = other->first;
    if (cut_compare(&other->last, &values->last) < 0) values->last = other->last;
}

interval interval_intersect(interval a, interval b) {
    interval_narrow(&a, &b);
    return a;
}

/* The integers above a cut. */
static range integers_above(const cut *place) {
    if (cut_is_outermost(place)) return place->side == CUT_TOP ? EMPTY_RANGE : WHOLE_RANGE;
    int64_t at = place->value.integer;
    return place->side == CUT_AFTER ? range_after(at) : (range){at, INT64_MAX};
}

range interval_integers(interval values) {
    range from = integers_above(&values.first);
    range beyond = integers_above(&values.last);
    return range_is_empty(beyond) ? from : range_intersect(from, range_before(beyond.first));
}

/* The two ends of a point share their text. */
static void free_interval(interval *values) {
    if (type_has_bytes(values->last.value.type) &&
        (!type_has_bytes(values->first.value.type) ||
         values->first.value.bytes != values->last.value.bytes))
        cell_free(&values->last.value);
    cell_free(&values->first.value);
}

/* Room for one more. NULL on failure. */
static interval *next_interval(connection *conn, value_set *set) {
    if (set->count == set->capacity) {
        interval *items = grow(conn, set->items, &set->capacity, set->count + 1, sizeof *items);
        if (!items) return NULL;
        set->items = items;
    }
    return &set->items[set->count++];
}

void values_add_integer(connection *conn, value_set *set, int64_t integer) {
    interval *added = next_interval(conn, set);
    if (added) *added = interval_of(integer_cell(integer));
}

void values_add(connection *conn, value_set *set, interval values) {
    bool is_point = interval_is_point(&values);
    if (!is_point && interval_is_empty(&values)) return;
    interval *added = next_interval(conn, set);
    if (!added) return;
    cell first = cell_copy(conn, &values.first.value);
    *added = (interval){{first, values.first.side},
                        {is_point ? first : cell_copy(conn, &values.last.value), values.last.side}};
    set->has_ranges |= !is_point;
}

static int compare_firsts(const void *first, const void *second) {
    return cut_compare(&((const interval *)first)->first, &((const interval *)second)->first);
}

/* Those that are added together are equal or apart. SQLite gives an IN list in order. */
void values_seal(connection *conn, value_set *set) {
    size_t ascending = 1;
    while (ascending < set->count &&
           compare_firsts(&set->items[ascending - 1], &set->items[ascending]) < 0)
        ascending++;
    if (ascending >= set->count) return;
    sort_items(conn, set->items, set->count, sizeof *set->items, compare_firsts);
    size_t kept = 0;
    for (size_t i = 0; i < set->count; i++) {
        if (kept > 0 && compare_firsts(&set->items[kept - 1], &set->items[i]) == 0)
            free_interval(&set->items[i]);
        else
            set->items[kept++] = set->items[i];
    }
    set->count = kept;
}

/* The first interval that ends after `place`. */
static size_t first_past(const value_set *set, const cut *place) {
    size_t low = 0;
    for (size_t high = set->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (cut_compare(&set->items[middle].last, place) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void values_intersect(connection *conn, const value_set *set, const interval *others, size_t count,
                      value_set *into) {
    values_clear(into);
    into->test = set->test;
    for (size_t k = 0; k < count; k++) /* with none, `others` may be NULL */
        for (size_t i = first_past(set, &others[k].first);
             i < set->count && cut_compare(&set->items[i].first, &others[k].last) < 0; i++)
            values_add(conn, into, interval_intersect(set->items[i], others[k]));
}

bool values_hold(const value_set *set, const cell *value) {
    cut place = {*value, CUT_BEFORE};
    size_t index = first_past(set, &place);
    return index < set->count && cut_compare(&set->items[index].first, &place) <= 0 &&
           values_pass_test(set, value);
}

bool values_meet(const value_set *set, const interval *values) {
    size_t index = first_past(set, &values->first);
    return index < set->count && cut_compare(&set->items[index].first, &values->last) < 0;
}

bool values_cover(const value_set *set, const interval *values) {
    size_t index = first_past(set, &values->first);
    return index < set->count && cut_compare(&set->items[index].first, &values->first) <= 0 &&
           cut_compare(&values->last, &set->items[index].last) <= 0;
}

value_set values_lacked(connection *conn, const value_set *set, cut bottom) {
    value_set lacked = {0};
    for (size_t i = 0; i < set->count; i++) {
        values_add(conn, &lacked, (interval){bottom, set->items[i].first});
        bottom = set->items[i].last;
    }
    values_add(conn, &lacked, (interval){bottom, THE_TOP});
    return lacked;
}

void values_clear(value_set *set) {
    while (set->count > 0) free_interval(&set->items[--set->count]);
    set->has_ranges = false;
    set->test = NULL;
}

void values_free(value_set *set) {
    values_clear(set);
    sqlite3_free(set->items);
    *set = (value_set){0};
}
