/* Chooses a scan's next window of rowids, and lists the rows that a segment has in it. */
#include "scan/scan.h"

#include "sequence/batch.h"

enum {
    BURST = 8,          /* a window with this many times the rows that were wanted is cut down */
    ROWS_PER_VALUE = 4, /* a window costs ranks for every value, so it should find a few of each */
    TESTED_AT_ONCE = 8 * SEQ_BATCH
};

/* ---- The window ---- */

filter *scan_ruled_out(const scan *source, const segment *seg) {
    for (filter *wanted = source->filters; wanted < scan_filters_end(source); wanted++)
        if (!segment_may_hold(seg, wanted->column, wanted->values)) return wanted;
    return NULL;
}

segment_span scan_narrow_segments(const scan *source, segment_span some) {
    for (size_t i = 0; i < source->filter_count && some.end - some.first > FEW_SEGMENTS; i++) {
        const filter *wanted = &source->filters[i];
        interval hull = values_hull(wanted->values);
        if (!interval_holds_null(&hull))
            some = reach_narrow(source->rows, wanted->column, &hull, some);
    }
    return some;
}

/* The added row that the scan comes to next, or NULL. It may lie beyond the rowids that are left.
 */
static const uint8_t *next_added(const scan *source) {
    const rowmap *added = &source->rows->changes.added;
    if (added->count == 0) return NULL;
    if (!source->style.descending) return rowmap_at(added, rowmap_seek(added, source->left.first));
    rowmap_cursor at = rowmap_seek(added, source->left.last);
    const uint8_t *record = rowmap_at(added, at);
    return record && record_rowid(record) == source->left.last ? record
                                                               : rowmap_behind(added, at, 1);
}

/* The rowids from one on, in the scan's direction. */
static range onwards(const scan *source, int64_t rowid) {
    return source->style.descending ? (range){INT64_MIN, rowid} : (range){rowid, INT64_MAX};
}

/* Moves on to the first added row, or the first of some segments that its extents do not rule out.
 */
static void pass_to_candidate(scan *source, segment_span some) {
    bool descending = source->style.descending;
    range rest = EMPTY_RANGE;
    const uint8_t *record = next_added(source);
    if (record) rest = onwards(source, record_rowid(record));
    while (some.first < some.end) {
        const segment *seg = source->rows->segments[descending ? --some.end : some.first++];
        int64_t near = descending ? seg->rowids.last : seg->rowids.first;
        if (near >= rest.first && near <= rest.last) break;
        if (scan_ruled_out(source, seg)) continue;
        rest = onwards(source, near);
        break;
    }
    source->left = range_intersect(source->left, rest);
}

/* Passes over the removed rows of a segment that the scan would come to first, as far as the next
 * added row. Returns whether it has moved. */
static bool pass_removed(scan *source, segment *seg) {
    bool descending = source->style.descending;
    seq_stretch all = segment_stored_positions(seg, source->left);
    if (all.first == all.end ||
        !position_set_has(&seg->removed, descending ? all.end - 1 : all.first))
        return false;
    seq_stretch left = {SEQ_MIN(SEQ_MAX(all.first, seg->front), all.end), all.end};
    left = position_set_trim(&seg->removed, left);
    range rest = left.first == left.end
                     ? scan_beyond(source, descending ? seg->rowids.first : seg->rowids.last)
                     : onwards(source, segment_rowid(seg, descending ? left.end - 1 : left.first));
    const uint8_t *record = next_added(source);
    if (record && (record_rowid(record) < rest.first || record_rowid(record) > rest.last))
        rest = onwards(source, record_rowid(record));
    range before = source->left;
    source->left = range_intersect(before, rest);
    return source->left.first != before.first || source->left.last != before.last;
}

/* Enters the nearest segment that overlaps the rowids that are left, or returns NULL. It passes
 * over those in which no row passes, unless an added row lies in one or before it. */
