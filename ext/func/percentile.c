/*
 * A group's values lie in two heaps, which meet at the percentile's rank:
 *
 *     least ... lower half ... top | top ... upper half ... greatest
 *
 * A value that leaves a window goes into a second heap of its half, and is dropped from both when
 * it comes to the top. So each row takes O(log n) time whatever the frame, and at most 16 bytes
 * before the arrays' spare room.
 */
#include "func/percentile.h"

#include <float.h>
#include <math.h>

/* How far the fractions of a group's rows may be from the first. */
#define FRACTION_TOLERANCE 0.001

/* The least comes first. */
typedef struct real_heap {
    double *items;
    size_t count, capacity;
} real_heap;

typedef struct heap_half {
    real_heap added, removed;
} heap_half;

typedef struct percentile_group {
    heap_half lower, upper; /* the lower half holds its values negated */
    double fraction;
    bool has_fraction;
} percentile_group;

typedef struct percentile_registration {
    connection *conn;
    int number;
} percentile_registration;

/* False when out of memory. */
static bool real_heap_push(real_heap *heap, double value) {
    if (heap->count == heap->capacity) {
        double *grown =
            seq_grow(&sqlite_memory, heap->items, &heap->capacity, heap->count + 16, sizeof *grown);
        if (!grown) return false;
        heap->items = grown;
    }
    size_t at = heap->count++;
    for (; at > 0 && heap->items[(at - 1) / 2] > value; at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = value;
    return true;
}

static void real_heap_pop(real_heap *heap) {
    double *items = heap->items;
    double last = items[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += items[child + 1] < items[child]; /* `last` still lies past the end */
        if (items[child] >= last) break;
        items[at] = items[child];
    }
    items[at] = last;
}

static size_t half_size(const heap_half *half) {
    return half->added.count - half->removed.count;
}

/* The half is not empty. */
static double half_top(heap_half *half) {
    while (half->removed.count > 0 && half->removed.items[0] == half->added.items[0]) {
        real_heap_pop(&half->removed);
        real_heap_pop(&half->added);
    }
    return half->added.items[0];
}

static bool half_move_top(heap_half *from, heap_half *to) {
    if (!real_heap_push(&to->added, -half_top(from))) return false;
    real_heap_pop(&from->added);
    return true;
}

static size_t percentile_size(const percentile_group *group) {
    return half_size(&group->lower) + half_size(&group->upper);
}

static const percentile_kind *percentile_called(sqlite3_context *context) {
    return percentile_kind_at(((percentile_registration *)sqlite3_user_data(context))->number);
}

/* Adds a value or removes it, and then moves the boundary to where the percentile now is. */
static void percentile_change(sqlite3_context *context, percentile_group *group, double value,
                              bool is_removed) {
    bool is_lower = half_size(&group->lower) > 0 && -value >= half_top(&group->lower);
    heap_half *half = is_lower ? &group->lower : &group->upper;
    if (is_removed && half_size(half) == 0) return;
    bool ok = real_heap_push(is_removed ? &half->removed : &half->added, is_lower ? -value : value);
    size_t size = percentile_size(group);
    uint64_t wanted = size > 0 ? percentile_locate(size, group->fraction, true).rank + 1 : 0;
    while (ok && half_size(&group->lower) > wanted)
        ok = half_move_top(&group->lower, &group->upper);
    while (ok && half_size(&group->lower) < wanted)
        ok = half_move_top(&group->upper, &group->lower);
    if (ok) return;
    group->has_fraction = false; /* so that it gives no result */
    sqlite3_result_error_nomem(context);
}

/* `format` takes the function's name, and perhaps the greatest that its second argument may be. */
static void percentile_refuse(sqlite3_context *context, const char *format) {
    const percentile_kind *kind = percentile_called(context);
    char message[100];
    sqlite3_snprintf(sizeof message, message, format, kind->name, kind->whole);
    sqlite3_result_error(context, message, -1);
}

static bool percentile_takes(int type) {
    return type == SQLITE_INTEGER || type == SQLITE_FLOAT;
}

static void percentile_step(sqlite3_context *context, int argc, sqlite3_value **argv) {
    double fraction = 0.5;
    if (argc > 1) {
        bool is_number = percentile_takes(sqlite3_value_numeric_type(argv[1]));
        fraction = sqlite3_value_double(argv[1]) / percentile_called(context)->whole;
        if (!is_number || fraction < 0 || fraction > 1) {
            percentile_refuse(context, PERCENTILE_BAD_FRACTION);
            return;
        }
    }
    percentile_group *group = sqlite3_aggregate_context(context, sizeof *group);
    if (!group) {
        sqlite3_result_error_nomem(context);
        return;
    }
    if (!group->has_fraction) group->fraction = fraction;
    group->has_fraction = true;
    int type = sqlite3_value_type(argv[0]);
    if (fabs(group->fraction - fraction) > FRACTION_TOLERANCE)
        percentile_refuse(context,
                          "the fraction argument to %s() is not the same for all input rows");
    else if (type == SQLITE_NULL)
        return;
    else if (!percentile_takes(type))
        percentile_refuse(context, "input to %s() is not numeric");
    else if (fabs(sqlite3_value_double(argv[0])) > DBL_MAX)
        percentile_refuse(context, PERCENTILE_INFINITE);
    else
        percentile_change(context, group, sqlite3_value_double(argv[0]), false);
}

static void percentile_inverse(sqlite3_context *context, int argc, sqlite3_value **argv) {
    (void)argc;
    percentile_group *group = sqlite3_aggregate_context(context, 0);
    if (group && percentile_takes(sqlite3_value_type(argv[0])))
        percentile_change(context, group, sqlite3_value_double(argv[0]), true);
}

static void percentile_value(sqlite3_context *context) {
    percentile_group *group = sqlite3_aggregate_context(context, 0);
    if (!group || !group->has_fraction || percentile_size(group) == 0) return;
    percentile_place place = percentile_locate(percentile_size(group), group->fraction,
                                               percentile_called(context)->is_discrete);
    double next = place.weight > 0 ? half_top(&group->upper) : 0;
    sqlite3_result_double(context, percentile_between(place, -half_top(&group->lower), next));
}

static void percentile_finish(sqlite3_context *context) {
    percentile_value(context);
    percentile_group *group = sqlite3_aggregate_context(context, 0);
    if (!group) return;
    sqlite3_free(group->lower.added.items);
    sqlite3_free(group->lower.removed.items);
    sqlite3_free(group->upper.added.items);
    sqlite3_free(group->upper.removed.items);
}

/* SQLite also calls this when the application defines the function anew. */
static void percentile_unregister(void *pointer) {
    percentile_registration *known = pointer;
    known->conn->own_percentiles &= ~(1U << known->number);
    connection_release(known->conn);
    sqlite3_free(known);
}

int percentile_register(connection *conn, int number) {
    percentile_registration *known = sqlite3_malloc(sizeof *known);
    if (!known) return SQLITE_NOMEM;
    *known = (percentile_registration){conn, number};
    conn->references++;
    conn->own_percentiles |= 1U << number;
    const percentile_kind *kind = percentile_kind_at(number);
    return sqlite3_create_window_function(conn->db, kind->name, kind->argument_count,
                                          SQLITE_UTF8 | SQLITE_INNOCUOUS, known, percentile_step,
                                          percentile_finish, percentile_value, percentile_inverse,
                                          percentile_unregister);
}
