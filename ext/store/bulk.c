#include "store/bulk.h"

#include <string.h>

#define UNKNOWN_ROWS ((uint64_t)1 << 56)

enum {
    MIN_ROWS = 1 << 16,
    /* So that the memory stays under that of an INSERT. */
    MAX_ROWS = 3 << 20,
    ROWS_PER_WEIGHING = 256,
    WORD_BYTES_PER_WEIGHING = 1 << 20
};

static void clear_columns(bulk *load) {
    for (size_t i = 0; i < load->shared->definition.column_count; i++)
        cell_list_clear(load->shared->rows.conn, &load->columns[i]);
    key_batch_free(&load->keys);
}

/* ---- Segments ---- */

static void unpack_column(const cell_list *column, column_cells *cells) {
    cell_list_cursor at = cell_list_start(column);
    int64_t *raw = cells->keys;
    for (bool *is_null = cells->is_null, *end = is_null + cells->count; is_null < end; is_null++) {
        *is_null = !cell_list_step(&at);
        if (!*is_null) *raw++ = at.key;
    }
    cells->filled = (uint32_t)(raw - cells->keys);
}

static built_column build_collected(const fold_extra *extra, table *rows, size_t index) {
    const bulk *load = (const bulk *)extra;
    const cell_list *column = &load->columns[index];
    column_cells cells;
    if (column->steps.failed) fail_memory(rows->conn);
    if (column_cells_reserve(rows->conn, &cells, load->count) &&
        connection_work(rows->conn, load->count))
        unpack_column(column, &cells);
    return build_from_cells(rows, index, &cells,
                            table_has_words(rows, index) ? &column->words : NULL);
}

/* The rows that are left are shared evenly among as few segments as hold them. */
static void plan_segment(bulk *load) {
    uint64_t most = SEQ_MIN(load->shared->budget.segment_rows, MAX_ROWS);
    uint64_t segments = SEQ_MAX((load->left + most - 1) / most, 1);
    load->wanted = (uint32_t)(load->left > UNKNOWN_ROWS / 2 ? most : load->left / segments);
    load->count = 0;
    clear_columns(load);
}

/* Whether a segment can follow the others: none has a rowid as high, and enough rowids are left. */
static bool may_follow(const table *rows, int64_t first, uint64_t count) {
    return !failed(rows->conn) && rows->tail.added == 0 &&
           table_segment_for(rows, first) == rows->segment_count &&
           count <= seq_distance(first, INT64_MAX);
}

static void store_segment(bulk *load) {
    store *shared = load->shared;
    connection *conn = shared->rows.conn;
    const int64_t *listed = load->rowids;
    if (!store_refresh(shared)) return;
    int64_t first = listed ? listed[0] : store_new_rowid(shared);
    if (!may_follow(&shared->rows, first, listed ? 0 : load->count)) {
        fail(conn, SQLITE_ABORT, "the table was changed while it was loaded");
        return;
    }
    load->extra.rowids = (range){first, listed ? listed[load->count - 1] : first + load->count - 1};
    load->extra.count = load->count;
    load->extra.members =
        seq_distance(first, load->extra.rowids.last) >= load->count ? listed : NULL;
    fold_append(shared, &load->extra);
    load->left -= SEQ_MIN(load->left, load->count);
    plan_segment(load);
}

bool bulk_start(bulk *load, store *shared, uint64_t rows) {
    *load = (bulk){.extra.build = build_collected, .shared = shared, .left = rows};
    table *stored = &shared->rows;
    if (!store_refresh(shared)) return false;
    store_fit_heap(shared);
    uint64_t most = shared->budget.segment_rows;
    if (rows < SEQ_MIN(most, MIN_ROWS)) return false;
    /* These segments are not merged, so they must be large, or at least double the table. */
    if (rows < SEQ_MIN(most, MAX_ROWS) / 2 && rows < table_length(stored)) return false;
    if (stored->tail.added > 0)
        fold_pieces(shared, stored->segment_count, stored->segment_count + 1);
    if (failed(stored->conn) || !may_follow(stored, store_new_rowid(shared), rows)) return false;
    load->columns =
        allocate_zeroed(stored->conn, shared->definition.column_count, sizeof *load->columns);
    if (load->columns) plan_segment(load);
    return load->columns != NULL;
}

/* ---- Rows ---- */

static bool is_heavy(bulk *load) {
    if (load->count % ROWS_PER_WEIGHING != 0 && load->word_bytes < WORD_BYTES_PER_WEIGHING)
        return false;
    load->word_bytes = 0;
    uint64_t bytes =
        seq_word_table_memory(&load->keys.seen) + load->rowid_capacity * sizeof(int64_t);
    for (size_t i = 0; i < load->shared->definition.column_count; i++)
        bytes += cell_list_memory(&load->columns[i]);
    return bytes >= load->shared->budget.overlay / 2;
}

void bulk_skip(bulk *load) {
    load->left -= load->left > 0;
    load->wanted = (uint32_t)SEQ_MIN(load->wanted, load->left);
    if (load->count > 0 && load->count >= load->wanted) store_segment(load);
}

void bulk_add(bulk *load, const cell *cells) {
    if (load->shared->definition.unique_count > 0) {
        key_batch_add(&load->keys, load->shared, cells);
        if (failed(load->shared->rows.conn)) return;
    }
    for (size_t i = 0, count = load->shared->definition.column_count; i < count; i++) {
        cell_list_add(load->shared->rows.conn, &load->columns[i], &cells[i]);
        load->word_bytes += cells[i].size;
    }
    if (++load->count >= load->wanted || is_heavy(load)) store_segment(load);
}

bool bulk_start_listed(bulk *load, store *shared) {
    return bulk_start(load, shared, UNKNOWN_ROWS);
}

void bulk_add_listed(bulk *load, int64_t rowid, const cell *cells) {
    int64_t *rowids = grow(load->shared->rows.conn, load->rowids, &load->rowid_capacity,
                           (size_t)load->count + 1, sizeof *rowids);
    if (!rowids) return;
    (load->rowids = rowids)[load->count] = rowid;
    bulk_add(load, cells);
}

void bulk_finish(bulk *load) {
    if (load->count > 0) store_segment(load);
}

void bulk_free(bulk *load) {
    sqlite3_free(load->rowids);
    if (load->columns) clear_columns(load);
    sqlite3_free(load->columns);
}
