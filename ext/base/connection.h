/*
 * What the extension keeps for one database connection, and how it reports failure.
 *
 * Failure is sticky. The first cause is recorded here, later work does nothing or gives arbitrary
 * results, and the function or method that SQLite called hands the cause over as it returns.
 */
#ifndef EXT_BASE_CONNECTION_H
#define EXT_BASE_CONNECTION_H

#include <sqlite3ext.h>

#include "base/attachment.h"
#include "runtime/compiler.h"
#include "runtime/env.h"
#include "runtime/hash.h"
#include "seq.h"
#include "storage/cache.h"

SQLITE_EXTENSION_INIT3

/* Whether the host has a routine that its compile-time options may leave out. */
#if defined(SQLITE_CORE) || defined(SQLITE_OMIT_LOAD_EXTENSION)
#define HOST_HAS(routine) true
#else
#define HOST_HAS(routine) (sqlite3_api->routine != NULL)
#endif

typedef struct connection {
    sqlite3 *db;
    int code;        /* of the failure, or SQLITE_OK */
    char *message;   /* NULL for the code's stock text */
    bool unreadable; /* it is about a blob that is not ours, or is too new */
    bool in_sqlite;  /* a statement or a blob handle of ours met it */
    bool oversized;  /* the last allocation that failed was more than SQLite ever gives */

    seq_env env;       /* SQLite's allocator, and its interrupts */
    seq_env quiet_env; /* the same without polling, for work that is over at once */
    uint64_t unpolled; /* see connection_work() */
    seq_cache *cache;
    bool cache_is_set; /* its budget is the application's, whatever the heap limit */

    int encoding;    /* SQLITE_UTF8 or SQLITE_UTF16, once it is known for good */
    int open_tables; /* it cannot change once there is one */

    struct idle_statement *idle; /* base/pool.h */
    int anchors;

    attachment *attachments;
    uint64_t serial; /* the last of the numbers that are unique in the connection */
    int references;
    unsigned own_percentiles; /* base/percentile.h */
} connection;

/* NULL when out of memory. */
connection *connection_new(sqlite3 *db);
/* Gives up one of its references, and frees it with the last. The caller of connection_new() has
 * one, and so has each registration, since SQLite may drop those in any order. */
void connection_release(void *pointer);

/* Lets jobs (runtime/thread_pool.h) use that many threads, which last until it closes. */
void connection_set_threads(connection *conn, uint64_t threads);

/* The size of heap to plan for: SQLite's hard limit, halved for as long as that much is not nearly
 * free; or UINT64_MAX if there is no limit. The cache, and `held` more bytes, count as free. It
 * also fits the cache's default budget to that, and so may evict. */
uint64_t connection_fit_heap(connection *conn, uint64_t held);

/* The environment for building from `count` values. */
const seq_env *connection_env_for(const connection *conn, uint64_t count);

/* Whether a rollback would undo anything: a write, or the user's BEGIN. */
bool connection_in_transaction(const connection *conn);

/* ---- Derived tables (storage/derived.h) ---- */

/* seq_derived_build() in the connection's cache. Only for a needed table is it a failure that there
 * is no memory. */
void *derive(connection *conn, seq_derived *slot, const seq_recipe *recipe, void *source);

/* An optional table, or NULL if the caller must go without it, which takes `work`. It is built when
 * that adds up to `price`. */
static inline void *derived_table(connection *conn, seq_derived *slot, const seq_recipe *recipe,
                                  void *source, uint64_t work, uint64_t price) {
    void *found = seq_derived_get(slot);
    if (found || !seq_derived_pays(slot, work, price)) return found;
    return derive(conn, slot, recipe, source);
}

/* ---- Failure (failure.c) ---- */

static inline bool failed(const connection *conn) {
    return SEQ_UNLIKELY(conn->code != SQLITE_OK);
}

