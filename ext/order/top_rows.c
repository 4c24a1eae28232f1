#include "order/top_rows.h"

#include "rows/pair_index.h"
#include "scan/count.h"

enum {
    /* Rows that may be read in no order, in all: so many, and so many for each place of the list.
     */
    SPARE_ROWS = 64,
    SPARE_ROWS_PER_PLACE = 4,
    FEW_ROWS_PER_PLACE = 2, /* a segment with no more is not worth an index */
    MAX_GROUPS = 256,
    /* A sort cursor's walk of values costs so many rows to start, and finds so many at once. */
    WALK_START = 32,
    WALKED_ROWS = 16
};

typedef struct top_search {
    top_rows *top;
    const top_query *query;
    table *rows;
    size_t column;
    interval hull; /* of the key's values */
    scan *source;
    uint64_t spare_rows;
    changed_values changed; /* within the hull, if any row has been added */
} top_search;

/* ---- The list ---- */

static int compare_keys(const top_row *a, const top_row *b, size_t column) {
    if (a->seg == b->seg && !type_has_bytes(a->key.type))
        return (a->key.integer > b->key.integer) - (a->key.integer < b->key.integer);
    cell first = top_row_key(a, column);
    cell second = top_row_key(b, column);
    return cell_compare(&first, &second);
}

/* Negative if `a` comes first. */
static int order_of_keys(const top_search *search, const top_row *a, const top_row *b) {
    int order = compare_keys(a, b, search->column);
    return search->query->key.descending ? -order : order;
}

static int order_of_rows(const top_search *search, const top_row *a, const top_row *b) {
    int order = order_of_keys(search, a, b);
    if (order != 0 || a->rowid == b->rowid) return order;
    return (a->rowid < b->rowid) != search->query->rowids_descend ? -1 : 1;
}

static bool can_make_list(const top_search *search, const top_row *row) {
    const top_rows *top = search->top;
    return top->count < search->query->size ||
           order_of_keys(search, row, &top->items[top->count - 1]) < 0;
}

/* Returns whether a row that comes after this one could still make the list. A row may be offered
 * twice. */
