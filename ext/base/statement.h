/* SQL that we run once. Each of these does nothing after a failure. A format is for
 * sqlite3_mprintf(), and each %z is freed even then. */
#ifndef EXT_BASE_STATEMENT_H
#define EXT_BASE_STATEMENT_H

#include "base/connection.h"

/* NULL on failure. */
sqlite3_stmt *prepare_format(connection *conn, const char *format, ...);
void run_format(connection *conn, const char *format, ...);

/* Returns whether there is another row. */
bool step_row(connection *conn, sqlite3_stmt *statement);

/* Whether SQLite gave this code because of a statement's text, or the authorizer. */
static inline bool is_refusal(int code) {
    code &= 0xff;
    return code == SQLITE_ERROR || code == SQLITE_AUTH || code == SQLITE_TOOBIG;
}

/* Takes `sql`, which may be NULL. Such a refusal gives NULL, and is no failure. */
sqlite3_stmt *prepare_unless_refused(connection *conn, char *sql);

#endif
