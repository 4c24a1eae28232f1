/* A store's transactions and savepoints, and the moving of `pending` to the log. */
#include "store/store.h"

#include "rows/host_settings.h"
#include "store/bookmark.h"
#include "store/fold.h"

enum {
    /* A statement that leaves this much in `pending` is folded, rather than sent through the log.
     */
    LARGE_STATEMENT_BYTES = 1 << 18,
    LARGE_STATEMENT_CHANGES = 1 << 16,
    KEPT_BYTES = 1 << 16
};

static void clear(seq_buffer *buffer) {
    seq_buffer_truncate(buffer, 0);
    if (buffer->capacity > KEPT_BYTES) seq_buffer_free(buffer);
}

/* ---- Marks ---- */

bool store_mark(store *shared) {
    write_transaction *open = &shared->writing;
    if (open->marked == open->levels) return !failed(shared->rows.conn);
    mark *marks =
        grow(shared->rows.conn, open->marks, &open->capacity, open->levels, sizeof *marks);
    if (!marks) return false;
    open->marks = marks;
    if (open->marked == 0) clear(&open->undo.steps);
    for (; open->marked < open->levels; open->marked++)
        marks[open->marked] = (mark){.at = shared->at,
                                     .replay = shared->replay.reached,
                                     .words = shared->rows.changes.words.count,
                                     .history = shared->history};
    return !failed(shared->rows.conn);
}

undo_list *store_undo_list(store *shared) {
    write_transaction *open = &shared->writing;
    bool serves = open->marked > 0 && open->marks[open->marked - 1].history == shared->history;
    return serves ? &open->undo : NULL;
}

/* This can run within any statement of our own, so it frees nothing, and leaves the table in memory
 * to store_undo(). */
static void return_to(store *shared, size_t level) {
    write_transaction *open = &shared->writing;
    if (level < open->marked) {
        open->target = open->marks[level];
        open->marked = level; /* a new mark will do where a fold has outdated this one */
        open->is_ahead = true;
        shared->at = open->target.at;
        store_drop_unwritten(shared);
    }
    shared->is_appending = false;
    if (shared->erasure.log.is_uncommitted) shared->erasure.log.reached.rows.first = 0;
    open->own_changes = 0;
    shared->trust = TRUST_NONE;
    shared->shaken = true;
    shared->rows.epoch++;
}

static void undo_changes(store *shared, uint64_t count) {
    shared->rows.epoch++;
    for (; count > 0 && connection_work(shared->rows.conn, 1); count--) {
        undo_step step = undo_last(&shared->writing.undo, &shared->rows);
        if (shared->kind->undo) shared->kind->undo(shared, step);
    }
}

void store_undo(store *shared) {
    write_transaction *open = &shared->writing;
    if (!open->is_ahead || !store_may_change(shared)) return;
    open->is_ahead = false;
    bool reachable = shared->loaded && open->target.history == shared->history;
    if (reachable) {
        undo_changes(shared, shared->replay.reached.changes - open->target.replay.changes);
        overlay_keep_words(&shared->rows.changes, open->target.words);
        shared->replay.reached = open->target.replay;
    }
    if (!reachable || failed(shared->rows.conn)) store_invalidate(shared);
}

/* ---- Flushing ---- */

void store_flush(store *shared) {
    if (shared->pending.size == 0) return;
    sqlite3 *db = shared->rows.conn->db;
    int64_t total_before = sqlite3_total_changes64(db);
    log_state log = shared->at.log;
    int erasing = host_start_erasing(&shared->tables);
    shadow_write_log(&shared->tables, &log, shared->pending.bytes, shared->pending.size);
    bookmark_write(shared, &log, shared->at.log_bytes + shared->pending.size);
    /* A failure may have rolled back, and so emptied `pending`. */
    if (shadow_write_state(&shared->tables, &log) && shared->pending.size > 0) {
        shared->at.log = log;
        shared->at.log_bytes += shared->pending.size;
        shared->at.replayed = shared->replay.reached;
        clear(&shared->pending);
    }
    host_stop_erasing(&shared->tables, erasing);
    shared->writing.total_changes += sqlite3_total_changes64(db) - total_before;
}

