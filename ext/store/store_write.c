/* Changes to a store. */
#include "store/store.h"

#include "runtime/hash.h"
#include "scan/row_cursor.h"
#include "store/fold.h"

enum {
    ROWID_ATTEMPTS = 100,
    CHANGES_PER_LOOK = 1024 /* at how much of the heap is free */
};

/* ---- Rowids ---- */

static void find_last_rowid(store *shared) {
    row_cursor backward = {0};
    row_cursor_seek(&backward, &shared->rows, (range){INT64_MIN, shared->at.last_rowid}, true);
    if (!failed(shared->rows.conn)) {
        shared->at.last_rowid = backward.done ? INT64_MIN : row_cursor_rowid(&backward);
        shared->at.knows_last_rowid = true;
    }
    row_cursor_free(&backward);
}

bool store_has_row(store *shared, int64_t rowid) {
    row_place place;
    return rowid <= shared->at.last_rowid && (!shared->is_appending || store_refresh(shared)) &&
           table_locate(&shared->rows, rowid, &place);
}

static int64_t never_used_rowid(store *shared) {
    int64_t highest = shared->replay.reached.highest;
    if (highest < INT64_MAX && !store_has_row(shared, highest + 1)) return highest + 1;
    if (highest < INT64_MAX)
        fail(shared->rows.conn, SQLITE_CORRUPT_VTAB, "a rowid is past the highest in the log");
    fail(shared->rows.conn, SQLITE_FULL, "AUTOINCREMENT has used up the rowids");
    return 0;
}

int64_t store_new_rowid(store *shared) {
    if (shared->definition.never_reuses) return never_used_rowid(shared);
    uint64_t length = table_length(&shared->rows);
    if (length == 0 && !shared->is_appending) return 1;
    if (!shared->at.knows_last_rowid) find_last_rowid(shared);
    if (shared->at.last_rowid < INT64_MAX) return shared->at.last_rowid + 1;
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
    if (!store_may_change(shared)) return false;
    if (store_refresh(shared) && fold_is_urgent(shared)) fold_as_needed(shared, FOLD_TO_MAKE_ROOM);
    return !failed(shared->rows.conn);
}

static void write_deletion(store *shared, log_writer *log, int64_t rowid) {
    table *rows = &shared->rows;
    row_place place;
    if (!table_locate(rows, rowid, &place)) return;
    erase_note(shared, rowid, !place.record);
    if (place.record)
        log_write_change(log, LOG_RETRACT, rowid, NULL);
    else
        shared->last_removal = log_write_removal(log, segment_slot(place.seg, place.position), 1);
}

log_writer store_start_change(store *shared) {
    store_mark(shared);
    shared->change_start = shared->pending.size;
    if (shared->pending.size == 0) {
        shared->pending_rowids = EMPTY_RANGE;
        shared->last_removal.end = SIZE_MAX;
    }
    log_writer log = {&shared->pending, &shared->definition, shared->replay.reached.last_rowid};
    if (!shared->replay.reached.has_columns)
        log_write_columns(&log, shared); /* it has been cleared */
    return log;
}

/* The readers of a shared cache should see each statement once it has ended. SQLite reports the end
 * of one that changes several rows, but it takes a second row to tell. */
static bool may_wait(const store *shared) {
    const write_transaction *open = &shared->writing;
    return open->levels > 0 && (shared->sharing != CACHE_SHARED || open->own_changes > 0);
}

void store_count_change(store *shared) {
    write_transaction *open = &shared->writing;
    open->written = true;
    shared->fold_pause -= shared->fold_pause > 0;
    if (++open->own_changes % CHANGES_PER_LOOK == 0) store_fit_heap(shared);
}

/* The change is in `pending`, and in the table unless that has failed. */
static bool end_change(store *shared) {
    connection *conn = shared->rows.conn;
    shared->replay.undo = NULL;
    if (!may_wait(shared)) store_flush(shared);
    if (!failed(conn)) {
        store_count_change(shared);
        return true;
    }
    seq_buffer_truncate(&shared->pending, SEQ_MIN(shared->change_start, shared->pending.size));
    shared->last_removal.end = SIZE_MAX;
    store_invalidate(shared);
    return false;
}

static bool apply_change_in_pending(store *shared) {
    seq_buffer *pending = &shared->pending;
    if (pending->failed) fail_memory(shared->rows.conn);
    shared->replay.undo = store_undo_list(shared);
    if (!failed(shared->rows.conn))
        log_apply(shared, pending->bytes + shared->change_start,
                  pending->size - shared->change_start);
    return end_change(shared);
}

bool store_finish_change(store *shared) {
    shared->pending_rowids = WHOLE_RANGE;
    shared->writing.does_more_than_append = true;
    return apply_change_in_pending(shared);
}

/* A store that is appending keeps only what its next bookmark needs. */
static bool finish_append(store *shared, int64_t rowid) {
    log_place *reached = &shared->replay.reached;
    if (shared->pending.failed) fail_memory(shared->rows.conn);
    reached->last_rowid = shared->at.last_rowid = rowid;
    reached->highest = SEQ_MAX(reached->highest, rowid);
    shared->tail_rows++;
    return end_change(shared);
}

/* Whether the row is the one after those that the last record removes. */
static bool extends_removal(store *shared, int64_t rowid) {
    const removal_run *run = &shared->last_removal;
    row_place place;
    return run->end == shared->pending.size && may_wait(shared) &&
           table_locate(&shared->rows, rowid, &place) && !place.record && place.position > 0 &&
           segment_slot(place.seg, place.position) == seq_advance(run->slot, run->count);
}

static void note_rowid(store *shared, int64_t rowid) {
    range *known = &shared->pending_rowids;
    *known = (range){SEQ_MIN(known->first, rowid), SEQ_MAX(known->last, rowid)};
}

void store_change(store *shared, const int64_t *doomed, size_t doomed_count, int64_t rowid,
                  const cell *cells) {
    table *rows = &shared->rows;
    log_writer log = store_start_change(shared);
    shared->writing.does_more_than_append |=
        doomed_count > 0 ||
        (!shared->is_appending && table_segment_for(rows, rowid) < rows->segment_count);
    for (size_t i = 0; i < doomed_count; i++) {
        note_rowid(shared, doomed[i]);
        if (doomed[i] == shared->at.last_rowid) shared->at.knows_last_rowid = false;
    }
    if (!cells && doomed_count == 1 && extends_removal(shared, *doomed)) {
        erase_note(shared, *doomed, true);
        shared->replay.undo = store_undo_list(shared);
        log_extend_removal(shared, &shared->last_removal);
        end_change(shared);
        return;
    }
    for (size_t i = 0; i < doomed_count; i++) write_deletion(shared, &log, doomed[i]);
    if (cells) {
        note_rowid(shared, rowid);
        log_write_change(&log, LOG_ADD, rowid, cells);
    }
    bool is_made =
        shared->is_appending ? finish_append(shared, rowid) : apply_change_in_pending(shared);
    if (is_made && cells && rowid >= shared->at.last_rowid) {
        shared->at.last_rowid = rowid;
        shared->at.knows_last_rowid = true;
    }
}

void store_optimize(store *shared) {
    if (store_refresh(shared)) fold_as_needed(shared, FOLD_EVERYTHING);
}
