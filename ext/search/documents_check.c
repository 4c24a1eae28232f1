/* What holds of a documents column as a whole. */
#include "search/documents.h"

#include "layouts/sorted.h"
#include "rank/rank.h"
#include "rows/histogram.h"
#include "scan/row_cursor.h"

/* ---- Order ---- */

typedef struct order_check {
    const documents *docs;
    row_cursor cursor;
    bool started; /* the cursor is on a row that has been checked, or at the end */
    cell previous;
} order_check;

static void check_row(order_check *check, bool has_previous) {
    connection *conn = check->docs->rows->conn;
    cell value = row_cursor_read(&check->cursor, check->docs->column);
    long long rowid = row_cursor_rowid(&check->cursor);
    int order = has_previous ? cell_compare(&value, &check->previous) : 1;
    if (value.type == CELL_NULL)
        fail(conn, SQLITE_ERROR, "docs holds NULL at position %lld", rowid);
    else if (order < 0)
        fail(conn, SQLITE_ERROR,
             "docs must never decrease, but does at position %lld: for interleaved or late rows "
             "use seq_funnel, or search a copy made with ORDER BY that column",
             rowid);
    if (order == 0) return;
    cell_free(&check->previous);
    check->previous = cell_copy(conn, &value);
}

/* Checks from the row before `suspect` to the row after it. Suspects come in ascending order. */
static void check_around(order_check *check, range suspect) {
    row_cursor *cursor = &check->cursor;
    table *rows = check->docs->rows;
    if (failed(rows->conn) || (check->started && cursor->done)) return;
    if (!check->started || row_cursor_rowid(cursor) < suspect.first) {
        bool has_before = row_cursor_seek(cursor, rows, range_before(suspect.first), true);
        range rest = {has_before ? row_cursor_rowid(cursor) : suspect.first, INT64_MAX};
        if (row_cursor_seek(cursor, rows, rest, false)) check_row(check, false);
        check->started = true;
    }
    while (!cursor->done && row_cursor_rowid(cursor) <= suspect.last && !failed(rows->conn)) {
        row_cursor_next(cursor);
        if (!cursor->done) check_row(check, true);
    }
}

/* Within a segment in the sorted layout, and without NULL, all is in order. */
static void check_segments(order_check *check) {
    const table *rows = check->docs->rows;
    size_t column = check->docs->column;
    for (size_t i = 0; i < rows->segment_count && !failed(rows->conn); i++) {
        segment *seg = rows->segments[i];
        const seq_sequence *sequence = segment_sequence(seg, column);
        if (!sequence || !seq_sorted_runs(sequence) || seg->columns[column].entry.has_null)
            check_around(check, seg->rowids);
        else if (i + 1 < rows->segment_count)
            check_around(check, (range){seg->rowids.last, seg->rowids.last});
    }
}

/* An update of other columns changes nothing here. */
static bool brings_new_value(table *rows, const uint8_t *record, size_t column) {
    row_place old;
    if (!table_locate_stored(rows, record_rowid(record), &old)) return true;
    cell before = table_read(rows, &old, column);
    cell after = record_cell(&rows->changes, record, column);
    return cell_compare(&before, &after) != 0;
}

static void check_order(const documents *docs) {
    const overlay *changes = &docs->rows->changes;
    order_check check = {.docs = docs};
    check_segments(&check);
    check.started = false;
    const uint8_t *record;
    for (rowmap_cursor at = {0};
         (record = rowmap_at(&changes->added, at)) && connection_work(docs->rows->conn, 1);
         rowmap_step(&changes->added, &at))
        if (brings_new_value(docs->rows, record, docs->column))
            check_around(&check, (range){record_rowid(record), record_rowid(record)});
    row_cursor_free(&check.cursor);
    cell_free(&check.previous);
}

/* ---- Positions ---- */

static bool fills_its_bounds(const table *rows) {
    range bounds = table_bounds(rows);
    return seq_distance(bounds.first, bounds.last) + 1 == table_length(rows);
}

