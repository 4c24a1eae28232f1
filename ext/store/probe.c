#include "store/probe.h"

/* A prepared statement is not prepared again when a new table in main hides an attached one. */
static bool resolves_for_good(connection *conn, const target *names) {
    static const char *const first_schemas[] = {"temp", "main"};
    if (names->schema) return true;
    for (size_t i = 0; i < SEQ_COUNT_OF(first_schemas); i++)
        if (sqlite3_table_column_metadata(conn->db, first_schemas[i], names->table, NULL, NULL,
                                          NULL, NULL, NULL, NULL) == SQLITE_OK)
            return true;
    return false;
}

static char *select_sql(connection *conn, const target *names, const char *what) {
    sqlite3_str *sql = sqlite3_str_new(conn->db);
    sqlite3_str_appendall(sql, "SELECT ");
    sqlite3_str_appendf(sql, what, names->column, names->column);
    sqlite3_str_appendall(sql, " FROM ");
    if (names->schema) sqlite3_str_appendf(sql, "\"%w\".", names->schema);
    sqlite3_str_appendf(sql, "\"%w\" AS t WHERE t._rowid_ = ?", names->table);
    if (sqlite3_str_errcode(sql) == SQLITE_TOOBIG)
        fail(conn, SQLITE_TOOBIG, "the name is too long");
    char *text = sqlite3_str_finish(sql);
    if (!text) fail_memory(conn);
    return text;
}

/* SQLite's message would show the alias, or the rowid that a view lacks. */
static void fail_prepare(connection *conn, const target *names) {
    const char *message = sqlite3_errmsg(conn->db);
    if (sqlite3_strglob("no such column: t._rowid_", message) == 0)
        fail(conn, SQLITE_ERROR, "%s is not a table with rowids", names->table);
    else if (names->column && sqlite3_strglob("no such column: *", message) == 0)
        fail(conn, SQLITE_ERROR, "no such column: %s.%s", names->table, names->column);
    else
        fail_sqlite(conn);
}

bool pin_prepare(connection *conn, pin *held, const target *names, const char *what) {
    held->statement = pool_take(conn, held->purpose, held->key);
    held->poolable = conn->planned = true;
    if (held->statement) return true;
    pool_prepare(conn);
    conn->planned = false;
    char *sql = select_sql(conn, names, what);
    if (sql &&
        sqlite3_prepare_v3(conn->db, sql, -1, SQLITE_PREPARE_PERSISTENT, &held->statement, NULL))
        fail_prepare(conn, names);
    sqlite3_free(sql);
    held->poolable = held->statement && resolves_for_good(conn, names);
    return held->statement != NULL;
}

void pin_release(connection *conn, pin *held) {
    if (held->poolable)
        pool_give(conn, held->purpose, held->key, held->statement);
    else
        sqlite3_finalize(held->statement);
    held->statement = NULL;
}

/* True if it gave a row. */
static bool run_probe(connection *conn, sqlite3_stmt *statement, probe *answer) {
    sqlite3_bind_pointer(statement, 1, answer, PROBE_POINTER_TYPE, NULL);
    int code = sqlite3_step(statement);
    if (code != SQLITE_ROW && code != SQLITE_DONE) fail_sqlite(conn);
    return code == SQLITE_ROW;
}

bool probe_table(connection *conn, const target *names, pin *held, probe *answer) {
    *answer = (probe){0};
    if (!pin_prepare(conn, held, names, names->column ? "t.\"%w\"" : "*")) return false;
    /* Another module's table is never run: that might be slow, or have effects. */
    bool ours = conn->planned && run_probe(conn, held->statement, answer) && answer->shared &&
                sqlite3_stricmp(answer->shared->tables.name, names->table) == 0;
    if (!ours && names->column)
        fail(conn, SQLITE_ERROR,
             "%s is not a seq table (a blob in an ordinary table is named 'table.column#rowid')",
             names->table);
    else if (!ours)
        fail(conn, SQLITE_ERROR, "%s is not a seq table", names->table);
    else if (names->column && sqlite3_column_type(held->statement, 0) == SQLITE_INTEGER)
        fail(conn, SQLITE_ERROR, "a rowid is a position, not a column");
    else if (answer->columns_read < (names->column ? 1 : answer->shared->definition.column_count))
        fail(conn, SQLITE_AUTH, "access to %s%s%s is prohibited", names->table,
             names->column ? "." : "", names->column);
    if (failed(conn)) held->poolable = false;
    return !failed(conn);
}

void probe_optimize(connection *conn, const store *shared) {
    char *sql = format_text(conn, "DELETE FROM \"%w\".\"%w\" WHERE _rowid_ = ?",
                            shared->tables.schema, shared->tables.name);
    sqlite3_stmt *statement = NULL;
    probe request = {.optimize = true};
    if (sql && sqlite3_prepare_v2(conn->db, sql, -1, &statement, NULL) != SQLITE_OK)
        fail_sqlite(conn);
    if (statement) run_probe(conn, statement, &request);
    sqlite3_finalize(statement);
    sqlite3_free(sql);
}