static bool statement_was_large(const store *shared) {
    return shared->pending.size >= LARGE_STATEMENT_BYTES ||
           shared->replay.reached.changes - shared->at.replayed.changes >= LARGE_STATEMENT_CHANGES;
}

static void settle(store *shared, bool commits) {
    if (shared->writing.settling) return;
    shared->writing.settling = true;
    bool only_appends = shared->is_appending && store_is_trusted(shared) && fold_can_wait(shared);
    if (!only_appends && store_refresh(shared) && (commits || statement_was_large(shared)) &&
        !fold_can_wait(shared) && shared->rows.holds == 0)
        fold_as_needed(shared, FOLD_ROUTINELY);
    (commits ? erase_noted : store_flush)(shared);
    shared->writing.settling = false;
}

static void settle_between_statements(store *shared) {
    connection *conn = shared->rows.conn;
    if (!store_has_unwritten(shared)) return;
    settle(shared, false);
    /* With nothing left to write, the damage is for the next read to report. */
    if (conn->code == SQLITE_CORRUPT_VTAB && !store_has_unwritten(shared)) failure_forget(conn);
}

/* ---- The methods ---- */

void store_begin(store *shared) {
    /* Writes wait in memory, and the readers of a shared cache must be kept out from the start. */
    if (store_shares_cache(shared)) shadow_lock(&shared->tables);
    if (!failed(shared->rows.conn)) shared->writing.levels = SEQ_MAX(shared->writing.levels, 1);
}

void store_sync(store *shared) {
    if (!shared->writing.written) return;
    /* A table that was created after a savepoint is still synced once that is rolled back. */
    connection *conn = shared->rows.conn;
    if (!store_has_unwritten(shared) && !shared->is_appending && !store_refresh(shared)) {
        if (conn->code == SQLITE_ERROR || conn->code == SQLITE_CORRUPT_VTAB) failure_forget(conn);
        return;
    }
    settle(shared, true);
}

static void end_transaction(store *shared) {
    shared->erasure.count = 0;
    shared->erasure.log.is_uncommitted = false;
    shared->writing.levels = shared->writing.marked = 0;
    shared->writing.written = shared->writing.does_more_than_append = false;
    shared->is_appending = false;
    shared->writing.own_changes = 0;
    shared->trust = TRUST_NONE;
}

void store_commit(store *shared) {
    end_transaction(shared);
    if (!shared->writing.is_ahead) clear(&shared->writing.undo.steps);
}

void store_rollback(store *shared) {
    return_to(shared, 0);
    if (shared->pending.size > 0) store_invalidate(shared);
    store_drop_unwritten(shared);
    end_transaction(shared);
}

/* The transaction is level 0. SQLite numbers it -1. */
static size_t level_of(int savepoint) {
    return savepoint < 0 ? 0 : (size_t)savepoint + 1;
}

static void keep_levels(write_transaction *open, size_t count) {
    open->levels = count;
    open->marked = SEQ_MIN(open->marked, count);
}

void store_savepoint(store *shared, int savepoint, bool joins) {
    write_transaction *open = &shared->writing;
    size_t level = level_of(savepoint);
    if (joins && level < open->levels) return;
    keep_levels(open, level);
    settle_between_statements(shared);
    /* If that has failed, what is unwritten is older than the savepoint, and must outlive a
     * rollback to it.
     */
    if (!store_has_unwritten(shared)) open->levels = level + 1;
}

/* Flushing as a statement ends keeps our own statements out of a later changes(). */
void store_release_savepoint(store *shared, int savepoint) {
    write_transaction *open = &shared->writing;
    keep_levels(open, SEQ_MIN(open->levels, SEQ_MAX(level_of(savepoint), 1)));
    settle_between_statements(shared);
    /* Defensive mode refuses our writes if sqlite3_reset() ends the statement. They can wait. */
    if (shared->rows.conn->code == SQLITE_ERROR) failure_forget(shared->rows.conn);
}

void store_rollback_to(store *shared, int savepoint) {
    size_t level = level_of(savepoint);
    return_to(shared, level);
    shared->writing.levels = SEQ_MIN(shared->writing.levels, level + 1);
}
