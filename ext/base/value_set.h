/*
 * A set of a column's values, NULL among them, as ascending intervals that do not overlap. It is
 * what any number of conditions on one column come to.
 *
 *     a IN (3, 7)     [before 3, after 3], [before 7, after 7]
 *     a != 3          [after NULL, before 3], [after 3, the top]
 */
#ifndef EXT_BASE_VALUE_SET_H
#define EXT_BASE_VALUE_SET_H

#include "base/cell.h"
#include "base/range.h"

typedef enum cut_side {
    CUT_BEFORE,
    CUT_AFTER,
    CUT_TOP /* past every value */
} cut_side;

/* A place between two values. */
typedef struct cut {
    cell value;
    cut_side side;
} cut;

typedef struct interval {
    cut first, last;
} interval;

#define AFTER_NULL ((cut){.side = CUT_AFTER})
#define THE_TOP ((cut){.side = CUT_TOP})

#define EVERY_VALUE ((interval){.last = THE_TOP})
#define EVERY_VALUE_BUT_NULL ((interval){AFTER_NULL, THE_TOP})
#define NO_VALUE ((interval){THE_TOP, THE_TOP})

int cut_compare(const cut *a, const cut *b);

static inline bool cell_is_below(const cell *value, const cut *place) {
    return place->side == CUT_TOP ||
           cell_compare(value, &place->value) < (place->side == CUT_AFTER);
}

/* Whether it lies beyond every value but NULL, at either end. */
static inline bool cut_is_outermost(const cut *place) {
    return place->value.type == CELL_NULL;
}

static inline interval interval_of(cell value) {
    return (interval){{value, CUT_BEFORE}, {value, CUT_AFTER}};
}

/* From `least` through `greatest`. An end that is NULL is open, and NULL itself is left out. */
interval interval_between(cell least, cell greatest);

static inline bool interval_is_empty(const interval *values) {
    return cut_compare(&values->first, &values->last) >= 0;
}

static inline bool interval_is_point(const interval *values) {
    return values->first.side == CUT_BEFORE && values->last.side == CUT_AFTER &&
           cell_compare(&values->first.value, &values->last.value) == 0;
}

static inline bool interval_holds_null(const interval *values) {
    return values->first.value.type == CELL_NULL && values->first.side == CUT_BEFORE;
}

static inline bool intervals_meet(const interval *a, const interval *b) {
    return cut_compare(&a->first, &b->last) < 0 && cut_compare(&b->first, &a->last) < 0;
}

interval interval_intersect(interval a, interval b);
/* The same in place. */
void interval_narrow(interval *values, const interval *other);

/* The members of an interval of integers, but for NULL. */
range interval_integers(interval values);

/* Something more that the words of a set must pass (scan/patterns.h). */
typedef struct value_test {
    bool (*passes)(struct value_test *test, seq_text word);
} value_test;

/* It owns its text. Zeroed, it is empty. */
typedef struct value_set {
    interval *items;
    size_t count, capacity;
    bool has_ranges;  /* some interval is not a point */
    value_test *test; /* borrowed; may be NULL */
} value_set;

/* Intervals are added in any order. Seal the set before it is used. */
void values_add(connection *conn, value_set *set, interval values);
void values_add_integer(connection *conn, value_set *set, int64_t integer);
void values_seal(connection *conn, value_set *set);

/* Replaces `into` by what `set` has in common with some ascending intervals. */
void values_intersect(connection *conn, const value_set *set, const interval *others, size_t count,
                      value_set *into);

/* A new set, of the values from `bottom` up that `set` lacks. */
value_set values_lacked(connection *conn, const value_set *set, cut bottom);

static inline bool values_pass_test(const value_set *set, const cell *value) {
    return !set->test || value->type != CELL_TEXT || set->test->passes(set->test, cell_text(value));
}

bool values_hold(const value_set *set, const cell *value);

/* Whether some interval of the set overlaps `values`, and whether one holds all of them.
 * Both ignore the test. */
bool values_meet(const value_set *set, const interval *values);
bool values_cover(const value_set *set, const interval *values);

static inline bool values_hold_null(const value_set *set) {
    return set->count > 0 && interval_holds_null(set->items);
}

/* From its least member to its greatest. It borrows their text. */
static inline interval values_hull(const value_set *set) {
    return set->count > 0 ? (interval){set->items->first, set->items[set->count - 1].last}
                          : NO_VALUE;
}

/* Its one member, or NULL. */
static inline const cell *values_only(const value_set *set) {
    return set->count == 1 && !set->has_ranges && !set->test ? &set->items->first.value : NULL;
}

/* This keeps its room. */
void values_clear(value_set *set);
void values_free(value_set *set);

#endif
