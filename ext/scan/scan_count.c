/*
 * Counts a scan's rows without listing them. A deferred batch is such a count. It costs nothing for
 * each row until one is read, and that one is found by halving the window.
 */
#include "scan/scan.h"

enum {
    FEW_SYMBOLS = 16,
    ROWS_PER_CHANGE = 32, /* a change costs as much as reading about this many rows */
    STEPPED_ROWS = 64     /* so many are quicker to list than to halve for */
};

/* The rows of a deferred batch that lie in part of its window. */
static uint64_t count_part(scan *cursor, range some) {
    const batch *rows = &cursor->batch;
    const overlay *changes = &cursor->rows->changes;
    uint64_t count = 0;
    if (rows->span.first < rows->span.end) {
        seq_stretch positions = seq_stretch_overlap(rows->span, segment_positions(rows->seg, some));
        count = rows->guide ? filter_count(rows->guide, rows->seg, positions)
                            : seq_stretch_size(positions);
    }
    if (cursor->filter_count == 0)
        return count + rowmap_count(&changes->added, some) - rowmap_count(&changes->removed, some);
    if (cursor->filter_count > 1 || !overlay_touches(changes, some)) return count;
    filter *only = cursor->filters;
    filter_find_changes(only, cursor->rows, SIZE_MAX);
    for (size_t i = 0; i < only->list_count; i++)
        count += (uint64_t)change_list_net_in(only->lists[i], some);
    return count;
}

/* A first batch is counted only if little is lost when it is read after all. */
static bool counting_is_cheap(scan *cursor, const window_plan *plan, bool touched) {
    const filter *guide = plan->guide;
    const batch *rows = &cursor->batch;
    if (touched && cursor->filter_count > 0 &&
        !filter_find_changes(cursor->filters, cursor->rows, FEW_SYMBOLS))
        return false;
    return !guide || guide->symbols <= FEW_SYMBOLS ||
           (guide->is_counted && seq_stretch_size(rows->span) == rows->seg->rows);
}

static bool is_fit_span(const scan *cursor, const window_plan *plan, bool touched) {
    const overlay *changes = &cursor->rows->changes;
    if (plan->guide && plan->guide->column != cursor->counted_column) return false;
    if (!touched) return true;
    uint64_t count =
        rowmap_count(&changes->added, plan->rowids) + rowmap_count(&changes->removed, plan->rowids);
    return count * ROWS_PER_CHANGE <= seq_stretch_size(cursor->batch.span);
}

bool scan_defer(scan *cursor, const window_plan *plan) {
    batch *rows = &cursor->batch;
    if (!cursor->may_defer || cursor->habit == ROWS_READ || plan->unsettled > 1) return false;
    bool touched = overlay_touches(&cursor->rows->changes, plan->rowids);
    if (cursor->takes_spans ? !is_fit_span(cursor, plan, touched)
                            : touched && cursor->filter_count > 1)
        return false;
    if (cursor->habit == ROWS_UNKNOWN && !counting_is_cheap(cursor, plan, touched)) return false;
    rows->is_deferred = true;
    rows->window = plan->rowids;
    rows->guide = plan->guide;
    uint64_t count =
        cursor->takes_spans ? seq_stretch_size(rows->span) : count_part(cursor, plan->rowids);
    if (count > seq_stretch_size(rows->span) + cursor->rows->changes.added.count)
        fail(cursor->rows->conn, SQLITE_CORRUPT_VTAB, "the log removes rows that no segment has");
    rows->count = (size_t)count;
    return true;
}

/* The part of the window that holds the row after `*skip` others. It takes the earlier parts' rows
 * off `*skip`. */
static range halve_window(scan *cursor, size_t *skip) {
    range window = cursor->batch.window;
    while (*skip > STEPPED_ROWS && window.first < window.last && !failed(cursor->rows->conn)) {
        int64_t middle = seq_advance(window.first, seq_distance(window.first, window.last) / 2);
        range halves[2] = {{window.first, middle}, {middle + 1, window.last}};
        uint64_t count = count_part(cursor, halves[cursor->descending]);
        bool is_past = count <= *skip;
        window = halves[cursor->descending != is_past];
        if (is_past) *skip -= (size_t)count;
    }
    return window;
}

/* If the table has changed, the row is the one that now has its place in the window. */
void scan_undefer(scan *cursor) {
    batch *rows = &cursor->batch;
    size_t skip = cursor->descending ? rows->count - 1 - cursor->at : cursor->at;
    range window =
        cursor->epoch == cursor->rows->epoch ? halve_window(cursor, &skip) : rows->window;
    cursor->left =
        range_intersect(cursor->whole, cursor->descending ? (range){INT64_MIN, window.last}
                                                          : (range){window.first, INT64_MAX});
    cursor->want = SCAN_FIRST_BATCH;
    rows->count = 0;
    rows->is_deferred = false;
    for (scan_list_next(cursor, ROWS_READ); !cursor->done && skip >= rows->count;
         scan_list_next(cursor, ROWS_READ))
        skip -= rows->count;
    if (!cursor->done) cursor->at = cursor->descending ? rows->count - 1 - skip : skip;
}

uint64_t scan_estimate(scan *cursor) {
    table *rows = cursor->rows;
    uint64_t added = rowmap_count(&rows->changes.added, cursor->left);
    for (size_t f = 0; f < cursor->filter_count && added > 0; f++) {
        filter *wanted = &cursor->filters[f];
        if (!filter_find_changes(wanted, rows, FEW_SYMBOLS)) continue;
        uint64_t changes = 0;
        for (size_t i = 0; i < wanted->list_count; i++) changes += wanted->lists[i]->count;
        added = SEQ_MIN(added, changes);
    }
    uint64_t total = added;
    for (size_t index = table_segment_for(rows, cursor->left.first);
         index < rows->segment_count && rows->segments[index]->rowids.first <= cursor->left.last;
         index++) {
        uint64_t fewest = seq_stretch_size(segment_positions(rows->segments[index], cursor->left));
        scan_enter(cursor, rows->segments[index]);
        for (size_t f = 0; f < cursor->filter_count && fewest > 0; f++)
            fewest = SEQ_MIN(fewest, cursor->filters[f].occurrences);
        total += fewest;
    }
    return total;
}