static segment *nearest_segment(scan *source) {
    bool descending = source->style.descending;
    for (bool has_narrowed = false; connection_work(source->rows->conn, 1);) {
        segment_span some = segments_in(source->rows, source->left);
        if (some.first == some.end) break;
        segment *seg = source->rows->segments[descending ? --some.end : some.first++];
        if (seg->removed.count > 0 && pass_removed(source, seg)) continue;
        if (seg != source->entered) scan_enter(source, seg);
        const uint8_t *record = source->absent ? next_added(source) : NULL;
        if (!source->absent || (record && (descending ? record_rowid(record) >= seg->rowids.first
                                                      : record_rowid(record) <= seg->rowids.last)))
            return seg;
        pass_to_candidate(source, has_narrowed ? some : scan_narrow_segments(source, some));
        has_narrowed = true;
    }
    return NULL;
}

void scan_enter(scan *source, segment *seg) {
    source->entered = seg;
    source->absent = scan_ruled_out(source, seg);
    for (size_t i = 0; i < source->filter_count && !source->absent; i++) {
        filter_enter(&source->filters[i], seg);
        if (source->filters[i].occurrences == 0) source->absent = &source->filters[i];
    }
}

/* Ends the window at the far end of its positions. */
static void clip_to_positions(const scan *source, scan_window *window) {
    seq_stretch span = window->span;
    int64_t far = segment_rowid(window->seg, source->style.descending ? span.first : span.end - 1);
    if (far < window->rowids.first || far > window->rowids.last)
        fail_core(window->seg->conn, SEQ_CORRUPT, NULL);
    scan_clip(source, &window->rowids, far);
}

/* Keeps at most the nearest `size` of its positions. */
static void narrow(const scan *source, scan_window *window, uint64_t size) {
    seq_stretch *span = &window->span;
    if (size >= seq_stretch_size(*span)) return;
    if (source->style.descending)
        span->first = span->end - (uint32_t)size;
    else
        span->end = span->first + (uint32_t)size;
    clip_to_positions(source, window);
}

/* A filter whose values lie together narrows the positions for all the others. */
static void narrow_by(const scan *source, filter *wanted, scan_window *window) {
    seq_stretch found[SEQ_MAX_STRETCHES];
    size_t count;
    if (!filter_stretches(wanted, window->seg, window->span, found, &count)) return;
    wanted->is_settled = wanted->run_count == 1;
    window->span = count > 0 ? found[source->style.descending ? count - 1 : 0] : (seq_stretch){0};
    if (count > 1) clip_to_positions(source, window);
    if (window->anchor) return;
    window->anchor = wanted;
    window->anchor_span = window->span;
}

/* Lets the filters that have a pending test turn it into runs. */
static void test_words(scan *source, segment *seg, seq_stretch span) {
    filter *end = scan_filters_end(source);
    for (filter *wanted = source->filters; wanted < end && !source->absent; wanted++) {
        if (!wanted->pending) continue;
        double candidates = seq_stretch_size(span);
        for (const filter *each = source->filters; each < end; each++)
            candidates *= (double)each->occurrences / seg->rows;
        filter_test_words(wanted, seg, (uint64_t)candidates);
        if (wanted->occurrences == 0) source->absent = wanted;
    }
}

/* Sets the window's positions, and chooses the filter that lists the candidates among them. */
static void plan_in_segment(scan *source, scan_window *window) {
    segment *seg = window->seg;
    scan_clip(source, &window->rowids,
              source->style.descending ? seg->rowids.first : seg->rowids.last);
    seq_stretch span = source->absent ? (seq_stretch){0} : segment_positions(seg, window->rowids);
    test_words(source, seg, span);
    window->anchor = source->absent;
    if (source->absent) return;
    window->span = span;
    for (size_t i = 0; i < source->filter_count && window->span.first < window->span.end; i++) {
        filter *wanted = &source->filters[i];
        window->has_patterns |= wanted->pending != NULL;
        wanted->is_settled = wanted->is_whole;
        if (!wanted->is_settled) narrow_by(source, wanted, window);
        if (wanted->is_settled) continue;
        window->unsettled++;
        if (!window->guide || wanted->occurrences < window->guide->occurrences)
            window->guide = wanted;
    }
    if (!window->anchor) window->anchor = window->guide;
}

bool scan_plan(scan *source, scan_window *window) {
    source->batch.count = 0;
    if (range_is_empty(source->left) || !connection_work(source->rows->conn, source->want))
        return false;
    segment *seg = nearest_segment(source);
    if (range_is_empty(source->left)) return false;
    *window = (scan_window){.rowids = source->left, .seg = seg};
    if (window->seg) plan_in_segment(source, window);
    return !failed(source->rows->conn);
}

