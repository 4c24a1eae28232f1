#include "rows/host_settings.h"

#include <string.h>

enum {
    EXPLAIN_OPCODE = 1,
    NO_ANSWER = -1,
    /* The settings of PRAGMA secure_delete: */
    ERASE_ON = 1,
    ERASE_FAST = 2
};

/* Takes `sql`. NULL if the build or the authorizer refuses it, or on failure. */
static sqlite3_stmt *try_to_prepare(connection *conn, char *sql) {
    sqlite3_stmt *statement = NULL;
    int code = sql ? sqlite3_prepare_v2(conn->db, sql, -1, &statement, NULL) : SQLITE_OK;
    if (code != SQLITE_OK && code != SQLITE_ERROR && code != SQLITE_AUTH) fail_sqlite(conn);
    sqlite3_free(sql);
    return statement;
}

static bool next_row(connection *conn, sqlite3_stmt *statement) {
    int code = statement ? sqlite3_step(statement) : SQLITE_DONE;
    if (code != SQLITE_ROW && code != SQLITE_DONE) fail_sqlite(conn);
    return code == SQLITE_ROW;
}

static int run_pragma(const shadow *tables, const char *pragma) {
    connection *conn = tables->conn;
    sqlite3_stmt *statement =
        try_to_prepare(conn, format_text(conn, "PRAGMA \"%w\".%s", tables->schema, pragma));
    int answer = next_row(conn, statement) ? sqlite3_column_int(statement, 0) : NO_ANSWER;
    sqlite3_finalize(statement);
    return answer;
}

/* No call says so, but a statement has the opcode only then. In doubt it is shared, which is safe.
 */
bool host_shares_cache(const shadow *tables) {
    connection *conn = tables->conn;
    sqlite3_stmt *program =
        try_to_prepare(conn, format_text(conn, "EXPLAIN SELECT id FROM \"%w\".\"%w_state\"",
                                         tables->schema, tables->name));
    bool locks = !program;
    while (!locks && next_row(conn, program)) {
        const char *opcode = (const char *)sqlite3_column_text(program, EXPLAIN_OPCODE);
        if (!opcode) fail_memory(conn);
        locks = !opcode || strcmp(opcode, "TableLock") == 0;
    }
    sqlite3_finalize(program);
    return locks;
}

bool host_reads_uncommitted(const shadow *tables) {
    return run_pragma(tables, "read_uncommitted") != 0;
}

bool host_erases(const shadow *tables) {
    int setting = run_pragma(tables, "secure_delete");
    return setting == ERASE_ON || setting == NO_ANSWER;
}

int host_start_erasing(const shadow *tables) {
    if (!tables->erases || failed(tables->conn)) return ERASE_ON;
    int setting = run_pragma(tables, "secure_delete");
    if (setting == NO_ANSWER ||
        (setting != ERASE_ON && run_pragma(tables, "secure_delete = ON") != ERASE_ON))
        fail(tables->conn, SQLITE_AUTH, "%s has secure_delete=1, so it needs PRAGMA secure_delete",
             tables->name);
    return setting;
}

void host_stop_erasing(const shadow *tables, int started) {
    if (started != ERASE_ON && started != NO_ANSWER)
        run_pragma(tables, started == ERASE_FAST ? "secure_delete = FAST" : "secure_delete = OFF");
}
