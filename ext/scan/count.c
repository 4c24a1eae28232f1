#include "scan/count.h"

enum {
    FEW_SYMBOLS = 16,
    STEPPED_ROWS = 64 /* so many are quicker to list than to halve for */
};

bool count_is_possible(scan *source, const scan_window *window, bool cheaply) {
    if (window->unsettled > 1 || window->has_patterns) return false;
    bool touched = table_touches(source->rows, window->rowids);
    if (touched && source->filter_count > 0 &&
        (source->filter_count > 1 || source->filters->values->test))
        return false;
    if (!cheaply) return true;
    if (touched && source->filter_count > 0 &&
        !filter_find_changes(source->filters, source->rows, FEW_SYMBOLS))
        return false;
    const filter *guide = window->guide;
    return !guide || guide->symbols <= FEW_SYMBOLS ||
           (guide->is_counted && seq_stretch_size(window->span) == window->seg->rows);
}

/* How many more rows are added there than are holes. */
static uint64_t count_changes(scan *source, const scan_window *window, range some) {
    if (!table_is_changed(source->rows)) return 0;
    if (source->filter_count == 0) {
        segment *seg = window->seg;
        return rowmap_count(&source->rows->changes.added, some) -
               (seg ? position_set_count(&seg->removed, segment_positions(seg, some)) : 0);
    }
    if (source->filter_count > 1 || !table_touches(source->rows, some)) return 0;
    filter *only = source->filters;
    filter_find_changes(only, source->rows, SIZE_MAX);
    uint64_t net = 0;
    for (size_t i = 0; i < only->list_count; i++)
        net += (uint64_t)change_list_net_in(only->lists[i], some);
    return net;
}

uint64_t count_window(scan *source, const scan_window *window, range some) {
    uint64_t count = count_changes(source, window, some);
    if (window->span.first < window->span.end) {
        seq_stretch positions =
            seq_stretch_overlap(window->span, segment_positions(window->seg, some));
        count += window->guide ? filter_count(window->guide, window->seg, positions)
                               : seq_stretch_size(positions);
    }
    if (count > seq_stretch_size(window->span) + source->rows->changes.added.count)
        fail_missing_rows(source->rows->conn);
    return count;
}

range count_to_row(scan *source, const scan_window *window, uint64_t *skip) {
    bool descending = source->style.descending;
    range some = window->rowids;
    while (*skip > STEPPED_ROWS && some.first < some.last && !failed(source->rows->conn)) {
        int64_t middle = seq_advance(some.first, seq_distance(some.first, some.last) / 2);
        range halves[2] = {{some.first, middle}, {middle + 1, some.last}};
        uint64_t count = count_window(source, window, halves[descending]);
        bool is_past = count <= *skip;
        some = halves[descending != is_past];
        if (is_past) *skip -= count;
    }
    return some;
}

uint64_t count_estimate(scan *source) {
    table *rows = source->rows;
    if (range_is_empty(source->left) || failed(rows->conn)) return 0;
    uint64_t added = rowmap_count(&rows->changes.added, source->left);
    for (size_t f = 0; f < source->filter_count && added > 0; f++) {
        filter *wanted = &source->filters[f];
        if (!filter_find_changes(wanted, rows, FEW_SYMBOLS)) continue;
        uint64_t changes = 0;
        for (size_t i = 0; i < wanted->list_count; i++) changes += wanted->lists[i]->count;
        added = SEQ_MIN(added, changes);
    }
    uint64_t total = added;
    segment_span some = scan_narrow_segments(source, segments_in(rows, source->left));
    for (size_t index = some.first; index < some.end; index++) {
        scan_enter(source, rows->segments[index]);
        if (source->absent) continue;
        uint64_t fewest = seq_stretch_size(segment_positions(rows->segments[index], source->left));
        for (size_t f = 0; f < source->filter_count && fewest > 0; f++)
            fewest = SEQ_MIN(fewest, source->filters[f].occurrences);
        total += fewest;
    }
    return total;
}
