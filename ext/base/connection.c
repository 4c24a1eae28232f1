#include "base/connection.h"

#include <stdlib.h>
#include <string.h>

#include "base/pool.h"
#include "io/cache.h"

#define DEFAULT_CACHE_BYTES ((uint64_t)256 << 20)

enum {
    QUIET_BUILD = 1 << 16 /* values; a millisecond or two */
};

static void *resize(void *user, void *memory, size_t size) {
    void *moved = sqlite3_realloc64(memory, size);
    if (!moved && size > 0) ((connection *)user)->oversized = size > SEQ_LARGE_ALLOCATION;
    return moved;
}

/* Running a statement notices sqlite3_interrupt() in every version, and the progress handler. */
static bool interrupted(void *user) {
    connection *conn = user;
    static const seq_text key = {"", 0};
    sqlite3_stmt *statement = pool_take(conn, POOL_POLL, key);
    int code =
        statement ? SQLITE_OK : sqlite3_prepare_v2(conn->db, "SELECT 1", -1, &statement, NULL);
    if (code == SQLITE_OK) code = sqlite3_step(statement);
    pool_give(conn, POOL_POLL, key, statement);
    return code == SQLITE_INTERRUPT;
}

connection *connection_new(sqlite3 *db) {
    connection *conn = sqlite3_malloc(sizeof *conn);
    if (!conn) return NULL;
    const char *kernel = getenv("SQLITE_SEQ_KERNEL");
    seq_env env = {
        .resize = resize, .user = conn, .portable = kernel && strcmp(kernel, "portable") == 0};
    *conn = (connection){.db = db, .env = env, .quiet_env = env};
    conn->env.interrupted = interrupted;
    conn->cache = seq_cache_new(&conn->env, DEFAULT_CACHE_BYTES);
    if (conn->cache) return conn;
    sqlite3_free(conn);
    return NULL;
}

void connection_free(connection *conn) {
    seq_cache_free(conn->cache);
    sqlite3_free(conn->message);
    sqlite3_free(conn);
}

const seq_env *connection_env_for(const connection *conn, uint64_t count) {
    return count < QUIET_BUILD ? &conn->quiet_env : &conn->env;
}

bool connection_in_transaction(const connection *conn) {
    return !sqlite3_get_autocommit(conn->db) ||
           sqlite3_txn_state(conn->db, NULL) == SQLITE_TXN_WRITE;
}

bool connection_reserve(connection *conn, uint64_t bytes) {
    if (conn->shortcut_bytes + bytes > seq_cache_budget(conn->cache) / 2) return false;
    conn->shortcut_bytes += bytes;
    seq_cache_charge(conn->cache, (int64_t)bytes);
    return true;
}

void connection_unreserve(connection *conn, uint64_t bytes) {
    conn->shortcut_bytes -= bytes;
    seq_cache_charge(conn->cache, -(int64_t)bytes);
}

void connection_poll(connection *conn) {
    conn->unpolled = 0;
    if (!failed(conn)) core_ok(conn, seq_poll(&conn->env), NULL);
}

/* ---- Failure ---- */

void fail(connection *conn, int code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *message = sqlite3_vmprintf(format, arguments); /* even if unwanted: it frees each %z */
    va_end(arguments);
    if (failed(conn)) {
        sqlite3_free(message);
        return;
    }
    conn->message = message;
    conn->code = message ? code : SQLITE_NOMEM;
    conn->unreadable = false;
}

void fail_memory(connection *conn) {
    if (!failed(conn)) conn->code = SQLITE_NOMEM;
}

void fail_sqlite(connection *conn) {
    int code = sqlite3_extended_errcode(conn->db);
    conn->in_sqlite |= !failed(conn);
    if (code == SQLITE_NOMEM || code == SQLITE_INTERRUPT) {
        if (!failed(conn)) conn->code = code;
    } else {
        fail(conn, code == SQLITE_OK ? SQLITE_ERROR : code, "%s", sqlite3_errmsg(conn->db));
    }
}

