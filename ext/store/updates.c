#include "store/updates.h"

#include "store/fold.h"

enum {
    /* A cell that goes through the log costs about as much as rebuilding so many. */
    REBUILT_PER_LOGGED = 16,
    /* Times the least changes, in cells. A smaller statement folds nothing before its commit, and
     * so is quick to roll back. */
    LARGE_UPDATE = 16,
    BYTES_PER_CELL = 10,
    COPIES_OF_A_WORD = 3 /* while its column is built */
};

static void clear_updates(store *shared) {
    column_updates *waiting = &shared->updates;
    cell_list_clear(shared->rows.conn, &waiting->rowids);
    for (size_t column = 0; waiting->columns && column < shared->definition.column_count; column++)
        cell_list_clear(shared->rows.conn, &waiting->columns[column]);
    waiting->count = waiting->logged = 0;
    waiting->memory = 0;
}

void updates_free(store *shared) {
    clear_updates(shared);
    sqlite3_free(shared->updates.columns);
    sqlite3_free(shared->updates.is_set);
}

/* ---- Collecting ---- */

bool updates_prepare(store *shared, int64_t rowid, const bool *is_set) {
    column_updates *waiting = &shared->updates;
    bool follows = waiting->is_under_way && rowid > waiting->last_rowid;
    bool may_join =
        follows && waiting->count > 0 && rowid <= waiting->segment_end &&
        memcmp(waiting->is_set, is_set, shared->definition.column_count * sizeof *is_set) == 0 &&
        store_is_trusted(shared) && !fold_is_urgent(shared);
    if (!may_join && !store_prepare_change(shared)) return false;
    waiting->collects = follows && shared->writing.levels > 0;
    waiting->in_order = follows ? waiting->in_order + 1 : 1;
    waiting->is_under_way = true;
    waiting->last_rowid = rowid;
    return !failed(shared->rows.conn);
}

static bool start_updates(store *shared, int64_t rowid, const bool *is_set) {
    column_updates *waiting = &shared->updates;
    table *rows = &shared->rows;
    size_t count = shared->definition.column_count;
    if (!waiting->columns)
        waiting->columns = allocate_zeroed(rows->conn, count, sizeof *waiting->columns);
    if (!waiting->is_set) waiting->is_set = allocate(rows->conn, count, sizeof *waiting->is_set);
    if (!store_mark(shared)) return false;
    clear_updates(shared);
    memcpy(waiting->is_set, is_set, count * sizeof *is_set);
    waiting->segment_end = rows->segments[table_segment_for(rows, rowid)]->rowids.last;
    return true;
}

void updates_add(store *shared, int64_t rowid, const cell *cells, const bool *is_set) {
    column_updates *waiting = &shared->updates;
    connection *conn = shared->rows.conn;
    size_t count = shared->definition.column_count;
    if (failed(conn) || (waiting->count == 0 && !start_updates(shared, rowid, is_set))) return;
    erase_note(shared, rowid, false);
    cell key = integer_cell(rowid);
    cell_list_add(conn, &waiting->rowids, &key);
    if (waiting->rowids.steps.failed) fail_memory(conn);
    for (size_t column = 0; column < count; column++) {
        if (!is_set[column]) continue;
        cell_list_add(conn, &waiting->columns[column], &cells[column]);
        if (waiting->columns[column].steps.failed) fail_memory(conn);
        waiting->memory += BYTES_PER_CELL + (uint64_t)COPIES_OF_A_WORD * cells[column].size;
    }
    /* No row may follow a part of one. */
    waiting->is_under_way = !failed(conn);
    if (failed(conn)) return;
    waiting->count++;
    shared->rows.epoch++;
    shared->shaken = shared->writing.does_more_than_append = true;
    store_count_change(shared);
}

/* ---- Settling ---- */

