/* Changes to a store, and their transactions. */
#include "store/store.h"

#include "io/hash.h"
#include "query/scan.h"
#include "store/fold.h"

enum {
    /* A statement that leaves this much in `pending` is folded, rather than sent through the log.
     */
    LARGE_STATEMENT_BYTES = 1 << 18,
    KEPT_PENDING_BYTES = 1 << 16,
    ROWID_ATTEMPTS = 100
};

static void clear_pending(store *shared) {
    seq_buffer_truncate(&shared->pending, 0);
    if (shared->pending.capacity > KEPT_PENDING_BYTES) seq_buffer_free(&shared->pending);
}

/* Moves `pending` to the log. If that fails it stays. */
static void flush(store *shared) {
    if (shared->pending.size == 0) return;
    size_t size = shared->pending.size;
    log_state log = shared->log;
    shadow_write_log(&shared->tables, &log, shared->pending.bytes, size);
    if (!shadow_write_state(&shared->tables, &log)) return;
    shared->log = log;
    shared->log_bytes += size;
    clear_pending(shared);
}

/* ---- Rowids ---- */

static void find_last_rowid(store *shared) {
    scan backward = {0};
    scan_seek(&backward, &shared->rows, (range){INT64_MIN, shared->last_rowid}, true);
    if (!failed(shared->rows.conn)) {
        shared->last_rowid = backward.done ? INT64_MIN : scan_rowid(&backward);
        shared->knows_last_rowid = true;
    }
    scan_free(&backward);
}

bool store_has_row(store *shared, int64_t rowid) {
    row_place place;
    return rowid <= shared->last_rowid && table_locate(&shared->rows, rowid, &place);
}

int64_t store_new_rowid(store *shared) {
    uint64_t length = table_length(&shared->rows);
    if (length == 0) return 1;
    if (!shared->knows_last_rowid) find_last_rowid(shared);
    if (shared->last_rowid < INT64_MAX) return shared->last_rowid + 1;
    /* SQLite now tries at random. These tries are as scattered, but the same on every replica. */
    for (uint64_t attempt = 1; attempt <= ROWID_ATTEMPTS; attempt++) {
        int64_t rowid = (int64_t)(seq_mix(length * ROWID_ATTEMPTS + attempt) >> 2) + 1;
        if (!store_has_row(shared, rowid)) return rowid;
    }
    fail(shared->rows.conn, SQLITE_FULL, "found no free rowid");
    return 0;
}

/* ---- Changes ---- */

bool store_prepare_change(store *shared) {
    if (store_refresh(shared) && fold_is_urgent(shared)) fold_as_needed(shared, FOLD_TO_MAKE_ROOM);
    return !failed(shared->rows.conn);
}

static void write_deletion(store *shared, log_writer *log, int64_t rowid) {
    table *rows = &shared->rows;
    row_place place;
    if (!table_locate(rows, rowid, &place)) return;
    if (place.record) {
        log_write_change(log, LOG_RETRACT, rowid, NULL);
        return;
    }
    cell *cells = shared->replay.cells;
    for (size_t column = 0; column < shared->definition.column_count; column++)
        cells[column] = table_read(rows, &place, column);
    log_write_change(log, LOG_REMOVE, rowid, cells);
}

log_writer store_start_change(store *shared) {
    shared->change_start = shared->pending.size;
    return (log_writer){&shared->pending, &shared->definition, shared->replay.last_rowid};
}

bool store_finish_change(store *shared) {
    connection *conn = shared->rows.conn;
    seq_buffer *pending = &shared->pending;
    if (pending->failed) fail_memory(conn);
    if (!failed(conn))
        log_apply(&shared->replay, &shared->rows, &shared->tables,
                  pending->bytes + shared->change_start, pending->size - shared->change_start);
    if (!shared->guarded) flush(shared);
    if (failed(conn)) {
        seq_buffer_truncate(pending, shared->change_start);
        store_invalidate(shared);
        return false;
    }
    return shared->written = true;
}

void store_change(store *shared, const int64_t *doomed, size_t doomed_count, int64_t rowid,
                  const cell *cells) {
    log_writer log = store_start_change(shared);
    for (size_t i = 0; i < doomed_count; i++) {
        write_deletion(shared, &log, doomed[i]);
        if (doomed[i] == shared->last_rowid) shared->knows_last_rowid = false;
    }
    if (cells) log_write_change(&log, LOG_ADD, rowid, cells);
    if (store_finish_change(shared) && cells && rowid >= shared->last_rowid) {
        shared->last_rowid = rowid;
        shared->knows_last_rowid = true;
    }
}

void store_optimize(store *shared) {
    if (store_refresh(shared)) fold_as_needed(shared, FOLD_EVERYTHING);
}

/* ---- Transactions ---- */

void store_begin(store *shared) {
    if (shared->guarded) return;
    shared->guarded = true;
    shared->savepoints = 0;
}

static void settle(store *shared, bool may_fold) {
    if (shared->flushing) return;
    shared->flushing = true;
    if (may_fold && store_refresh(shared)) fold_as_needed(shared, FOLD_ROUTINELY);
    flush(shared);
    shared->flushing = false;
}

void store_sync(store *shared) {
    if (!shared->written) return;
    /* A table that was created after a savepoint is still synced once that is rolled back. */
    connection *conn = shared->rows.conn;
    if (shared->pending.size == 0 && !store_refresh(shared)) {
        if (conn->code == SQLITE_ERROR || conn->code == SQLITE_CORRUPT_VTAB) failure_forget(conn);
        return;
    }
    settle(shared, true);
}

void store_commit(store *shared) {
    shared->guarded = shared->written = false;
    shared->trust = TRUST_NONE;
}

/* This can run within any statement of our own, so it frees nothing. */
static void drop_pending(store *shared) {
    if (shared->pending.size > 0) store_invalidate(shared);
    seq_buffer_truncate(&shared->pending, 0);
    shared->change_start = 0;
    shared->trust = TRUST_NONE;
    shared->shaken = true;
    shared->rows.epoch++;
}

void store_rollback(store *shared) {
    drop_pending(shared);
    store_commit(shared);
}

void store_savepoint(store *shared, int savepoint) {
    shared->guarded = true;
    settle(shared, shared->pending.size >= LARGE_STATEMENT_BYTES);
    if (shared->pending.size == 0) shared->savepoints = savepoint + 1;
}

/* Flushing as a statement ends keeps our own statements out of a later changes(). */
void store_release_savepoint(store *shared, int savepoint) {
    settle(shared, shared->pending.size >= LARGE_STATEMENT_BYTES);
    /* Defensive mode refuses our writes if sqlite3_reset() ends the statement. They can wait. */
    if (shared->rows.conn->code == SQLITE_ERROR) failure_forget(shared->rows.conn);
    shared->savepoints = SEQ_MIN(shared->savepoints, savepoint);
}

void store_rollback_to(store *shared, int savepoint) {
    /* If opening the savepoint failed, `pending` is older than it, and must live. */
    if (savepoint >= shared->savepoints) return;
    drop_pending(shared);
    shared->savepoints = savepoint + 1;
}
