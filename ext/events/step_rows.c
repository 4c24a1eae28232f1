#include "events/step_rows.h"

#include "bits/word.h"

enum {
    WINDOW_ROWIDS = 1 << 12,
    MERGED_ROWS = 1 << 14,    /* a batch ends with the window that takes it past this many */
    STEP_BATCH_ROWS = 1 << 14 /* less than a lone scan's, as there may be many */
};

/* Between uses, no row is marked and none has passed. */
typedef struct merge_window {
    uint64_t marked[WINDOW_ROWIDS / 64];
    uint32_t passed[WINDOW_ROWIDS];
    uint32_t positions[WINDOW_ROWIDS];
    const uint8_t *records[WINDOW_ROWIDS];
} merge_window;

static bool has_step_row(const step_scan *own) {
    return own->at < own->source.batch.count;
}

/* Starts on the filter's next range. False if there is none. */
static bool start_range(step_rows *merged, size_t step) {
    const json_filter *wanted = &merged->steps[step];
    step_scan *own = &merged->scans[step];
    if (own->next_range == json_filter_range_count(wanted)) return false;
    range rowids = range_intersect(json_filter_range(wanted, own->next_range++), merged->rowids);
    json_filter_scan(wanted, &own->source, wanted->columns.rows, rowids,
                     (scan_style){.largest_batch = STEP_BATCH_ROWS});
    return connection_work(wanted->columns.rows->conn, 1);
}

static void next_step_batch(step_rows *merged, size_t step) {
    merged->scans[step].at = 0;
    while (!scan_next(&merged->scans[step].source) && start_range(merged, step)) continue;
}

void step_rows_start(step_rows *merged, const json_filter *steps, size_t step_count, range rowids) {
    connection *conn = steps->columns.rows->conn;
    merged->steps = steps;
    merged->step_count = step_count;
    merged->rowids = rowids;
    if (!merged->window) {
        merged->window = allocate_zeroed(conn, 1, sizeof *merged->window);
        merged->passed = allocate(conn, MERGED_ROWS + WINDOW_ROWIDS, sizeof *merged->passed);
    }
    for (size_t step = 0; step < step_count; step++) {
        merged->scans[step].at = SIZE_MAX;
        merged->scans[step].next_range = 0;
        if (start_range(merged, step)) next_step_batch(merged, step);
    }
}

/* Marks a step's rows among some rowids, before which it has none left. Returns how many of the
 * rowids hold them. */
static size_t mark_step(step_rows *merged, size_t step, range rowids) {
    step_scan *own = &merged->scans[step];
    merge_window *window = merged->window;
    size_t used = 0;
    while (has_step_row(own)) {
        const batch rows = own->source.batch;
        size_t row = own->at;
        for (; row < rows.count && rows.rowids[row] <= rowids.last; row++) {
            size_t at = seq_distance(rowids.first, rows.rowids[row]) % WINDOW_ROWIDS;
            window->marked[at / 64] |= (uint64_t)1 << at % 64;
            window->passed[at] |= (uint32_t)1 << step;
            const uint8_t *record = window->records[at] = batch_record(&rows, row);
            window->positions[at] = record ? 0 : rows.positions[row];
            used = SEQ_MAX(used, at + 1);
            if (!record && rows.seg != merged->found.seg)
                fail_core(own->source.rows->conn, SEQ_CORRUPT, NULL);
        }
        own->at = row;
        if (row < rows.count) break;
        next_step_batch(merged, step);
    }
    return used;
}

static void merge_steps(step_rows *merged, range rowids) {
    size_t used = 0;
    for (size_t step = 0; step < merged->step_count; step++) {
        size_t own = mark_step(merged, step, rowids);
        used = SEQ_MAX(used, own);
    }
    merge_window *window = merged->window;
    batch found = merged->found;
    for (size_t word = 0; word * 64 < used; window->marked[word++] = 0) {
        for (uint64_t left = window->marked[word]; left != 0; left &= left - 1, found.count++) {
            size_t at = word * 64 + seq_trailing_zeros(left);
            found.rowids[found.count] = seq_advance(rowids.first, at);
            found.positions[found.count] = window->positions[at];
            found.records[found.count] = window->records[at];
            found.has_records |= window->records[at] != NULL;
            merged->passed[found.count] = window->passed[at];
            window->passed[at] = 0;
        }
    }
    merged->found = found;
}

/* From the least rowid that any step has left. */
static range rowids_left(const step_rows *merged) {
    range left = EMPTY_RANGE;
    for (const step_scan *own = merged->scans; own < merged->scans + merged->step_count; own++)
        if (has_step_row(own))
            left = (range){SEQ_MIN(left.first, own->source.batch.rowids[own->at]), INT64_MAX};
    return left;
}

bool step_rows_next(step_rows *merged) {
    const table *rows = merged->steps->columns.rows;
    batch *found = &merged->found;
    range left = rowids_left(merged);
    if (failed(rows->conn) || range_is_empty(left) ||
        !batch_reserve(rows->conn, found, MERGED_ROWS + WINDOW_ROWIDS))
        return false;
    size_t index = table_segment_for(rows, left.first);
    found->seg = index < rows->segment_count ? rows->segments[index] : NULL;
    found->count = 0;
    found->has_records = false;
    range within = {left.first, found->seg ? found->seg->rowids.last : INT64_MAX};
    while (!range_is_empty(left = range_intersect(rowids_left(merged), within)) &&
           found->count < MERGED_ROWS && connection_work(rows->conn, merged->step_count)) {
        uint64_t reach = SEQ_MIN(seq_distance(left.first, left.last), WINDOW_ROWIDS - 1);
        merge_steps(merged, (range){left.first, seq_advance(left.first, reach)});
    }
    return !failed(rows->conn);
}

void step_rows_free(step_rows *merged) {
    for (size_t step = 0; step < MAX_STEPS; step++) scan_free(&merged->scans[step].source);
    sqlite3_free(merged->window);
    sqlite3_free(merged->passed);
    batch_free(&merged->found);
}
