/*
 * A `docs` that is not in the sorted layout is scanned to check its order after each write. If it
 * is in another table than the words, documents are found one at a time unless the two have the
 * same segments, and each search first compares their positions unless those are consecutive.
 */
#include "search/documents.h"

#include "layouts/sorted.h"
#include "rank/rank.h"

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
    if (table_change_count(docs->rows) == 0) return true;
    cell value = segment_cell(seg, docs->column, raw);
    const change_list *list = table_changes_of(docs->rows, docs->column, &value);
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
    if (position_set_has(&seg->removed, start - 1) || position_set_has(&seg->removed, end))
        return false;
    return ends_stand(docs, seg, *value, *rowids);
}

/* It is a copy, since looking a word up overwrites the one that was read. */
cell documents_name(const documents *docs, int64_t rowid) {
    row_place place;
    if (!table_locate(docs->rows, rowid, &place)) return (cell){0};
    cell read = table_read(docs->rows, &place, docs->column);
    return cell_copy(docs->rows->conn, &read);
}

static void find_by_value(const documents *docs, int64_t rowid, range *rowids, int64_t *value) {
    cell own = documents_name(docs, rowid);
    *value = own.type == CELL_INTEGER ? own.integer : 0;
    *rowids = own.type == CELL_NULL ? EMPTY_RANGE : table_extent(docs->rows, docs->column, &own);
    cell_free(&own);
}

/* The rowids and the value of the document of a row that exists. */
static range find_document(const documents *docs, int64_t rowid, int64_t *value) {
    range rowids;
    if (!find_as_run(docs, rowid, &rowids, value)) find_by_value(docs, rowid, &rowids, value);
    if (rowid < rowids.first || rowid > rowids.last) fail_core(docs->rows->conn, SEQ_CORRUPT, NULL);
    return failed(docs->rows->conn) ? EMPTY_RANGE : rowids;
}

void documents_of(const documents *docs, const rowid_list *rowids, size_t most,
                  document_list *list) {
    connection *conn = docs->rows->conn;
    list->count = 0;
    for (size_t i = 0; i < rowids->count && list->count < most; i++) {
        if (list->count > 0 && rowids->items[i] <= list->rowids[list->count - 1].last) continue;
        if (!connection_work(conn, 1) || !document_list_reserve(conn, list, 1)) return;
        list->rowids[list->count] =
            find_document(docs, rowids->items[i], &list->values[list->count]);
        list->count += !failed(conn);
    }
}
