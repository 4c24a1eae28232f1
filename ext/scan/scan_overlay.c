/* Applies the overlay to a window of a scan. */
#include "scan/scan.h"

#include <stdlib.h>

/* The added rows that belong in the batch. */
typedef struct additions {
    const uint8_t **records;
    size_t count, capacity;
} additions;

/* The filter whose values have the fewest changes, or NULL. */
static filter *least_changed(scan *source) {
    filter *best = NULL;
    uint64_t fewest = UINT64_MAX;
    for (filter *wanted = source->filters; wanted < scan_filters_end(source); wanted++) {
        if (!filter_find_changes(wanted, source->rows, source->want)) continue;
        uint64_t total = 0;
        for (size_t i = 0; i < wanted->list_count; i++) total += wanted->lists[i]->count;
        if (total >= fewest) continue;
        best = wanted;
        fewest = total;
    }
    return best;
}

/* A list's items [*first, *end) lie in the window. */
static void items_within(const change_list *list, range window, uint32_t *first, uint32_t *end) {
    *first = window.first > INT64_MIN ? change_list_through(list, window.first - 1) : 0;
    *end = change_list_through(list, window.last);
}

void scan_limit_added(scan *source, scan_window *plan) {
    const rowmap *added = &source->rows->changes.added;
    range *window = &plan->rowids;
    const uint8_t *next = rowmap_at(added, rowmap_seek(added, window->first));
    if (!plan->seg && source->filter_count > 0) plan->anchor = least_changed(source);
    if (!next || record_rowid(next) > window->last ||
        (plan->anchor && !filter_find_changes(plan->anchor, source->rows, source->want)))
        plan->anchor = NULL;
    if (!plan->anchor) {
        const uint8_t *far =
            source->style.descending
                ? rowmap_behind(added, rowmap_seek(added, window->last), source->want)
                : rowmap_ahead(added, rowmap_seek(added, window->first), source->want);
        if (far) scan_clip(source, window, record_rowid(far));
        return;
    }
    for (size_t i = 0; i < plan->anchor->list_count; i++) {
        const change_list *list = plan->anchor->lists[i];
        uint32_t first;
        uint32_t end;
        items_within(list, *window, &first, &end);
        if (end - first <= source->want) continue;
        size_t far = source->style.descending ? end - source->want : first + source->want - 1;
        scan_clip(source, window, list->items[far].rowid);
    }
}

bool scan_accepts_record(const scan *source, const uint8_t *record) {
    for (size_t f = 0; f < source->filter_count; f++) {
        cell value = record_cell(&source->rows->changes, record, source->filters[f].column);
        if (!values_hold(source->filters[f].values, &value)) return false;
    }
    return true;
}

/* `record` may be NULL. */
static void keep_if_wanted(const scan *source, const uint8_t *record, additions *kept) {
    if (!record || !scan_accepts_record(source, record)) return;
    if (kept->count == kept->capacity) {
        const uint8_t **records = grow(source->rows->conn, (void *)kept->records, &kept->capacity,
                                       kept->count + 16, sizeof *records);
        if (!records) return;
        kept->records = records;
    }
    kept->records[kept->count++] = record;
}

static void keep_all_added(const scan *source, range window, additions *kept) {
    const rowmap *added = &source->rows->changes.added;
    rowmap_cursor at = rowmap_seek(added, window.first);
    for (const uint8_t *record; (record = rowmap_at(added, at)); rowmap_step(added, &at)) {
        if (record_rowid(record) > window.last) break;
        keep_if_wanted(source, record, kept);
    }
}

static void keep_gains(const scan *source, const filter *anchor, range window, additions *kept) {
    const rowmap *added = &source->rows->changes.added;
    for (size_t i = 0; i < anchor->list_count; i++) {
        const change_list *list = anchor->lists[i];
        uint32_t first;
        uint32_t end;
        for (items_within(list, window, &first, &end); first < end; first++)
            if (change_is_gain(list, first))
                keep_if_wanted(source, rowmap_find(added, list->items[first].rowid), kept);
    }
}

/* Takes removed rows out of the batch. An update that leaves the anchor's column alone is no gain
 * of that value, so its new row is found through the one that it replaces. */
static void drop_removed(scan *source, bool finds_updates, additions *kept) {
    const overlay *changes = &source->rows->changes;
    batch *rows = &source->batch;
    if (rows->count == 0 || rows->seg->churn.removed == 0) return;
    size_t count = 0;
    for (size_t i = 0; i < rows->count; i++) {
        int64_t rowid = rows->rowids[i];
        if (position_set_has(&rows->seg->removed, rows->positions[i])) {
            if (finds_updates) keep_if_wanted(source, rowmap_find(&changes->added, rowid), kept);
            continue;
        }
        rows->rowids[count] = rowid;
        rows->positions[count++] = rows->positions[i];
    }
    rows->is_whole &= count == rows->count;
    rows->count = count;
}

static int compare_records(const void *first, const void *second) {
    int64_t a = record_rowid(*(const uint8_t *const *)first);
    int64_t b = record_rowid(*(const uint8_t *const *)second);
    return (a > b) - (a < b);
}

/* A row that moves between two of the anchor's values is found twice. */
static void sort_distinct(additions *kept) {
    if (kept->count < 2) return;
    qsort((void *)kept->records, kept->count, sizeof *kept->records, compare_records);
    size_t count = 1;
    for (size_t i = 1; i < kept->count; i++)
        if (kept->records[i] != kept->records[count - 1]) kept->records[count++] = kept->records[i];
    kept->count = count;
}

/* Merges from the back, so that it can be done in place. */
static void merge_in(connection *conn, batch *rows, const additions *kept) {
    if (kept->count == 0 || !batch_reserve(conn, rows, rows->count + kept->count)) return;
    rows->has_records = true;
    rows->is_whole = false;
    memset((void *)rows->records, 0, rows->count * sizeof *rows->records);
    size_t from = rows->count;
    size_t to = rows->count += kept->count;
    for (size_t i = kept->count; i-- > 0;) {
        int64_t rowid = record_rowid(kept->records[i]);
        for (; from > 0 && rows->rowids[from - 1] > rowid; from--) {
            rows->rowids[--to] = rows->rowids[from - 1];
            rows->positions[to] = rows->positions[from - 1];
            rows->records[to] = NULL;
        }
        rows->rowids[--to] = rowid;
        rows->records[to] = kept->records[i];
    }
}

void scan_apply_overlay(scan *source, const scan_window *plan) {
    additions kept = {0};
    seq_stretch span = plan->anchor_span;
    drop_removed(source, plan->anchor && span.first == span.end, &kept);
    scan_test_rows(source, plan);
    if (plan->anchor && span.first < span.end) {
        segment *seg = source->batch.seg;
        range spanned = {segment_rowid(seg, span.first), segment_rowid(seg, span.end - 1)};
        keep_all_added(source, range_intersect(spanned, plan->rowids), &kept);
    }
    if (plan->anchor) {
        keep_gains(source, plan->anchor, plan->rowids, &kept);
        /* An update may have made a row pass that was no candidate. */
        if (plan->paired && plan->seg->churn.removed > 0)
            keep_gains(source, plan->paired, plan->rowids, &kept);
        sort_distinct(&kept);
    } else {
        keep_all_added(source, plan->rowids, &kept);
    }
    merge_in(source->rows->conn, &source->batch, &kept);
    sqlite3_free((void *)kept.records);
}