static bool offer_row(const top_search *search, const top_row *row) {
    if (!can_make_list(search, row)) return false;
    top_rows *top = search->top;
    size_t size = search->query->size;
    size_t low = 0;
    size_t high = top->count;
    /* Most rows come in order, so the last place is tried first. */
    for (size_t middle = high - 1; low < high; middle = low + (high - low) / 2) {
        int order = order_of_rows(search, row, &top->items[middle]);
        if (order == 0) return true;
        if (order > 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == size) return false; /* only damage can have changed the last row's key */
    top->count += top->count < size;
    memmove(top->items + low + 1, top->items + low, (top->count - 1 - low) * sizeof *row);
    top->items[low] = *row;
    return low + 1 < size;
}

static top_row stored_row(const top_search *search, segment *seg, int64_t raw, int64_t rowid) {
    bool is_integer = seg->columns[search->column].entry.type == CELL_INTEGER;
    return (top_row){is_integer ? NULL : seg, integer_cell(raw), rowid};
}

static void offer_record(const top_search *search, const uint8_t *record) {
    top_row row = {NULL, record_cell(&search->rows->changes, record, search->column),
                   record_rowid(record)};
    if (row.key.type != CELL_NULL) offer_row(search, &row);
}

size_t top_rows_ahead(const top_rows *top, size_t column) {
    size_t ahead = top->count - 1;
    while (ahead > 0 &&
           compare_keys(&top->items[ahead - 1], &top->items[top->count - 1], column) == 0)
        ahead--;
    return ahead;
}

/* ---- Scanning ---- */

static void start_scan(const top_search *search, range rowids) {
    const top_query *query = search->query;
    scan_start(
        search->source, search->rows, rowids,
        (scan_style){.descending = query->key.descending, .first_batch = (uint32_t)query->size});
    if (query->values) scan_add_filter(search->source, search->column, query->values);
    for (size_t i = 0; i < query->wanted->count; i++) {
        const condition *other = &query->wanted->items[i];
        if (other->column != search->column)
            scan_add_filter(search->source, other->column, &other->values);
    }
}

/* Offers the scan's rows: all of them, unless the segment's come in order. */
static void offer_scanned(const top_search *search, bool is_ordered) {
    scan *source = search->source;
    const batch *rows = &source->batch;
    for (bool goes_on = true; goes_on && scan_next(source);) {
        const int64_t *raws = scan_read(source, (int)search->column);
        for (size_t i = 0; raws && i < rows->count; i++) {
            size_t at = source->style.descending ? rows->count - 1 - i : i;
            if (batch_record(rows, at)) {
                offer_record(search, rows->records[at]);
            } else if (goes_on && !raw_is_null(rows->seg, (int)search->column, raws[at])) {
                top_row row = stored_row(search, rows->seg, raws[at], rows->rowids[at]);
                goes_on = offer_row(search, &row) || !is_ordered;
            }
        }
    }
}

/* Offers the rows that have gained a value and pass, while `bound` can make the list. The list of
 * changes and the bound may be NULL. */
static void offer_gains(const top_search *search, const change_list *list, range rowids,
                        const top_row *bound) {
    if (!list || range_is_empty(rowids)) return;
    for (uint32_t i = rowids.first > INT64_MIN ? change_list_through(list, rowids.first - 1) : 0;
         i < list->count && list->items[i].rowid <= rowids.last &&
         connection_work(search->rows->conn, 1) && (!bound || can_make_list(search, bound));
         i++) {
        const uint8_t *record = change_is_gain(list, i) ? rowmap_find(&search->rows->changes.added,
                                                                      list->items[i].rowid)
                                                        : NULL;
        if (record && scan_accepts_record(search->source, record)) offer_record(search, record);
    }
}

/* ---- Through a pair index ---- */

/* The rarest filter that names a few values of another column than the key, or NULL. */
static filter *grouping_filter(const top_search *search) {
    const scan *source = search->source;
    filter *best = NULL;
    for (filter *each = source->filters; each < scan_filters_end(source); each++)
        if (each->column != search->column && !each->is_whole && each->by_value &&
            each->match_count <= MAX_GROUPS && (!best || each->occurrences < best->occurrences))
            best = each;
    return best;
}

typedef struct index_reading {
    segment *seg;
    const pair_index *index;
    const filter *group;
    seq_stretch positions, symbols; /* that are wanted; the symbols are the key's */
    uint64_t steps;                 /* that are left */
} index_reading;

static bool passes_stored(const top_search *search, const index_reading *reading, uint32_t position,
                          int64_t key) {
    const scan *source = search->source;
    for (filter *each = source->filters; each < scan_filters_end(source); each++) {
        if (each == reading->group || (each->is_whole && !each->pending)) continue;
        int64_t raw = each->column == search->column
                          ? key
                          : segment_access(reading->seg, each->column, position);
        bool passes = filter_accepts_raw(each, raw);
        if (passes && each->pending) patterns_test(each->pending, reading->seg, &raw, 1, &passes);
        if (!passes) return false;
    }
    return true;
}

/* False if it has run out of steps. */
static bool offer_group(const top_search *search, index_reading *reading, uint32_t group) {
    segment *seg = reading->seg;
    const overlay *changes = &search->rows->changes;
    const seq_intset *keys = segment_sequence(seg, search->column)->dictionary;
    seq_stretch left = pair_index_find(reading->index, group, reading->symbols);
    for (; left.first < left.end && connection_work(seg->conn, 1); reading->steps--) {
        if (reading->steps == 0) return false;
        pair_row pair =
            reading->index->rows[search->query->key.descending ? --left.end : left.first++];
        if (pair.position - reading->positions.first >= seq_stretch_size(reading->positions))
            continue;
        int64_t raw = seq_intset_get(keys, pair.symbol);
        top_row row = stored_row(search, seg, raw, segment_rowid(seg, pair.position));
        if (!can_make_list(search, &row)) break;
        if (position_set_has(&seg->removed, pair.position)) {
            const uint8_t *record = rowmap_find(&changes->added, row.rowid);
            if (record && scan_accepts_record(search->source, record)) offer_record(search, record);
        } else if (passes_stored(search, reading, pair.position, raw) && !offer_row(search, &row)) {
            break;
        }
    }
    return true;
}

static bool offer_groups(const top_search *search, index_reading *reading) {
    const filter *group = reading->group;
    if (!group) return offer_group(search, reading, 0);
    for (size_t i = 0; i < group->match_count; i++)
        if (!offer_group(search, reading, symbol_of_raw(group->sequence, group->matches[i].raw)))
            return false;
    return segment_settle(reading->seg, group->sequence);
}

/* The scan has entered the segment, where at most about `passing` rows pass. False if there is no
 * index, or if too many of its rows fail the other conditions. */
static bool offer_indexed(const top_search *search, segment *seg, range rowids, uint64_t passing) {
    filter *group = grouping_filter(search);
    uint64_t work = SEQ_MIN(passing, WALK_START + (uint64_t)WALKED_ROWS * seg->rows / passing);
    const pair_index *index =
        pair_index_of(seg, group ? group->column : search->column, search->column, work);
    if (!index) return false;
    seq_derived_pin(index->slot);
    index_reading reading = {seg,
                             index,
                             group,
                             segment_positions(seg, rowids),
                             segment_symbols(seg, search->column, &search->hull),
                             SPARE_ROWS + 2 * passing};
    bool is_done = !failed(seg->conn) && offer_groups(search, &reading);
    seq_derived_unpin(index->slot);
    /* An update may have moved a row into the group, and left its key alone. */
    if (is_done && group && seg->churn.removed > 0 &&
        filter_find_changes(group, search->rows, SIZE_MAX))
        for (size_t i = 0; i < group->list_count; i++)
            offer_gains(search, group->lists[i], rowids, NULL);
    return segment_settle(seg, segment_sequence(seg, search->column)) && is_done;
}

/* ---- Segments. Each also answers for the updates of its rows that leave the key alone. ---- */

/* NULL if it is not known. */
static cell best_in_extent(const top_search *search, const segment *seg) {
    return extent_end(&seg->columns[search->column].entry.bounds, search->query->key.descending);
}

/* False if it gives up. */
static bool offer_segment(top_search *search, segment *seg) {
    top_row bound = {.key = best_in_extent(search, seg)};
    interval extent = segment_extent(seg, search->column);
    if (!intervals_meet(&extent, &search->hull) ||
        (bound.key.type != CELL_NULL && !can_make_list(search, &bound)))
        return true;
    range rowids = range_intersect(seg->rowids, search->query->rowids);
    start_scan(search, rowids);
    bool is_open = seg->columns[search->column].view != NULL;
    if (!is_open && seg->churn.added == 0 && scan_ruled_out(search->source, seg)) return true;
    const seq_sequence *keys = segment_sequence(seg, search->column);
    if (!keys) return false;
    if (!seq_sorted_runs(keys)) {
        uint64_t passing = count_estimate(search->source);
        if (passing > FEW_ROWS_PER_PLACE * search->query->size && !search->source->absent &&
            offer_indexed(search, seg, rowids, passing))
            return true;
        if (passing > search->spare_rows) return false;
        search->spare_rows -= passing;
    }
    offer_scanned(search, seq_sorted_runs(keys));
    return !failed(seg->conn);
}

/* Whether the later segments seem to hold the better keys. */
static bool starts_at_end(const top_search *search, segment_span some) {
    if (some.end - some.first < 2) return search->query->key.descending;
    top_row earliest = {.key = best_in_extent(search, search->rows->segments[some.first])};
    top_row latest = {.key = best_in_extent(search, search->rows->segments[some.end - 1])};
    if (earliest.key.type == CELL_NULL || latest.key.type == CELL_NULL)
        return search->query->key.descending;
    return order_of_keys(search, &latest, &earliest) < 0;
}

/* Leaves out segments at either end that cannot, once the list is full. */
static segment_span segments_that_can_make_list(const top_search *search, segment_span some) {
    if (some.end - some.first <= FEW_SEGMENTS) return some;
    cell last = top_row_key(&search->top->items[search->top->count - 1], search->column);
    interval better = search->query->key.descending ? (interval){{last, CUT_AFTER}, THE_TOP}
                                                    : (interval){AFTER_NULL, {last, CUT_BEFORE}};
    return reach_narrow(search->rows, search->column, &better, some);
}

/* ---- The overlay: the rows that have gained their keys ---- */

static bool gains_through(const change_list *list, int64_t rowid) {
    for (uint32_t i = 0; list && i < list->count && list->items[i].rowid <= rowid; i++)
        if (change_is_gain(list, i)) return true;
    return false;
}

/* Walks the values from the best. If the rowids end before the tail, `last_stored` is the last
 * segment's last. Most values are then barren, and the longest stretch of those is remembered. */
static void offer_by_value(const top_search *search, range rowids, const int64_t *last_stored) {
    top_rows *top = search->top;
    bool descending = search->query->key.descending;
    const changed_values *changed = &search->changed;
    bool skips = last_stored != NULL;
    if (top->barren.epoch != search->rows->epoch || top->barren.column != search->column)
        top->barren.first = top->barren.end = NULL;
    top->barren.epoch = search->rows->epoch;
    top->barren.column = search->column;
    for (size_t done = 0, barren_from = 0;
         done < changed->count && connection_work(search->rows->conn, 1); done++) {
        size_t index = descending ? changed->count - 1 - done : done;
        const int64_t *key = changed->keys + index;
        if (skips && top->barren.first && key >= top->barren.first && key < top->barren.end) {
            done += (size_t)(descending ? key - top->barren.first : top->barren.end - 1 - key);
            continue;
        }
        const change_list *list = changed_list(changed, index);
        top_row bound = {.key = changed_value(changed, index)};
        if (!can_make_list(search, &bound)) return;
        if (!skips || gains_through(list, *last_stored)) {
            offer_gains(search, list, rowids, &bound);
            barren_from = done + 1;
        } else if (!top->barren.first ||
                   done - barren_from >= (size_t)(top->barren.end - top->barren.first)) {
            top->barren.first = descending ? key : key - (done - barren_from);
            top->barren.end = top->barren.first + (done - barren_from) + 1;
        }
    }
}

/* Whether the best of the key's changed values can make the list. */
static bool changes_can_make_list(const top_search *search) {
    const changed_values *changed = &search->changed;
    if (changed->count == 0) return false;
    top_row bound = {
        .key = changed_value(changed, search->query->key.descending ? changed->count - 1 : 0)};
    return can_make_list(search, &bound);
}

/* The rowids after the last segment. */
static range tail_of(const table *rows) {
    size_t count = rows->segment_count;
    return count > 0 ? range_after(rows->segments[count - 1]->rowids.last) : WHOLE_RANGE;
}

static void offer_tail(const top_search *search) {
    table *rows = search->rows;
    if (rows->tail.added == 0 || !changes_can_make_list(search)) return;
    range rowids = range_intersect(tail_of(rows), search->query->rowids);
    start_scan(search, rowids);
    /* A walk would pass over about size * added / passing rows. */
    uint64_t passing = count_estimate(search->source);
    if (passing * passing > search->query->size * rows->tail.added)
        offer_by_value(search, rowids, NULL);
    else if (passing > 0)
        offer_scanned(search, false);
}

/* Whether the wanted values reach past the last segment's. */
static bool tail_seems_best(const top_search *search) {
    const table *rows = search->rows;
    if (rows->tail.added == 0 || rows->segment_count == 0) return false;
    interval last = segment_extent(rows->segments[rows->segment_count - 1], search->column);
    return search->query->key.descending ? cut_compare(&search->hull.last, &last.last) >= 0
                                         : cut_compare(&search->hull.first, &last.first) <= 0;
}

static void offer_updates(const top_search *search) {
    table *rows = search->rows;
    if (rows->changes.added.count == rows->tail.added || rows->segment_count == 0 ||
        !changes_can_make_list(search))
        return;
    const int64_t *last = &rows->segments[rows->segment_count - 1]->rowids.last;
    range rowids = range_intersect((range){INT64_MIN, *last}, search->query->rowids);
    start_scan(search, rowids);
    offer_by_value(search, rowids, last);
}

bool top_rows_find(top_rows *top, const top_query *query, scan *source) {
    table *rows = query->wanted->rows;
    const value_set *values = query->values;
    top->count = 0;
    if (values && values->count == 0) return true;
    if (query->size > top->capacity) {
        top_row *items = grow(rows->conn, top->items, &top->capacity, query->size, sizeof *items);
        if (!items) return false;
        top->items = items;
    }
    top_search search = {top,
                         query,
                         rows,
                         query->key.column,
                         values ? values_hull(values) : EVERY_VALUE,
                         source,
                         SPARE_ROWS + SPARE_ROWS_PER_PLACE * query->size,
                         {0}};
    if (rows->changes.added.count > 0)
        search.changed = changed_values_in(rows, search.column, &search.hull);
    segment_span some =
        reach_narrow(rows, search.column, &search.hull, segments_in(rows, query->rowids));
    bool is_backwards = starts_at_end(&search, some);
    bool tail_is_first = is_backwards && tail_seems_best(&search);
    if (tail_is_first) offer_tail(&search);
    for (size_t done = 1, next_look = 1; some.first < some.end; done++) {
        if (!offer_segment(&search, rows->segments[is_backwards ? --some.end : some.first++]))
            return false;
        if (top->count == query->size && done >= next_look) {
            next_look = 2 * done;
            some = segments_that_can_make_list(&search, some);
        }
    }
    if (!tail_is_first) offer_tail(&search);
    offer_updates(&search);
    return !failed(rows->conn);
}