void fail_core(connection *conn, seq_status status, const seq_error *error) {
    if (failed(conn)) return;
    const char *message = error ? error->message : seq_status_text(status);
    switch (status) {
    case SEQ_NOMEM:
        conn->code = SQLITE_NOMEM;
        break;
    case SEQ_INTERRUPTED:
        conn->code = SQLITE_INTERRUPT;
        break;
    case SEQ_CORRUPT:
        /* Plain SQLITE_CORRUPT would make the rest of the transaction read-only. */
        fail(conn, SQLITE_CORRUPT_VTAB, "%s", message);
        break;
    case SEQ_TOO_BIG:
        fail(conn, SQLITE_TOOBIG, "%s", message);
        break;
    default:
        fail(conn, SQLITE_ERROR, "%s", message);
        conn->unreadable = conn->message && (status == SEQ_FOREIGN || status == SEQ_NEWER);
    }
}

/* No amount of free memory would help, so it is a limit. Work that is optional has by now forgotten
 * its failure. */
static void explain_oversize(connection *conn) {
    if (conn->code != SQLITE_NOMEM || !conn->oversized) return;
    failure_forget(conn);
    fail(conn, SQLITE_TOOBIG,
         "it would take over 2 GiB in one piece, SQLite's limit: use a seq table, or smaller "
         "segments");
}

void failure_locate(connection *conn, const char *format, ...) {
    explain_oversize(conn);
    if (!conn->message) return;
    va_list arguments;
    va_start(arguments, format);
    char *place = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    char *located = place ? sqlite3_mprintf("%s: %s", place, conn->message) : NULL;
    sqlite3_free(place);
    if (!located) return;
    sqlite3_free(conn->message);
    conn->message = located;
}

void failure_forget(connection *conn) {
    sqlite3_free(conn->message);
    conn->message = NULL;
    conn->code = SQLITE_OK;
    conn->oversized = false;
    conn->in_sqlite = false;
}

bool failure_rolls_back(const connection *conn) {
    int primary = conn->code & 0xff;
    return conn->in_sqlite &&
           (primary == SQLITE_NOMEM || primary == SQLITE_IOERR || primary == SQLITE_FULL);
}

void failure_excuse_memory(connection *conn) {
    if (conn->code == SQLITE_NOMEM && !failure_rolls_back(conn)) failure_forget(conn);
}

int failure_take(connection *conn, char **message) {
    explain_oversize(conn);
    int code = conn->code;
    if (code == SQLITE_OK) return code;
    sqlite3_free(*message);
    *message = conn->message;
    conn->message = NULL;
    failure_forget(conn);
    return code;
}

int failure_to_vtab(connection *conn, sqlite3_vtab *vtab) {
    return failure_take(conn, &vtab->zErrMsg);
}

void failure_to_result(connection *conn, sqlite3_context *context) {
    if (conn->code == SQLITE_NOMEM) {
        sqlite3_result_error_nomem(context);
    } else if (failed(conn)) {
        sqlite3_result_error(context, conn->message ? conn->message : sqlite3_errstr(conn->code),
                             -1);
        sqlite3_result_error_code(context, conn->code);
    }
    failure_forget(conn);
}

/* ---- Memory ---- */

static void *or_fail(connection *conn, void *memory) {
    if (!memory) fail_memory(conn);
    return memory;
}

void *allocate(connection *conn, uint64_t count, size_t size) {
    return or_fail(conn, seq_allocate(&conn->env, count, size));
}

void *allocate_zeroed(connection *conn, uint64_t count, size_t size) {
    return or_fail(conn, seq_allocate_zeroed(&conn->env, count, size));
}

void *grow(connection *conn, void *array, size_t *capacity, size_t needed, size_t size) {
    return or_fail(conn, seq_grow(&conn->env, array, capacity, needed, size));
}

char *format_text(connection *conn, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    return or_fail(conn, text);
}