bool check_positions(const char *name, table *docs, table *text) {
    connection *conn = docs->conn;
    if (docs == text) return !failed(conn);
    if (table_length(docs) != table_length(text)) {
        fail(conn, SQLITE_ERROR, "%s has %llu positions, but the source has %llu", name,
             (unsigned long long)table_length(docs), (unsigned long long)table_length(text));
        return false;
    }
    if (fills_its_bounds(docs) && fills_its_bounds(text) &&
        table_bounds(docs).first == table_bounds(text).first)
        return !failed(conn);
    row_cursor a = {0};
    row_cursor b = {0};
    row_cursor_seek(&a, docs, WHOLE_RANGE, false);
    row_cursor_seek(&b, text, WHOLE_RANGE, false);
    for (; !a.done && !b.done && row_cursor_rowid(&a) == row_cursor_rowid(&b); row_cursor_next(&b))
        row_cursor_next(&a);
    if (!a.done && !b.done)
        fail(conn, SQLITE_ERROR, "%s has position %lld where the source has %lld", name,
             (long long)row_cursor_rowid(&a), (long long)row_cursor_rowid(&b));
    row_cursor_free(&a);
    row_cursor_free(&b);
    return !failed(conn);
}

/* What a search has found out about a column of documents, in one epoch. */
typedef struct ordered_column {
    uint64_t epoch;
    size_t column;
    bool checked;      /* it never decreases, and holds no NULL */
    uint64_t distinct; /* 0 until it is counted */
} ordered_column;

/* NULL on failure. */
static ordered_column *facts_of(const documents *docs) {
    static const attachment_type type = {sizeof(ordered_column), NULL};
    ordered_column *facts = attach(docs->rows->conn, &docs->rows->attachments, &type);
    if (facts && (facts->epoch != docs->rows->epoch || facts->column != docs->column))
        *facts = (ordered_column){.epoch = docs->rows->epoch, .column = docs->column};
    return facts;
}

bool documents_check(const documents *docs, table *text) {
    check_positions("docs", docs->rows, text);
    ordered_column *facts = facts_of(docs);
    if (facts && !facts->checked && !failed(text->conn)) {
        check_order(docs);
        facts->checked = !failed(text->conn);
    }
    return !failed(text->conn);
}

/* ---- Counting and searching ---- */

static bool count_value(void *user, const cell *value, size_t segment_index, int64_t count) {
    (void)value, (void)segment_index, (void)count;
    ++*(uint64_t *)user;
    return true;
}

uint64_t documents_count(const documents *docs) {
    ordered_column *facts = facts_of(docs);
    if (!facts) return 0;
    if (facts->distinct > 0) return facts->distinct;
    uint64_t count = 0;
    histogram_of_rows(docs->rows, docs->column, WHOLE_RANGE, count_value, &count);
    if (!failed(docs->rows->conn)) facts->distinct = count;
    return count;
}

/* The rowids from the first row that is above a cut. It bisects them. */
static range rowids_from(const documents *docs, const cut *place) {
    if (cut_is_outermost(place)) return place->side == CUT_TOP ? EMPTY_RANGE : WHOLE_RANGE;
    range found = EMPTY_RANGE;
    row_cursor cursor = {0};
    for (range left = table_bounds(docs->rows);
         !range_is_empty(left) && !failed(docs->rows->conn);) {
        int64_t middle = seq_advance(left.first, seq_distance(left.first, left.last) / 2);
        bool has_row = row_cursor_seek(&cursor, docs->rows, (range){middle, left.last}, false);
        cell read = has_row ? row_cursor_read(&cursor, docs->column) : (cell){0};
        if (has_row && cell_is_below(&read, place)) {
            left = range_intersect(left, range_after(SEQ_MAX(row_cursor_rowid(&cursor), middle)));
            continue;
        }
        if (has_row) found = (range){row_cursor_rowid(&cursor), INT64_MAX};
        left = range_intersect(left, range_before(middle));
    }
    row_cursor_free(&cursor);
    return found;
}

range documents_after(const documents *docs, cell value) {
    return rowids_from(docs, &(cut){value, CUT_AFTER});
}

range documents_rowids(const documents *docs, const interval *values) {
    if (interval_is_point(values))
        return table_extent(docs->rows, docs->column, &values->first.value);
    if (interval_is_empty(values)) return EMPTY_RANGE;
    range rowids = rowids_from(docs, &values->first);
    range beyond = rowids_from(docs, &values->last);
    return range_is_empty(beyond) ? rowids : range_intersect(rowids, range_before(beyond.first));
}
