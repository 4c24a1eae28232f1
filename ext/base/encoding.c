#include "base/encoding.h"

bool encoding_ask(connection *conn) {
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(conn->db, "SELECT CAST('a' AS BLOB)", -1, &statement, NULL);
    if (code == SQLITE_OK) code = sqlite3_step(statement);
    if (code != SQLITE_ROW) fail_sqlite(conn);
    bool is_utf8 = code == SQLITE_ROW && sqlite3_column_bytes(statement, 0) == 1;
    sqlite3_finalize(statement);
    /* The encoding can change until the connection has seen a table. */
    if (code == SQLITE_ROW && conn->open_tables > 0)
        conn->encoding = is_utf8 ? SQLITE_UTF8 : SQLITE_UTF16;
    return is_utf8;
}

seq_text value_text(connection *conn, sqlite3_value *value) {
    const char *bytes = (const char *)sqlite3_value_text(value);
    if (bytes) return (seq_text){bytes, (size_t)sqlite3_value_bytes(value)};
    fail_memory(conn);
    return (seq_text){"", 0};
}
