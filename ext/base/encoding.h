/*
 * Text to and from SQLite. Ours is UTF-8, whatever the database's is.
 *
 * SQLite's own translation loses U+FFFE, U+FFFF and lone surrogates, all of which a UTF-16 database
 * can hold. Text with any of those is translated here, and each takes three bytes like its
 * neighbors in Unicode.
 */
#ifndef EXT_BASE_ENCODING_H
#define EXT_BASE_ENCODING_H

#include "base/connection.h"
#include "runtime/bytes.h"

bool encoding_ask(connection *conn);

/* Whether the database's text is UTF-8, so that BINARY orders it as we do. It reads no table and
 * takes no lock, and costs nothing after the first time that a seq table is open. It may fail. */
static inline bool encoding_is_utf8(connection *conn) {
    return conn->encoding == SQLITE_UTF8 || (conn->encoding == 0 && encoding_ask(conn));
}

/* The text of a value that is not NULL. It lives until the value is changed. */
seq_text value_text(connection *conn, sqlite3_value *value);

/* Makes text the result. `release` is sqlite3_free or SQLITE_TRANSIENT. */
void result_translated(connection *conn, sqlite3_context *context, seq_text text,
                       void (*release)(void *));

static inline void result_text(connection *conn, sqlite3_context *context, seq_text text,
                               void (*release)(void *)) {
    if (conn->encoding == SQLITE_UTF8)
        sqlite3_result_text64(context, text.bytes, text.size, release, SQLITE_UTF8);
    else
        result_translated(conn, context, text, release);
}

void append_utf8(seq_buffer *out, uint32_t point);

/* Frees what value_text() has made, but for the `keep` most recent. */
void translations_trim(connection *conn, int keep);

#endif
