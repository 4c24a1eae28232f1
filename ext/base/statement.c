#include "base/statement.h"

static sqlite3_stmt *prepare_arguments(connection *conn, const char *format, va_list arguments) {
    char *sql = sqlite3_vmprintf(format, arguments);
    sqlite3_stmt *statement = NULL;
    if (!sql) fail_memory(conn);
    if (!failed(conn) && sqlite3_prepare_v2(conn->db, sql, -1, &statement, NULL) != SQLITE_OK)
        fail_sqlite(conn);
    sqlite3_free(sql);
    return statement;
}

sqlite3_stmt *prepare_format(connection *conn, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    sqlite3_stmt *statement = prepare_arguments(conn, format, arguments);
    va_end(arguments);
    return statement;
}

void run_format(connection *conn, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    sqlite3_stmt *statement = prepare_arguments(conn, format, arguments);
    va_end(arguments);
    step_row(conn, statement);
    sqlite3_finalize(statement);
}

bool step_row(connection *conn, sqlite3_stmt *statement) {
    int code = failed(conn) ? SQLITE_DONE : sqlite3_step(statement);
    if (code != SQLITE_ROW && code != SQLITE_DONE) fail_sqlite(conn);
    return code == SQLITE_ROW;
}

sqlite3_stmt *prepare_unless_refused(connection *conn, char *sql) {
    sqlite3_stmt *statement = NULL;
    int code =
        sql && !failed(conn) ? sqlite3_prepare_v2(conn->db, sql, -1, &statement, NULL) : SQLITE_OK;
    if (code != SQLITE_OK && !is_refusal(code)) fail_sqlite(conn);
    sqlite3_free(sql);
    return statement;
}
