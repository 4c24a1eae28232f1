/* Text to and from SQLite. Ours is UTF-8, and SQLite translates it if the database's is not. */
#ifndef EXT_BASE_ENCODING_H
#define EXT_BASE_ENCODING_H

#include "base/connection.h"
#include "runtime/text.h"

bool encoding_ask(connection *conn);

/* Whether the database's text is UTF-8, so that BINARY orders it as we do. It reads no table and
 * takes no lock, and costs nothing after the first time that a seq table is open. It may fail. */
static inline bool encoding_is_utf8(connection *conn) {
    return conn->encoding == SQLITE_UTF8 || (conn->encoding == 0 && encoding_ask(conn));
}

/* The text of a value that is not NULL. It lives until the value is changed. */
seq_text value_text(connection *conn, sqlite3_value *value);

/* Makes text the result. `release` is sqlite3_free or SQLITE_TRANSIENT. */
static inline void result_text(sqlite3_context *context, seq_text text, void (*release)(void *)) {
    sqlite3_result_text64(context, text.bytes, text.size, release, SQLITE_UTF8);
}

#endif