/* ---- Listing. A function that returns a size has put so many positions in the batch. ---- */

static size_t list_all(scan *source, scan_window *window) {
    narrow(source, window, source->want);
    source->batch.is_whole = true;
    return seq_stretch_size(window->span);
}

/* Some processors hold a load back until they know where the stores before it go, and here that
 * depends on the last load. So several rows are tested before any is stored. */
static size_t list_in_run(filter_run run, const int64_t *raws, uint32_t first, size_t size,
                          uint32_t *restrict positions) {
    enum {
        GROUP = 8
    };
    uint64_t width = seq_distance(run.least, run.greatest);
    size_t count = 0;
    size_t i = 0;
    for (; i + GROUP <= size; i += GROUP) {
        bool passes[GROUP];
        for (size_t j = 0; j < GROUP; j++)
            passes[j] = seq_distance(run.least, raws[i + j]) <= width;
        for (size_t j = 0; j < GROUP; count += passes[j++])
            positions[count] = first + (uint32_t)(i + j);
    }
    for (; i < size; i++) {
        positions[count] = first + (uint32_t)i;
        count += seq_distance(run.least, raws[i]) <= width;
    }
    return count;
}

static size_t list_by_decoding(scan *source, const scan_window *window) {
    const filter *guide = window->guide;
    uint32_t size = seq_stretch_size(window->span);
    batch_column *own = scan_column(source, (int)guide->column);
    const int64_t *raws = own ? column_read(&own->reader, window->seg, guide->column,
                                            (selection){NULL, size, window->span})
                              : NULL;
    if (!raws || !batch_reserve(source->rows->conn, &source->batch, size)) return 0;
    uint32_t *positions = source->batch.positions;
    size_t count = 0;
    uint32_t first = window->span.first;
    if (guide->run_count == 1) return list_in_run(*guide->runs, raws, first, size, positions);
    for (uint32_t i = 0; i < size; i++) {
        positions[count] = first + i;
        count += filter_accepts_among(guide, raws[i]);
    }
    return count;
}

/* The positions that should hold as many matches as are wanted. */
static uint32_t span_wanted(const scan *source, const scan_window *window) {
    uint64_t size = 1 + (uint64_t)source->want * window->seg->rows / window->guide->occurrences;
    return (uint32_t)SEQ_MIN(size, seq_stretch_size(window->span));
}

/* Narrows the window to about as many occurrences of several values as are wanted, and counts
 * them. */
static uint64_t count_nearest(scan *source, scan_window *window) {
    filter *guide = window->guide;
    source->want = SEQ_MAX(source->want, (size_t)ROWS_PER_VALUE * guide->symbols);
    narrow(source, window, span_wanted(source, window));
    uint64_t count;
    while ((count = filter_count_window(guide, window->seg, window->span)) >
           (uint64_t)BURST * source->want)
        narrow(source, window, seq_stretch_size(window->span) / BURST);
    return count;
}

/* One value's nearest occurrences are selected, however far away they are. */
static size_t list_by_index(scan *source, scan_window *window) {
    connection *conn = source->rows->conn;
    filter *guide = window->guide;
    batch *rows = &source->batch;
    bool descending = source->style.descending;
    uint64_t count = guide->symbols > 1 ? count_nearest(source, window)
                                        : filter_count_window(guide, window->seg, window->span);
    bool is_trimmed = guide->symbols == 1 && count > source->want;
    if (is_trimmed) filter_trim_window(guide, (uint32_t)(count = source->want), descending);
    if (count == 0 || !batch_reserve(conn, rows, (size_t)count)) return 0;
    filter_list_window(guide, window->seg, rows->positions);
    for (size_t i = 0; i < count; i++)
        if (rows->positions[i] - window->span.first >= seq_stretch_size(window->span))
            fail_core(conn, SEQ_CORRUPT, NULL);
    if (failed(conn)) return 0;
    if (is_trimmed)
        narrow(source, window,
               descending ? window->span.end - rows->positions[0]
                          : rows->positions[count - 1] + 1 - window->span.first);
    return (size_t)count;
}

