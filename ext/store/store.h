/*
 * A store: one connection's copy of a seq table, kept in step with its shadow tables.
 *
 *     table in memory = the stored log, replayed + `pending`, replayed
 *
 * SQLite may connect one table several times in a transaction, so all those instances share a
 * store.
 *
 * Writes collect in `pending`, which is flushed to the log before every savepoint and commit. It
 * cannot wait longer: a table that is dropped hears nothing of a rollback that brings it back. So a
 * rollback drops `pending`, and SQLite restores the shadow tables. The next refresh undoes the
 * changes in memory, or if there has been a fold since, replays the log.
 */
#ifndef EXT_STORE_STORE_H
#define EXT_STORE_STORE_H

#include "store/erase.h"
#include "store/kind.h"
#include "store/updates.h"

/* How long the table in memory is known to match the state row. */
typedef enum store_trust {
    TRUST_NONE,
    TRUST_DATA_VERSION, /* until the file's data version moves, or a write transaction starts */
    TRUST_TRANSACTION /* until this write transaction rolls back, ends, or changes another table */
} store_trust;

typedef enum store_sharing {
    CACHE_UNKNOWN,
    CACHE_PRIVATE,
    CACHE_SHARED
} store_sharing;

/* Where a store stands, in the ways that a rollback restores at once. */
typedef struct store_place {
    log_state log;
    uint64_t log_bytes;
    log_place replayed; /* at the end of the stored log */
    bool knows_last_rowid;
    int64_t last_rowid; /* the greatest, if it is known; at least that otherwise */
} store_place;

/* The store as a transaction or a savepoint found it. */
typedef struct mark {
    store_place at;
    log_place replay;
    uint32_t words;
    uint64_t history;
} mark;

typedef struct write_transaction {
    /* The transaction and its savepoints. With none SQLite reports no rollback, so no write waits.
     */
    size_t levels;
    mark *marks;
    size_t marked, capacity; /* the later levels have seen no change */
    undo_list undo;
    bool is_ahead; /* the table in memory is yet to be taken back to `target` */
    mark target;
    bool written, settling;
    bool does_more_than_append;
    /* sqlite3_total_changes64() at the last refresh, and the rows that have been changed here
     * since. It moves as each statement ends. */
    int64_t total_changes, own_changes;
} write_transaction;

/* What a store may take. A heap limit lowers it (store/fold_plan.c). */
typedef struct store_budget {
    uint64_t segment_rows;
    uint64_t rows_in_hand; /* of all the columns that are being built at once */
    uint64_t words;        /* segments are not merged past this many bytes of distinct words */
    uint64_t overlay;      /* a transaction folds when its changes take this many bytes */
} store_budget;

/* Whether a segment with so many bytes of words is split when it is next rebuilt. */
static inline bool budget_splits_words(const store_budget *budget, uint64_t words) {
    return words > budget->words + budget->words / 3;
}

typedef struct store {
    table rows;
    const store_kind *kind;
    shadow tables;
    definition definition;
    char *declaration; /* the CREATE statement's arguments */
    struct store *next;
    int references;

    bool loaded;      /* if not, `rows` is out of date whatever the state row says */
    uint64_t history; /* moves with each change to `rows` that the undo list does not hold */
    store_place at;
    log_replay replay;
    seq_buffer pending;
    /* Where in `pending` the change under way starts. A read for it that fails can roll back. */
    size_t change_start;
    range pending_rowids;     /* `pending` is about no others */
    removal_run last_removal; /* if it ends `pending`, which is not empty */
    column_updates updates;
    write_transaction writing;
    erasure_notes erasure;

    store_budget budget;
    uint64_t fold_pause; /* the changes to let pass, after a fold that had no memory */
    bool is_appending;   /* see store/bookmark.h */
    uint64_t tail_rows;  /* meanwhile */

    store_trust trust;
    unsigned data_version;
    store_sharing sharing;
    bool exposed; /* it reads a shared cache with no lock, so the table can change at any time */
    /* It must be refreshed even within a statement. Unless it is exposed, the epoch moves when this
     * is set. */
    bool shaken;
} store;