/* Whether stored bytes are damaged, foreign or too new: what a check gives as its answer. */
static inline bool failure_is_about_bytes(const connection *conn) {
    return conn->code == SQLITE_CORRUPT_VTAB || (conn->code == SQLITE_ERROR && conn->unreadable);
}

/* Whether a row has broken a constraint of the kinds that a conflict clause governs. */
static inline bool failure_is_conflict(const connection *conn) {
    return (conn->code & 0xff) == SQLITE_CONSTRAINT && conn->code != SQLITE_CONSTRAINT_DATATYPE;
}

/* `format` is for sqlite3_mprintf(). */
void fail(connection *conn, int code, const char *format, ...) SEQ_COLD;
void fail_memory(connection *conn) SEQ_COLD;
/* Records the error that the last SQLite call left on the connection. */
void fail_sqlite(connection *conn) SEQ_COLD;
/* sqlite3_declare_vtab(), with its failure recorded. */
void declare_table(connection *conn, const char *sql);
/* `error` may be NULL. */
void fail_core(connection *conn, seq_status status, const seq_error *error) SEQ_COLD;

/* Records `status` if it is a failure. Returns whether nothing has failed. */
static inline bool core_ok(connection *conn, seq_status status, const seq_error *error) {
    if (SEQ_UNLIKELY(status != SEQ_OK)) fail_core(conn, status, error);
    return !failed(conn);
}

/* Puts a place in front of the failure's message, as "place: message". */
void failure_locate(connection *conn, const char *format, ...);
void failure_forget(connection *conn);
/* Makes one connection's failure, if any, another's. */
void failure_move(connection *from, connection *to);

/* When any statement runs out of memory or meets an I/O error, even one that only reads, SQLite may
 * roll back the user's transaction. Such a failure must not be forgotten, or the user would go on
 * writing outside it. */
bool failure_rolls_back(const connection *conn);
/* Forgets that there was no memory for work that is optional. */
void failure_excuse_memory(connection *conn);

/* Each hands over the failure, if any, and forgets it. The first two return its code. */
int failure_take(connection *conn, char **message);
int failure_to_vtab(connection *conn, sqlite3_vtab *vtab);
void failure_to_result(connection *conn, sqlite3_context *context);

/* ---- Interrupts ---- */

/* Fails if the statement has been interrupted. */
void connection_poll(connection *conn) SEQ_COLD;

/* SQLite looks for an interrupt only between its own steps, so each loop that can be long reports
 * its work here, in rows or lookups. They share one count, so that short loops in a long one add up
 * to a poll. Returns whether nothing has failed. */
static inline bool connection_work(connection *conn, uint64_t steps) {
    if (SEQ_UNLIKELY((conn->unpolled += steps) >= SEQ_POLL_STEP)) connection_poll(conn);
    return !failed(conn);
}

/* ---- Memory, for sqlite3_free(). Each fails the connection when it returns NULL. ---- */

void *allocate(connection *conn, uint64_t count, size_t size);
void *allocate_zeroed(connection *conn, uint64_t count, size_t size);
/* As seq_grow(). */
void *grow(connection *conn, void *array, size_t *capacity, size_t needed, size_t size);
/* The same, with any new room zeroed. */
void *grow_zeroed(connection *conn, void *array, size_t *capacity, size_t needed, size_t size);
/* Moves the first `count` items to a new array, which unlike a grown one gets huge pages. After a
 * failure it returns the old one. */
void *relocate(connection *conn, void *array, size_t count, size_t room, size_t size);
/* A number from a hash table, or 0 if there was no memory for it. */
static inline uint32_t number_or_fail(connection *conn, uint32_t number) {
    if (number != SEQ_NO_NUMBER) return number;
    fail_memory(conn);
    return 0;
}
/* For the core to free memory where no connection is at hand. */
extern const seq_env sqlite_memory;
/* As sqlite3_mprintf(). */
char *format_text(connection *conn, const char *format, ...);

#endif
