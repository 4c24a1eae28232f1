#include "rows/reach.h"

/* For one segment, the numbers of two others. */
typedef struct reach {
    uint32_t highest; /* up to it */
    uint32_t lowest;  /* from it on */
} reach;

typedef struct reach_tables {
    uint64_t epoch;
    reach **columns; /* each is NULL until it is needed */
    size_t column_count;
} reach_tables;

static void clear_reach(void *state) {
    reach_tables *all = state;
    for (size_t column = 0; column < all->column_count; column++)
        sqlite3_free(all->columns[column]);
    sqlite3_free((void *)all->columns);
    *all = (reach_tables){0};
}

/* Where a segment's values end, or start. One with none lies beyond neither. */
static cut high_cut(const table *rows, size_t index, size_t column) {
    interval extent = segment_extent(rows->segments[index], column);
    return extent.first.side == CUT_TOP ? AFTER_NULL : extent.last;
}

static cut low_cut(const table *rows, size_t index, size_t column) {
    return segment_extent(rows->segments[index], column).first;
}

static bool is_before(cut a, cut b) {
    return cut_compare(&a, &b) < 0;
}

static void fill_reach(const table *rows, size_t column, reach *items) {
    uint32_t last = (uint32_t)rows->segment_count - 1;
    for (uint32_t i = 0, best = 0; i <= last; i++) {
        if (is_before(high_cut(rows, best, column), high_cut(rows, i, column))) best = i;
        items[i].highest = best;
    }
    for (uint32_t i = last + 1, best = last; i-- > 0;) {
        if (is_before(low_cut(rows, i, column), low_cut(rows, best, column))) best = i;
        items[i].lowest = best;
    }
}

/* NULL on failure. */
static const reach *reach_of(table *rows, size_t column) {
    static const attachment_type type = {sizeof(reach_tables), clear_reach};
    reach_tables *all = attach(rows->conn, &rows->attachments, &type);
    if (!all) return NULL;
    if (all->epoch != rows->epoch) clear_reach(all);
    all->epoch = rows->epoch;
    if (!all->columns) {
        all->columns = allocate_zeroed(rows->conn, rows->definition->column_count, sizeof(reach *));
        if (!all->columns) return NULL;
        all->column_count = rows->definition->column_count;
    }
    if (!all->columns[column]) {
        all->columns[column] = allocate(rows->conn, rows->segment_count, sizeof(reach));
        if (all->columns[column]) fill_reach(rows, column, all->columns[column]);
    }
    return all->columns[column];
}

segment_span reach_narrow(table *rows, size_t column, const interval *values, segment_span some) {
    const reach *items = some.end - some.first > FEW_SEGMENTS ? reach_of(rows, column) : NULL;
    if (!items) return some;
    for (size_t high = some.end; some.first < high;) {
        size_t middle = some.first + (high - some.first) / 2;
        if (is_before(values->first, high_cut(rows, items[middle].highest, column)))
            high = middle;
        else
            some.first = middle + 1;
    }
    for (size_t low = some.first; low < some.end;) {
        size_t middle = low + (some.end - low) / 2;
        if (is_before(low_cut(rows, items[middle].lowest, column), values->last))
            low = middle + 1;
        else
            some.end = middle;
    }
    return some;
}