/* The store for a table, shared if it is open already. It takes `*shape` and `declaration`, even if
 * it fails. It reads nothing, so that a damaged table can still be dropped. */
store *store_open(connection *conn, const store_kind *kind, const char *schema, const char *name,
                  definition *shape, char *declaration);
void store_release(store *shared);

/* `columns` is for shadow_create(). */
void store_create(store *shared, const char *columns);
void store_drop(store *shared);
void store_rename(store *shared, const char *new_name);

/* Forgets the table in memory, though not `pending`, so that the next refresh replays the log. */
void store_invalidate(store *shared);

static inline bool store_has_unwritten(const store *shared) {
    return shared->pending.size > 0 || shared->updates.count > 0;
}

/* It frees nothing. */
static inline void store_drop_unwritten(store *shared) {
    seq_buffer_truncate(&shared->pending, 0);
    shared->change_start = 0;
    shared->updates.count = 0;
}

static inline uint64_t store_tail_rows(const store *shared) {
    return shared->is_appending ? shared->tail_rows : shared->rows.tail.added;
}

/* ---- Reading (refresh.c) ---- */

/* Brings the table up to date. Call it as each statement starts. Returns whether nothing failed. */
bool store_refresh(store *shared);
bool store_recheck(store *shared);

/* The same within a statement, where a lock keeps other connections from changing anything. */
static inline bool store_ready(store *shared) {
    return !SEQ_UNLIKELY(shared->shaken) || store_recheck(shared);
}

/* Whether nothing but the store's own changes can have reached the table since its last refresh. */
bool store_is_trusted(store *shared);

bool store_shares_cache(store *shared);

/* Whether some of the shadow tables have been emptied, and the others not yet. */
bool store_is_half_cleared(store *shared);

/* Names the table in the connection's failure, if that is about its stored bytes. */
void store_blame(store *shared);

/* ---- Writing (store_write.c) ---- */

/* The rowid that a new row gets. */
int64_t store_new_rowid(store *shared);
bool store_has_row(store *shared, int64_t rowid);

/* Fails if a reader holds the table (rows/table.h). Returns whether nothing has failed. */
static inline bool store_may_change(store *shared) {
    if (shared->rows.holds > 0)
        fail(shared->rows.conn, SQLITE_LOCKED, "%s cannot change while it is being grouped",
             shared->tables.name);
    return !failed(shared->rows.conn);
}

/* Call before reading the table for a change. It may fold, and so move every row. */
bool store_prepare_change(store *shared);

/* One change, made whole or not at all: the rows in `doomed`, which exist, are deleted, and then
 * `cells` is inserted unless it is NULL. */
void store_change(store *shared, const int64_t *doomed, size_t doomed_count, int64_t rowid,
                  const cell *cells);

/* The same for any records: write them between these two calls. */
log_writer store_start_change(store *shared);
bool store_finish_change(store *shared);

/* Notes that a statement has changed one more row. */
void store_count_change(store *shared);

void store_optimize(store *shared);

/* ---- Transactions (transaction.c) ---- */

/* The virtual table methods of the same names. An instance that `joins` the transaction is told of
 * a savepoint that is open already. */
void store_begin(store *shared);
void store_sync(store *shared);
void store_commit(store *shared);
void store_rollback(store *shared);
void store_savepoint(store *shared, int savepoint, bool joins);
void store_release_savepoint(store *shared, int savepoint);
void store_rollback_to(store *shared, int savepoint);

/* Marks the savepoints that have no mark. Call it on a fresh table, before a change or a fold.
 * Returns whether nothing has failed. */
bool store_mark(store *shared);

/* NULL if no rollback could use it. */
undo_list *store_undo_list(store *shared);
/* Finishes a rollback, if there has been one. */
void store_undo(store *shared);

/* Moves `pending` to the log. If that fails it stays. */
void store_flush(store *shared);

#endif
