/* Records a connection's failure, and hands it to SQLite. */
#include "base/connection.h"

#include <string.h>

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
    /* SQLite may give SQLITE_ERROR for whatever has stopped its parser. */
    if (code == SQLITE_ERROR &&
        sqlite3_stricmp(sqlite3_errmsg(conn->db), sqlite3_errstr(SQLITE_INTERRUPT)) == 0)
        code = SQLITE_INTERRUPT;
    conn->in_sqlite |= !failed(conn);
    if (code == SQLITE_NOMEM || code == SQLITE_INTERRUPT) {
        if (!failed(conn)) conn->code = code;
    } else {
        fail(conn, code == SQLITE_OK ? SQLITE_ERROR : code, "%s", sqlite3_errmsg(conn->db));
    }
}

void declare_table(connection *conn, const char *sql) {
    if (sqlite3_declare_vtab(conn->db, sql) != SQLITE_OK) fail_sqlite(conn);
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

void failure_move(connection *from, connection *to) {
    if (failed(from) && !failed(to)) {
        to->code = from->code;
        to->message = from->message;
        to->unreadable = from->unreadable;
        to->oversized = from->oversized;
        from->message = NULL;
    }
    failure_forget(from);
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