static cell next_update(const store *shared, size_t column, cell_list_cursor *at) {
    cell_type type = table_cell_type(&shared->rows, column);
    if (!cell_list_step(at)) return (cell){0};
    if (!type_has_bytes(type)) return key_cell(type, at->key);
    const wordlist *words = &shared->updates.columns[column].words;
    return word_cell(type, seq_word_table_get(words, (uint32_t)at->key));
}

static void log_update(store *shared, int64_t rowid, cell *cells) {
    table *rows = &shared->rows;
    row_place old;
    if (!store_prepare_change(shared) || !table_locate(rows, rowid, &old)) return;
    for (size_t column = 0; column < shared->definition.column_count; column++)
        if (!shared->updates.is_set[column]) cells[column] = table_read(rows, &old, column);
    if (!failed(rows->conn)) store_change(shared, &rowid, 1, rowid, cells);
}

static void log_updates(store *shared) {
    column_updates *waiting = &shared->updates;
    connection *conn = shared->rows.conn;
    size_t count = shared->definition.column_count;
    cell *cells = allocate(conn, count, sizeof *cells);
    cell_list_cursor *cursors = allocate(conn, count, sizeof *cursors);
    uint32_t end = cells && cursors ? waiting->count : 0;
    for (size_t column = 0; cursors && column < count; column++)
        cursors[column] = cell_list_start(&waiting->columns[column]);
    cell_list_cursor rowids = cell_list_start(&waiting->rowids);
    int64_t counted = shared->writing.own_changes; /* these rows among them */
    waiting->memory = 0;                           /* a fold would not free it */
    for (uint32_t row = 0; row < end && connection_work(conn, 1); row++) {
        cell_list_step(&rowids);
        for (size_t column = 0; column < count; column++)
            if (waiting->is_set[column])
                cells[column] = next_update(shared, column, &cursors[column]);
        if (row < waiting->logged) continue;
        log_update(shared, rowids.key, cells);
        if (!failed(conn)) waiting->logged++;
    }
    shared->writing.own_changes = SEQ_MIN(shared->writing.own_changes, counted);
    sqlite3_free(cells);
    sqlite3_free(cursors);
}

/* The number of their segment, if its columns are better rebuilt; otherwise that of the tail. */
static size_t segment_to_revise(const store *shared) {
    const column_updates *waiting = &shared->updates;
    const table *rows = &shared->rows;
    size_t index = table_segment_for(rows, waiting->segment_end);
    if (waiting->logged > 0 || index == rows->segment_count) return rows->segment_count;
    const segment *seg = rows->segments[index];
    uint64_t rebuilt = 0;
    uint64_t words = 0;
    for (size_t column = 0; column < seg->column_count; column++) {
        rebuilt += waiting->is_set[column] ? seg->rows : 0;
        words += seq_word_table_bytes(&waiting->columns[column].words);
    }
    uint64_t logged = (uint64_t)waiting->count * seg->column_count;
    bool is_large =
        waiting->in_order * seg->column_count >= LARGE_UPDATE * fold_least_changes(shared);
    bool pays =
        is_large && logged >= fold_least_changes(shared) && logged * REBUILT_PER_LOGGED >= rebuilt;
    return pays && fold_can_revise(shared, index, words) ? index : rows->segment_count;
}

void updates_settle(store *shared) {
    column_updates *waiting = &shared->updates;
    connection *conn = shared->rows.conn;
    if (waiting->count == 0 || waiting->is_being_settled || failed(conn)) return;
    waiting->is_being_settled = true;
    store_fit_heap(shared);
    size_t index = segment_to_revise(shared);
    if (index < shared->rows.segment_count) {
        fold_updates(shared, index);
        if (waiting->count > 0) failure_excuse_memory(conn);
    }
    if (waiting->count > 0 && store_refresh(shared)) log_updates(shared);
    if (waiting->logged >= waiting->count) clear_updates(shared);
    shared->shaken |= waiting->count > 0;
    waiting->is_being_settled = false;
}
