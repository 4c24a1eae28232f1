/* Chooses a scan's next window of rowids, and lists the rows that a segment has in it. */
#include "query/scan.h"

enum {
    BURST = 8 /* a window with this many times the rows that were wanted is cut down */
};

bool batch_reserve(connection *conn, batch *rows, size_t count) {
    if (count <= rows->capacity) return true;
    size_t capacities[3] = {rows->capacity, rows->capacity, rows->capacity};
    int64_t *rowids = grow(conn, rows->rowids, &capacities[0], count, sizeof *rowids);
    if (rowids) rows->rowids = rowids;
    const uint8_t **records =
        grow(conn, (void *)rows->records, &capacities[1], count, sizeof *records);
    if (records) rows->records = records;
    uint32_t *positions = grow(conn, rows->positions, &capacities[2], count, sizeof *positions);
    if (positions) rows->positions = positions;
    if (!rowids || !records || !positions) return false;
    rows->capacity = capacities[0];
    return true;
}

/* The nearest segment that overlaps the window, or NULL. */
static segment *nearest_segment(const scan *cursor, range window) {
    const table *rows = cursor->rows;
    size_t index = table_segment_for(rows, cursor->descending ? window.last : window.first);
    if (cursor->descending &&
        (index == rows->segment_count || rows->segments[index]->rowids.first > window.last))
        index--;
    if (index >= rows->segment_count) return NULL;
    segment *seg = rows->segments[index];
    return range_is_empty(range_intersect(window, seg->rowids)) ? NULL : seg;
}

static void enter(scan *cursor, segment *seg) {
    cursor->entered = seg;
    cursor->rarest = NULL;
    for (size_t column = 0; column < cursor->column_count; column++) {
        sqlite3_free(cursor->columns[column].decoder.table);
        cursor->columns[column].decoder = (seq_decoder){0};
    }
    for (size_t i = 0; i < cursor->filter_count; i++) {
        filter *wanted = &cursor->filters[i];
        filter_enter(wanted, seg);
        if (!cursor->rarest || wanted->occurrences < cursor->rarest->occurrences)
            cursor->rarest = wanted;
        if (wanted->occurrences == 0) return;
    }
}

/* Keeps at most the nearest `span` of the batch's positions, and clips the window to match. */
static void narrow(scan *cursor, range *window, uint64_t span) {
    batch *rows = &cursor->batch;
    if (span >= rows->end - rows->first) return;
    if (cursor->descending)
        rows->first = rows->end - (uint32_t)span;
    else
        rows->end = rows->first + (uint32_t)span;
    int64_t far = segment_rowid(rows->seg, cursor->descending ? rows->first : rows->end - 1);
    if (far < window->first || far > window->last) fail_core(rows->seg->conn, SEQ_CORRUPT, NULL);
    scan_clip(cursor, window, far);
}

static void list_all(scan *cursor, range *window) {
    narrow(cursor, window, cursor->want);
    batch *rows = &cursor->batch;
    uint32_t first = rows->first;
    uint32_t count = rows->end - first;
    if (!batch_reserve(cursor->rows->conn, rows, count)) return;
    rows->count = count;
    uint32_t *positions = rows->positions;
    for (uint32_t i = 0; i < count; i++) positions[i] = first + i;
    segment_rowids(rows->seg, first, count, rows->rowids);
}

static void list_matches(scan *cursor, range *window) {
    connection *conn = cursor->rows->conn;
    batch *rows = &cursor->batch;
    filter *rarest = cursor->rarest;
    if (rarest->occurrences == 0) return;
    narrow(cursor, window, 1 + (uint64_t)cursor->want * rows->seg->rows / rarest->occurrences);
    uint64_t count;
    while ((count = filter_count_window(rarest, rows->seg, rows->first, rows->end)) >
           (uint64_t)BURST * cursor->want)
        narrow(cursor, window, (rows->end - rows->first) / BURST);
    if (count == 0 || !batch_reserve(conn, rows, (size_t)count)) return;
    filter_list_window(rarest, rows->seg, rows->positions);
    for (size_t i = 0; i < count; i++)
        if (rows->positions[i] - rows->first >= rows->end - rows->first)
            fail_core(conn, SEQ_CORRUPT, NULL);
    if (failed(conn)) return;
    rows->count = (size_t)count;
    segment_rowids_at(rows->seg, rows->positions, rows->count, rows->rowids);
}

static void list_segment_rows(scan *cursor, range *window) {
    batch *rows = &cursor->batch;
    segment_find(rows->seg, window->first, &rows->first);
    rows->end = segment_rows_through(rows->seg, window->last);
    rows->first = SEQ_MIN(rows->first, rows->end);
    if (rows->first == rows->end || failed(cursor->rows->conn)) return;
    if (cursor->rarest)
        list_matches(cursor, window);
    else
        list_all(cursor, window);
    if (rows->count > 0) memset((void *)rows->records, 0, rows->count * sizeof *rows->records);
}

void scan_test_rows(scan *cursor, const filter *guide) {
    batch *rows = &cursor->batch;
    for (size_t f = 0; f < cursor->filter_count; f++) {
        const filter *wanted = &cursor->filters[f];
        if (wanted == guide) continue;
        size_t kept = 0;
        for (size_t i = 0; i < rows->count; i++) {
            if (!filter_accepts_raw(wanted, scan_raw(cursor, wanted->column, i, 1))) continue;
            rows->rowids[kept] = rows->rowids[i];
            rows->positions[kept++] = rows->positions[i];
        }
        rows->count = kept;
    }
}

void scan_list_window(scan *cursor) {
    batch *rows = &cursor->batch;
    range window = cursor->left;
    rows->count = rows->first = rows->end = 0;
    rows->has_records = false;
    segment *seg = rows->seg = nearest_segment(cursor, window);
    if (seg) {
        scan_clip(cursor, &window, cursor->descending ? seg->rowids.first : seg->rowids.last);
        if (cursor->entered != seg) enter(cursor, seg);
    }
    bool changed = !overlay_is_empty(&cursor->rows->changes);
    const filter *guide = seg ? cursor->rarest : scan_least_amended(cursor);
    if (changed) scan_limit_added(cursor, guide, &window);
    if (seg) list_segment_rows(cursor, &window);
    if (failed(cursor->rows->conn)) return;
    if (changed)
        scan_apply_overlay(cursor, guide, window);
    else
        scan_test_rows(cursor, guide);
    range rest = cursor->descending ? range_before(window.first) : range_after(window.last);
    cursor->left = range_intersect(cursor->left, rest);
}
