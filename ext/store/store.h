/*
 * A store: one connection's copy of a seq table, kept in step with its shadow tables.
 *
 *     table in memory = the stored log, replayed + `pending`, replayed
 *
 * SQLite may connect one table several times in a transaction, so all those instances share a
 * store.
 *
 * Writes collect in `pending`, which is flushed to the log before every savepoint and commit. So a
 * rollback only has to drop `pending` and let SQLite restore the shadow tables; the next refresh
 * sees that the state row's token has changed, and replays the log.
 */
#ifndef EXT_STORE_STORE_H
#define EXT_STORE_STORE_H

#include "store/log.h"

/* How long the table in memory is known to match the state row. */
typedef enum store_trust {
    TRUST_NONE,
    TRUST_DATA_VERSION, /* until the file's data version moves, or a write transaction starts */
    TRUST_TRANSACTION   /* until this write transaction ends or rolls back */
} store_trust;

typedef struct store {
    table rows;
    shadow tables;
    definition definition;
    char *declaration; /* the CREATE statement's arguments */
    struct store *next;
    int references;

    bool loaded; /* if not, `rows` is out of date whatever the state row says */
    log_state log;
    uint64_t log_bytes;
    log_replay replay;
    seq_buffer pending;
    /* Where in `pending` the change under way starts. A read for it that fails can roll back. */
    size_t change_start;
    store_trust trust;
    unsigned data_version;
    bool
        shaken; /* it must be refreshed even within a statement; the epoch moves when this is set */

    bool knows_last_rowid;
    int64_t last_rowid; /* the greatest, if it is known; at least that otherwise */

    /* The write transaction: */
    bool guarded; /* SQLite will report every rollback, so writes may wait in `pending` */
    bool written;
    bool flushing;
    int savepoints; /* how many are open that are older than `pending` */
} store;

/* The store for a table, shared if it is open already. It takes `*shape` and `declaration`, even if
 * it fails. It reads nothing, so that a damaged table can still be dropped. */
store *store_open(connection *conn, const char *schema, const char *name, definition *shape,
                  char *declaration);
void store_release(store *shared);

void store_create(store *shared);
void store_drop(store *shared);
void store_rename(store *shared, const char *new_name);

/* Brings the table up to date. Call it as each statement starts. Returns whether nothing failed. */
bool store_refresh(store *shared);

/* The same within a statement, where only a rollback can have changed anything. */
static inline bool store_ready(store *shared) {
    return !SEQ_UNLIKELY(shared->shaken) || store_refresh(shared);
}

/* Forgets the table in memory, though not `pending`, so that the next refresh replays the log. */
void store_invalidate(store *shared);

/* Names the table in the connection's failure, if that is about its stored bytes. */
void store_blame(const store *shared);

/* ---- Writing (store_write.c) ---- */

/* The rowid that a new row gets. */
int64_t store_new_rowid(store *shared);
bool store_has_row(store *shared, int64_t rowid);

/* Call before reading the table for a change. It may fold, and so move every row. */
bool store_prepare_change(store *shared);

/* One change, made whole or not at all: the rows in `doomed`, which exist, are deleted, and then
 * `cells` is inserted unless it is NULL. */
void store_change(store *shared, const int64_t *doomed, size_t doomed_count, int64_t rowid,
                  const cell *cells);

/* The same for any records: write them between these two calls. */
log_writer store_start_change(store *shared);
bool store_finish_change(store *shared);

void store_optimize(store *shared);

/* The virtual table methods of the same names. */
void store_begin(store *shared);
void store_sync(store *shared);
void store_commit(store *shared);
void store_rollback(store *shared);
void store_savepoint(store *shared, int savepoint);
void store_release_savepoint(store *shared, int savepoint);
void store_rollback_to(store *shared, int savepoint);

#endif
