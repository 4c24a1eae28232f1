/* Chooses a scan's next window of rowids, and lists the rows that a segment has in it. */
#include "scan/scan.h"

#include "sequence/batch.h"

enum {
    BURST = 8,          /* a window with this many times the rows that were wanted is cut down */
    ROWS_PER_VALUE = 4, /* a window costs ranks for every value, so it should find a few of each */
    TESTED_AT_ONCE = 8 * SEQ_BATCH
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

void batch_free(batch *rows) {
    sqlite3_free(rows->rowids);
    sqlite3_free((void *)rows->records);
    sqlite3_free(rows->positions);
}

/* ---- The window ---- */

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

void scan_enter(scan *cursor, segment *seg) {
    cursor->entered = seg;
    cursor->absent = NULL;
    lookahead_stop(cursor->ahead);
    cursor->ahead = NULL;
    for (size_t column = 0; column < cursor->column_count; column++) {
        seq_decoder *decoder = &cursor->columns[column].decoder;
        if (decoder->table) sqlite3_free(decoder->table);
        *decoder = (seq_decoder){0};
        cursor->columns[column].read_cost = 0;
    }
    for (size_t i = 0; i < cursor->filter_count && !cursor->absent; i++) {
        filter_enter(&cursor->filters[i], seg);
        if (cursor->filters[i].occurrences == 0) cursor->absent = &cursor->filters[i];
    }
}

/* Ends the window at the far end of the batch's positions. */
static void clip_to_positions(scan *cursor, range *window) {
    const batch *rows = &cursor->batch;
    int64_t far =
        segment_rowid(rows->seg, cursor->descending ? rows->span.first : rows->span.end - 1);
    if (far < window->first || far > window->last) fail_core(rows->seg->conn, SEQ_CORRUPT, NULL);
    scan_clip(cursor, window, far);
}

/* Keeps at most the nearest `size` of the batch's positions. */
static void narrow(scan *cursor, range *window, uint64_t size) {
    seq_stretch *span = &cursor->batch.span;
    if (size >= seq_stretch_size(*span)) return;
    if (cursor->descending)
        span->first = span->end - (uint32_t)size;
    else
        span->end = span->first + (uint32_t)size;
    clip_to_positions(cursor, window);
}

/* A filter whose values lie together narrows the positions for all the others. */
static void narrow_by(scan *cursor, filter *wanted, window_plan *plan) {
    batch *rows = &cursor->batch;
    seq_stretch found[SEQ_MAX_STRETCHES];
    size_t count;
    if (!filter_stretches(wanted, rows->seg, rows->span, found, &count)) return;
    wanted->is_settled = wanted->run_count == 1;
    rows->span = count > 0 ? found[cursor->descending ? count - 1 : 0] : (seq_stretch){0};
    if (count > 1) clip_to_positions(cursor, &plan->rowids);
    if (plan->anchor) return;
    plan->anchor = wanted;
    plan->anchor_span = rows->span;
}

/* Sets the batch's positions, and chooses the filter that lists the candidates among them. */
static void plan_in_segment(scan *cursor, window_plan *plan) {
    batch *rows = &cursor->batch;
    scan_clip(cursor, &plan->rowids,
              cursor->descending ? rows->seg->rowids.first : rows->seg->rowids.last);
    if (cursor->entered != rows->seg) scan_enter(cursor, rows->seg);
    plan->anchor = cursor->absent;
    if (cursor->absent) return;
    rows->span = segment_positions(rows->seg, plan->rowids);
    for (size_t i = 0; i < cursor->filter_count && rows->span.first < rows->span.end; i++) {
        filter *wanted = &cursor->filters[i];
        wanted->is_settled = wanted->symbols == wanted->sequence->distinct;
        if (!wanted->is_settled) narrow_by(cursor, wanted, plan);
        if (wanted->is_settled) continue;
        plan->unsettled++;
        if (!plan->guide || wanted->occurrences < plan->guide->occurrences) plan->guide = wanted;
    }
    if (!plan->anchor) plan->anchor = plan->guide;
    cursor->reach = rows->span;
}

/* ---- Listing ---- */

static void list_all(scan *cursor, range *window, bool wants_rowids) {
    narrow(cursor, window, cursor->want);
    batch *rows = &cursor->batch;
    uint32_t first = rows->span.first;
    uint32_t count = rows->span.end - first;
    if (!batch_reserve(cursor->rows->conn, rows, count)) return;
    rows->count = count;
    uint32_t *positions = rows->positions;
    for (uint32_t i = 0; i < count; i++) positions[i] = first + i;
    if (wants_rowids) segment_rowids(rows->seg, first, count, rows->rowids);
}

static size_t list_in_run(filter_run run, const int64_t *raws, uint32_t first, size_t size,
                          uint32_t *restrict positions) {
    uint64_t width = seq_distance(run.least, run.greatest);
    size_t count = 0;
    SEQ_UNROLL
    for (size_t i = 0; i < size; i++) {
        positions[count] = first + (uint32_t)i;
        count += seq_distance(run.least, raws[i]) <= width;
    }
    return count;
}

static size_t list_by_decoding(scan *cursor, const filter *guide) {
    batch *rows = &cursor->batch;
    const int64_t *raws = scan_decode(cursor, guide->column);
    uint32_t size = seq_stretch_size(rows->span);
    if (!raws || !batch_reserve(cursor->rows->conn, rows, size)) return 0;
    uint32_t *positions = rows->positions;
    size_t count = 0;
    uint32_t first = rows->span.first;
    if (guide->run_count == 1) return list_in_run(*guide->runs, raws, first, size, positions);
    for (uint32_t i = 0; i < size; i++) {
        positions[count] = first + i;
        count += filter_accepts_among(guide, raws[i]);
    }
    return count;
}

/* The positions that should hold as many matches as are wanted. */
static uint32_t span_wanted(const scan *cursor, const filter *guide) {
    uint64_t size = 1 + (uint64_t)cursor->want * cursor->batch.seg->rows / guide->occurrences;
    return (uint32_t)SEQ_MIN(size, seq_stretch_size(cursor->batch.span));
}

static size_t list_by_index(scan *cursor, filter *guide, range *window) {
    connection *conn = cursor->rows->conn;
    batch *rows = &cursor->batch;
    cursor->want = SEQ_MAX(cursor->want, (size_t)ROWS_PER_VALUE * guide->symbols);
    narrow(cursor, window, span_wanted(cursor, guide));
    uint64_t count;
    while ((count = filter_count_window(guide, rows->seg, rows->span)) >
           (uint64_t)BURST * cursor->want)
        narrow(cursor, window, seq_stretch_size(rows->span) / BURST);
    if (count == 0 || !batch_reserve(conn, rows, (size_t)count)) return 0;
    filter_list_window(guide, rows->seg, rows->positions);
    for (size_t i = 0; i < count; i++)
        if (rows->positions[i] - rows->span.first >= seq_stretch_size(rows->span))
            fail_core(conn, SEQ_CORRUPT, NULL);
    return failed(conn) ? 0 : (size_t)count;
}

static void list_matches(scan *cursor, filter *guide, range *window, bool wants_rowids) {
    batch *rows = &cursor->batch;
    uint32_t size = span_wanted(cursor, guide);
    size_t top = scan_top_batch(cursor);
    if (filter_prefers_decoding(guide, size) || (!guide->by_value && guide->symbols > top)) {
        narrow(cursor, window, SEQ_MIN(size, top));
        rows->count = list_by_decoding(cursor, guide);
    } else {
        rows->count = list_by_index(cursor, guide, window);
    }
    if (wants_rowids) segment_rowids_at(rows->seg, rows->positions, rows->count, rows->rowids);
}

/* ---- Testing ---- */

/* Says whether some of the batch's rows pass. `raws` is the decoded column, or NULL. */
static void test_some(const batch *rows, const filter *wanted, const int64_t *raws, size_t first,
                      size_t count, bool *passes) {
    const seq_sequence *sequence = wanted->sequence;
    const uint32_t *positions = rows->positions + first;
    if (!raws && wanted->match_count == 1) {
        seq_sequence_test_many(sequence, &wanted->matches->symbol, positions, count, passes);
        return;
    }
    int64_t fetched[TESTED_AT_ONCE];
    if (!raws) seq_batch_access(sequence, positions, count, fetched, NULL);
    for (size_t i = 0; i < count; i++)
        passes[i] =
            filter_accepts_raw(wanted, raws ? raws[positions[i] - rows->span.first] : fetched[i]);
}

void scan_test_rows(scan *cursor, const filter *guide) {
    batch *rows = &cursor->batch;
    for (size_t f = 0; f < cursor->filter_count && rows->count > 0; f++) {
        const filter *wanted = &cursor->filters[f];
        if (wanted == guide || wanted->is_settled) continue;
        const int64_t *raws = wanted->match_count != 1 && scan_is_dense(cursor, wanted->column)
                                  ? scan_decode(cursor, wanted->column)
                                  : NULL;
        size_t kept = 0;
        for (size_t first = 0; first < rows->count; first += TESTED_AT_ONCE) {
            bool passes[TESTED_AT_ONCE];
            size_t count = SEQ_MIN(rows->count - first, TESTED_AT_ONCE);
            test_some(rows, wanted, raws, first, count, passes);
            for (size_t i = 0; i < count; kept += passes[i++]) {
                rows->rowids[kept] = rows->rowids[first + i];
                rows->positions[kept] = rows->positions[first + i];
            }
        }
        rows->count = segment_settle(rows->seg, wanted->sequence) ? kept : 0;
    }
}

static void list_rows(scan *cursor, window_plan *plan) {
    batch *rows = &cursor->batch;
    const overlay *changes = &cursor->rows->changes;
    bool changed = !overlay_is_empty(changes) &&
                   (!cursor->takes_spans || overlay_touches(changes, plan->rowids));
    bool wants_rowids = changed || !cursor->takes_spans;
    if (changed) scan_limit_added(cursor, plan);
    if (changed && rows->span.first < rows->span.end)
        rows->span = seq_stretch_overlap(rows->span, segment_positions(rows->seg, plan->rowids));
    if (rows->span.first < rows->span.end && !failed(cursor->rows->conn)) {
        if (plan->guide)
            list_matches(cursor, plan->guide, &plan->rowids, wants_rowids);
        else
            list_all(cursor, &plan->rowids, wants_rowids);
    }
    if (failed(cursor->rows->conn)) return;
    if (rows->count > 0 && wants_rowids)
        memset((void *)rows->records, 0, rows->count * sizeof *rows->records);
    if (changed)
        scan_apply_overlay(cursor, plan);
    else
        scan_test_rows(cursor, plan->guide);
}

void scan_list_window(scan *cursor) {
    batch *rows = &cursor->batch;
    window_plan plan = {.rowids = cursor->left};
    rows->count = 0;
    rows->span = (seq_stretch){0};
    rows->has_records = rows->is_deferred = false;
    rows->seg = nearest_segment(cursor, plan.rowids);
    if (rows->seg) plan_in_segment(cursor, &plan);
    if (failed(cursor->rows->conn)) return;
    if (!scan_defer(cursor, &plan)) list_rows(cursor, &plan);
    range rest =
        cursor->descending ? range_before(plan.rowids.first) : range_after(plan.rowids.last);
    cursor->left = range_intersect(cursor->left, rest);
}
