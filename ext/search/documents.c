#include "search/documents.h"

#include "query/rank.h"
#include "query/scan.h"
#include "seq/sorted.h"

enum {
    BATCH = 512,
    /* Finding one document costs as much as listing about this many. */
    FIND_COST = 24
};

/* ---- One document ---- */

/* The runs of the segment that spans `rowid`, or NULL. */
static const seq_runs *runs_at(const documents *docs, int64_t rowid, segment **seg) {
    size_t index = table_segment_for(docs->rows, rowid);
    if (index == docs->rows->segment_count) return NULL;
    *seg = docs->rows->segments[index];
    const seq_sequence *sequence =
        rowid >= (*seg)->rowids.first ? segment_sequence(*seg, docs->column) : NULL;
    return sequence ? seq_sorted_runs(sequence) : NULL;
}

/* Whether pending changes leave both ends of a run where they are. */
static bool ends_stand(const documents *docs, segment *seg, int64_t raw, range rowids) {
    overlay *changes = &docs->rows->changes;
    if (overlay_is_empty(changes)) return true;
    cell value = segment_cell(seg, docs->column, raw);
    const amendment_list *list = overlay_amendments(seg->conn, changes, docs->column, &value);
    return !list || (list->items[0].rowid > rowids.first &&
                     list->items[list->count - 1].rowid < rowids.last);
}

static bool find_as_run(const documents *docs, int64_t rowid, range *rowids, int64_t *value) {
    segment *seg;
    const seq_runs *runs = runs_at(docs, rowid, &seg);
    uint32_t position;
    if (!runs || !segment_find(seg, rowid, &position)) return false;
    uint32_t run = seq_runs_at(runs, position);
    uint32_t start;
    uint32_t end;
    seq_runs_bounds(runs, run, &start, &end);
    *value = seq_intset_get(&runs->values, run);
    if (!segment_settle(seg, segment_sequence(seg, docs->column))) return false;
    if (start == 0 || end == seg->rows || start == end) return false;
    *rowids = (range){segment_rowid(seg, start), segment_rowid(seg, end - 1)};
    /* Only a neighbour that is still there shows that the value does not go on beyond it. */
    const overlay *changes = &docs->rows->changes;
    if (changes->removed.count > 0 && (overlay_is_removed(changes, segment_rowid(seg, start - 1)) ||
                                       overlay_is_removed(changes, segment_rowid(seg, end))))
        return false;
    return ends_stand(docs, seg, *value, *rowids);
}

static void find_by_value(const documents *docs, int64_t rowid, range *rowids, int64_t *value) {
    table *rows = docs->rows;
    row_place place;
    *rowids = EMPTY_RANGE;
    if (!table_locate(rows, rowid, &place)) return;
    cell read = table_read(rows, &place, docs->column);
    cell own =
        cell_copy(rows->conn, &read); /* looking a word up overwrites the one that was read */
    *value = own.type == CELL_INTEGER ? own.integer : 0;
    *rowids = table_extent(rows, docs->column, &own);
    cell_free(&own);
}

/* The rowids and the value of the document of a row that exists. */
static range find_document(const documents *docs, int64_t rowid, int64_t *value) {
    range rowids;
    if (!find_as_run(docs, rowid, &rowids, value)) find_by_value(docs, rowid, &rowids, value);
    if (rowid < rowids.first || rowid > rowids.last) fail_core(docs->rows->conn, SEQ_CORRUPT, NULL);
    return failed(docs->rows->conn) ? EMPTY_RANGE : rowids;
}

static void append_document(const documents *docs, int64_t rowid, document_list *list) {
    connection *conn = docs->rows->conn;
    if (!document_list_reserve(conn, list, 1)) return;
    list->rowids[list->count] = find_document(docs, rowid, &list->values[list->count]);
    list->count += !failed(conn);
}

range documents_first(const documents *docs, int64_t rowid) {
    scan cursor = {0};
    scan_seek(&cursor, docs->rows, (range){rowid, INT64_MAX}, false);
    int64_t value;
    range found = cursor.done ? EMPTY_RANGE : find_document(docs, scan_rowid(&cursor), &value);
    scan_free(&cursor);
    return found;
}

/* ---- Many ---- */

static seq_derived *index_slot(const doc_window *window) {
    return &window->seg->columns[window->docs->column].derived[DERIVED_DOCUMENTS];
}

doc_window documents_open_window(const documents *docs, range rowids) {
    doc_window window = {.docs = docs, .rowids = rowids};
    window.runs = runs_at(docs, rowids.last, &window.seg);
    if (!window.runs ||
        table_segment_for(docs->rows, rowids.first) != table_segment_for(docs->rows, rowids.last) ||
        overlay_touches(&docs->rows->changes, rowids))
        return window;
    segment_find(window.seg, rowids.first, &window.first);
    window.end = segment_rows_through(window.seg, rowids.last);
    if (window.first >= window.end) return window;
    window.first_run = seq_runs_at(window.runs, window.first);
    window.last_run = seq_runs_at(window.runs, window.end - 1);
    window.plain = segment_settle(window.seg, segment_sequence(window.seg, docs->column)) &&
                   window.first_run <= window.last_run;
    if (window.plain) seq_derived_pin(index_slot(&window));
    return window;
}

void documents_close_window(const doc_window *window) {
    if (window->plain) seq_derived_unpin(index_slot(window));
}