static size_t list_matches(scan *source, scan_window *window) {
    if (scan_list_by_pairs(source, window)) return source->batch.count;
    const filter *guide = window->guide;
    uint32_t size = span_wanted(source, window);
    size_t top = scan_top_batch(source);
    bool decodes =
        filter_prefers_decoding(guide, size) || (!guide->by_value && guide->symbols > top);
    if (!decodes) return list_by_index(source, window);
    narrow(source, window, SEQ_MIN(size, top));
    return list_by_decoding(source, window);
}

static void list_rowids(connection *conn, batch *rows) {
    if (rows->count == 0 || !batch_reserve(conn, rows, rows->count)) return;
    if (!rows->is_whole) {
        segment_rowids_at(rows->seg, rows->positions, rows->count, rows->rowids);
        return;
    }
    uint32_t *positions = rows->positions;
    uint32_t first = rows->span.first;
    uint32_t count = (uint32_t)rows->count;
    for (uint32_t i = 0; i < count; i++) positions[i] = first + i;
    segment_rowids(rows->seg, first, count, rows->rowids);
}

/* ---- Testing ---- */

/* Says whether some of the batch's rows pass. `raws` are theirs, or NULL if one value passes. */
static void test_some(const filter *wanted, const uint32_t *positions, const int64_t *raws,
                      size_t count, bool *passes) {
    const seq_sequence *sequence = wanted->sequence;
    if (!raws) seq_sequence_test_many(sequence, &wanted->matches->symbol, positions, count, passes);
    for (size_t i = 0; raws && i < count; i++) passes[i] = filter_accepts_raw(wanted, raws[i]);
}

/* Keeps the rows that pass a filter's runs, or else its pending test. */
static void keep_passing(scan *source, const filter *wanted, bool by_runs) {
    batch *rows = &source->batch;
    const int64_t *raws =
        !by_runs || wanted->match_count != 1 ? scan_read(source, (int)wanted->column) : NULL;
    size_t kept = 0;
    for (size_t first = 0; first < rows->count && !failed(source->rows->conn);
         first += TESTED_AT_ONCE) {
        bool passes[TESTED_AT_ONCE];
        size_t count = SEQ_MIN(rows->count - first, TESTED_AT_ONCE);
        if (by_runs)
            test_some(wanted, rows->positions + first, raws ? raws + first : NULL, count, passes);
        else
            patterns_test(wanted->pending, rows->seg, raws + first, count, passes);
        for (size_t i = 0; i < count; kept += passes[i++]) {
            rows->rowids[kept] = rows->rowids[first + i];
            rows->positions[kept] = rows->positions[first + i];
        }
    }
    rows->is_whole &= kept == rows->count;
    rows->count = segment_settle(rows->seg, wanted->sequence) ? kept : 0;
}

void scan_test_rows(scan *source, const scan_window *window) {
    const batch *rows = &source->batch;
    filter *end = scan_filters_end(source);
    for (const filter *wanted = source->filters; wanted < end && rows->count > 0; wanted++)
        if (wanted != window->guide && !wanted->is_settled) keep_passing(source, wanted, true);
    for (filter *wanted = source->filters; window->has_patterns && wanted < end && rows->count > 0;
         wanted++) {
        if (!wanted->pending) continue;
        wanted->tested += rows->count;
        keep_passing(source, wanted, false);
        wanted->passed += rows->count;
    }
}

void scan_list(scan *source, scan_window *window) {
    connection *conn = source->rows->conn;
    batch *rows = &source->batch;
    bool changed = table_change_count(source->rows) > 0;
    if (changed) scan_limit_added(source, window);
    if (changed && window->span.first < window->span.end)
        window->span =
            seq_stretch_overlap(window->span, segment_positions(window->seg, window->rowids));
    rows->seg = window->seg;
    rows->has_records = rows->is_whole = false;
    if (window->span.first < window->span.end && !failed(conn))
        rows->count = window->guide ? list_matches(source, window) : list_all(source, window);
    rows->span = window->span;
    if (changed && source->style.by_columns) changed = table_touches(source->rows, window->rowids);
    if (changed || !source->style.by_columns || window->has_patterns) list_rowids(conn, rows);
    if (changed && !failed(conn))
        scan_apply_overlay(source, window);
    else if (!failed(conn))
        scan_test_rows(source, window);
    if (failed(conn)) rows->count = 0;
    scan_skip(source, window);
}
