#include "store/check.h"

#include "store/bookmark.h"

static void damaged(connection *conn, const char *what) {
    fail(conn, SQLITE_CORRUPT_VTAB, "%s", what);
}

static void check_rowids(segment *seg) {
    seq_rowset *set = seg->rowset_part.size > 0 ? segment_rowset(seg) : NULL;
    seq_error error;
    if (!set || !core_ok(seg->conn, seq_rowset_check(set, &error), &error)) return;
    if (segment_rowid(seg, 0) != seg->rowids.first ||
        segment_rowid(seg, seg->rows - 1) != seg->rowids.last)
        damaged(seg->conn, "its rowids are not the ones in the log");
}

/* Checks a column's dictionary, and gives the number of its entries. */
static uint32_t checked_entries(segment *seg, size_t column) {
    seq_error error;
    if (!type_has_bytes(seg->columns[column].entry.type)) {
        seq_reals *reals = segment_reals(seg, column);
        if (reals && core_ok(seg->conn, seq_reals_check(reals, &error), &error))
            return reals->ticks.count;
        failure_locate(seg->conn, "dictionary");
        return 0;
    }
    seq_vocabulary *words = segment_vocabulary(seg, column);
    if (words && core_ok(seg->conn, seq_vocabulary_check(words, &error), &error))
        return words->count;
    failure_locate(seg->conn, "vocabulary");
    return 0;
}

/* The raw values other than NULL are exactly the ids of the dictionary. */
static void check_dictionary(segment *seg, size_t column, seq_view *view) {
    const column_entry *entry = &seg->columns[column].entry;
    uint32_t count = checked_entries(seg, column);
    bool fits = entry->distinct - entry->has_null == count &&
                (!entry->has_null || (uint64_t)entry->null_value >= count);
    for (uint32_t id = 0; fits && id < count && connection_work(seg->conn, 1); id++)
        fits = seq_sequence_find(view->sequence, id).count > 0;
    if (segment_settle(seg, view->sequence) && !fits)
        damaged(seg->conn, type_has_bytes(entry->type)
                               ? "its values and its vocabulary do not match"
                               : "its values and its dictionary do not match");
}

static void check_erased(segment *seg, size_t column, const seq_sequence *sequence) {
    const seq_erased *erased = &seg->columns[column].erased;
    for (uint32_t id = 0;
         (id = seq_erased_next(erased, id, true)) < erased->size && !failed(seg->conn); id++) {
        seq_symbol symbol = seq_sequence_find(sequence, id);
        bool is_dead = segment_has_removed_all(seg, sequence, &symbol);
        if (segment_settle(seg, sequence) && !is_dead)
            damaged(seg->conn, "a row has an erased word");
    }
}

static void check_extent(segment *seg, size_t column, const seq_sequence *sequence) {
    interval bounds = segment_extent(seg, column);
    /* NULL's raw value may come first or last. */
    uint32_t last = sequence->distinct - 1;
    uint32_t ends[] = {0, SEQ_MIN(last, 1), last - (last > 0), last};
    for (size_t i = 0; i < SEQ_COUNT_OF(ends); i++) {
        cell value = segment_cell(seg, column, seq_intset_get(sequence->dictionary, ends[i]));
        if (segment_settle(seg, sequence) && value.type != CELL_NULL &&
            (cell_is_below(&value, &bounds.first) || !cell_is_below(&value, &bounds.last)))
            damaged(seg->conn, "its values are not within the bounds in the log");
    }
}

static void check_column(segment *seg, size_t column) {
    const column_entry *entry = &seg->columns[column].entry;
    if (!segment_sequence(seg, column)) return;
    seq_view *view = seg->columns[column].view;
    seq_error error;
    if (!core_ok(seg->conn, seq_check(view, &error), &error)) return;
    if (seq_distinct(view) != entry->distinct ||
        (entry->has_null && segment_symbol(seg, column, &(cell){0}).count == 0))
        damaged(seg->conn, "its values are not the ones in the log");
    if (entry->dictionary.size > 0 && !failed(seg->conn)) check_dictionary(seg, column, view);
    check_erased(seg, column, view->sequence);
    if (!failed(seg->conn)) check_extent(seg, column, view->sequence);
    if (seg->columns[column].vocabulary) seq_vocabulary_release(seg->columns[column].vocabulary);
}

static void check_segment(const table *rows, segment *seg, size_t first, size_t end) {
    connection *conn = rows->conn;
    check_rowids(seg);
    failure_locate(conn, "row set");
    for (size_t column = first; column < end && !failed(conn); column++) {
        check_column(seg, column);
        const char *name = rows->definition->columns[column].name;
        failure_locate(conn, "column %s", name);
    }

    failure_locate(conn, "segment of rowids %lld to %lld", (long long)seg->rowids.first,
                   (long long)seg->rowids.last);
}

static void check_overlay(table *rows) {
    const rowmap *added = &rows->changes.added;
    const uint8_t *record;
    for (rowmap_cursor at = {0}; connection_work(rows->conn, 1) && (record = rowmap_at(added, at));
         rowmap_step(added, &at)) {
        row_place place;
        if (table_locate(rows, record_rowid(record), &place) && !place.record)
            fail(rows->conn, SQLITE_CORRUPT_VTAB, "the log adds row %lld, which a segment has",
                 (long long)record_rowid(record));
    }
}

void store_check(store *shared, size_t first, size_t end) {
    table *rows = &shared->rows;
    store_invalidate(shared); /* so that the log is read afresh */
    store_refresh(shared);
    for (size_t i = 0; i < rows->segment_count && !failed(rows->conn); i++)
        check_segment(rows, rows->segments[i], first, end);
    if (!failed(rows->conn)) check_overlay(rows);
    if (!failed(rows->conn)) bookmark_check(shared);
    if (!failed(rows->conn) && shared->kind->check) shared->kind->check(shared);
    store_blame(shared);
}