/* Appends documents, for which there is room. `edges` has each one's first and last position. */
static void append_edges(segment *seg, const uint32_t *edges, size_t count, document_list *list) {
    _Static_assert(sizeof(range) == 2 * sizeof(int64_t), "a range is its two ends");
    segment_rowids_at(seg, edges, 2 * count, (int64_t *)(void *)(list->rowids + list->count));
    list->count += count;
}

/* Appends runs [first, end) from the segment itself. */
static void append_runs(const doc_window *window, uint32_t first, uint32_t end,
                        document_list *list) {
    if (first >= end || !document_list_reserve(window->seg->conn, list, end - first)) return;
    seq_intset_decode(&window->runs->values, first, end - first, list->values + list->count);
    for (uint32_t count; first < end; first += count) {
        int64_t starts[BATCH + 1];
        uint32_t edges[2 * BATCH];
        count = SEQ_MIN(end - first, BATCH);
        seq_intset_decode(&window->runs->starts, first, count + 1, starts);
        for (size_t i = 0; i < count; i++) {
            edges[2 * i] = (uint32_t)starts[i];
            edges[2 * i + 1] = (uint32_t)starts[i + 1] - 1;
        }
        append_edges(window->seg, edges, count, list);
    }
    if (!segment_settle(window->seg, segment_sequence(window->seg, window->docs->column)))
        list->count = 0;
}

/* Appends up to BATCH runs from the index. */
static void append_indexed(segment *seg, const doc_index *index, const uint32_t *runs, size_t count,
                           document_list *list) {
    if (count == 0 || !document_list_reserve(seg->conn, list, count)) return;
    uint32_t edges[2 * BATCH];
    int64_t *values = list->values + list->count;
    for (size_t i = 0; i < count; i++) {
        values[i] = index->values[runs[i]];
        edges[2 * i] = index->starts[runs[i]];
        edges[2 * i + 1] = index->starts[runs[i] + 1] - 1;
    }
    append_edges(seg, edges, count, list);
}

/* Appends those of runs [first, end) that are in all of the sets. */
static void append_members(segment *seg, const doc_index *index, const uint64_t *const *sets,
                           size_t set_count, uint32_t first, uint32_t end, document_list *list) {
    uint32_t runs[BATCH];
    size_t count = 0;
    for (uint32_t at = first; at < end; at = (at | 63) + 1) {
        uint64_t bits = UINT64_MAX;
        for (size_t i = 0; i < set_count; i++) bits &= sets[i][at / 64];
        for (bits = bits >> at % 64 & seq_low_mask(SEQ_MIN(end - at, 64)); bits != 0;
             bits &= bits - 1)
            runs[count++] = at + seq_trailing_zeros(bits);
        if (count + 64 <= BATCH) continue;
        append_indexed(seg, index, runs, count, list);
        count = 0;
    }
    append_indexed(seg, index, runs, count, list);
}

void documents_within(const doc_window *window, const uint64_t *const *sets, size_t set_count,
                      document_list *list) {
    segment *seg = window->seg;
    uint32_t first = window->first_run + 1;
    uint32_t end = window->last_run;
    const doc_index *index = doc_index_of(seg, window->docs->column, end + 1 - first);
    list->count = 0;
    append_document(window->docs, segment_rowid(seg, window->first), list);
    if (index)
        append_members(seg, index, sets, set_count, first, end, list);
    else
        append_runs(window, first, end, list);
    if (end >= first) append_document(window->docs, segment_rowid(seg, window->end - 1), list);
}

/* Appends the documents of rowids that lie between the window's first document and its last. */
static void append_by_index(segment *seg, const doc_index *index, const int64_t *rowids,
                            size_t count, document_list *list) {
    uint32_t previous = UINT32_MAX;
    for (size_t done = 0; done < count; done += BATCH) {
        uint32_t runs[BATCH];
        size_t kept = 0;
        for (size_t i = done; i < SEQ_MIN(done + BATCH, count); i++) {
            runs[kept] = doc_index_run_of(index, seg, rowids[i]);
            bool is_new = runs[kept] != previous;
            previous = runs[kept];
            kept += is_new;
        }
        append_indexed(seg, index, runs, kept, list);
    }
}

static void append_one_by_one(const documents *docs, const int64_t *rowids, size_t count,
                              document_list *list) {
    for (size_t i = 0; i < count && !failed(docs->rows->conn); i++)
        if (list->count == 0 || rowids[i] > list->rowids[list->count - 1].last)
            append_document(docs, rowids[i], list);
}

void documents_of(const doc_window *window, const rowid_list *rowids, document_list *list) {
    const int64_t *items = rowids->items;
    segment *seg = window->seg;
    list->count = 0;
    if (rowids->count == 0) return;
    bool has_inner_runs = window->plain && window->last_run > window->first_run + 1;
    const doc_index *index = has_inner_runs ? doc_index_of(seg, window->docs->column,
                                                           (uint64_t)rowids->count * FIND_COST)
                                            : NULL;
    if (!index) {
        append_one_by_one(window->docs, items, rowids->count, list);
        return;
    }
    int64_t second_document = segment_rowid(seg, index->starts[window->first_run + 1]);
    int64_t last_document = segment_rowid(seg, index->starts[window->last_run]);
    size_t first = 0;
    size_t end = rowids->count;
    while (first < end && items[first] < second_document) first++;
    while (end > first && items[end - 1] >= last_document) end--;
    append_one_by_one(window->docs, items, first, list);
    append_by_index(seg, index, items + first, end - first, list);
    append_one_by_one(window->docs, items + end, rowids->count - end, list);
}
