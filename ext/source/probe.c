#include "source/probe.h"

/* What passes between a statement of ours and the seq module, where no pointer can be bound. */
typedef struct probe_signals {
    bool planned;         /* the last statement to be watched names a seq table */
    probe_filler *filler; /* for the next table that is created */
} probe_signals;

static const attachment_type probe_signals_type = {sizeof(probe_signals), NULL};

/* Call it before preparing a statement. NULL on failure. */
static probe_signals *watch_statement(connection *conn) {
    probe_signals *signals = attach(conn, &conn->attachments, &probe_signals_type);
    if (signals) signals->planned = false;
    return signals;
}

void probe_note_plan(connection *conn) {
    probe_signals *signals = attached(conn->attachments, &probe_signals_type);
    if (signals) signals->planned = true;
}

bool table_has_column(connection *conn, const target *names, const char *column) {
    int code = sqlite3_table_column_metadata(conn->db, names->schema, names->table, column, NULL,
                                             NULL, NULL, NULL, NULL);
    if (code == SQLITE_NOMEM) fail_memory(conn);
    return code == SQLITE_OK;
}

static bool is_table(connection *conn, const char *schema, const char *name) {
    return table_has_column(conn, &(target){schema, name, NULL}, NULL);
}

/* Whether the statement that was watched names a seq table itself, and not through a view. */
static bool names_seq_table(connection *conn, const target *names) {
    const probe_signals *signals = attached(conn->attachments, &probe_signals_type);
    return signals && signals->planned && is_table(conn, names->schema, names->table);
}

const char *target_schema(connection *conn, const target *names) {
    if (names->schema) return names->schema;
    if (is_table(conn, "temp", names->table)) return "temp";
    return is_table(conn, "main", names->table) ? "main" : NULL;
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
static void fail_prepare(connection *conn, const lookup *query) {
    const target *names = query->names;
    const char *message = sqlite3_errmsg(conn->db);
    if (sqlite3_strglob("no such column: t._rowid_", message) == 0)
        fail(conn, SQLITE_ERROR, "%s is not a table with rowids", names->table);
    else if (names->column && sqlite3_strglob("no such column: *", message) == 0)
        fail(conn, SQLITE_ERROR, "no such column: %s.%s", names->table, names->column);
    else if (query->answer && sqlite3_strglob("no such table: *", message) == 0)
        /* A bare column in the source's place passes its values as names. */
        fail(conn, SQLITE_ERROR,
             "%s (a source is a name in quotes, as in 'table' or 'table.column')", message);
    else
        fail_sqlite(conn);
}

static int step_lookup(sqlite3_stmt *statement, const lookup *query) {
    if (query->answer) {
        *query->answer = (probe){0};
        sqlite3_bind_pointer(statement, 1, query->answer, PROBE_POINTER_TYPE, NULL);
    } else {
        sqlite3_bind_int64(statement, 1, query->rowid);
    }
    return sqlite3_step(statement);
}

/* After a change of schema the name may stand for something else, which has to be examined anew. */
static bool is_outdated(sqlite3_stmt *statement, int code) {
    return code == SQLITE_ERROR || sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_REPREPARE, 0);
}

/* Returns whether the statement may be run. */
static bool prepare_lookup(connection *conn, pin *held, const lookup *query) {
    const target *names = query->names;
    pool_prepare(conn);
    held->poolable = false;
    char *sql = watch_statement(conn) ? select_sql(conn, names, query->what) : NULL;
    if (sql &&
        sqlite3_prepare_v3(conn->db, sql, -1, SQLITE_PREPARE_PERSISTENT, &held->statement, NULL))
        fail_prepare(conn, query);
    sqlite3_free(sql);
    if (!held->statement) return false;
    /* A statement is not prepared again when a new table in main hides an attached one. */
    held->poolable = target_schema(conn, names) != NULL;
    /* Another module's table is never probed: that might be slow, or have effects. A view could
     * pass the probe on to a seq table, whose rows are not the view's. */
    return !query->answer || names_seq_table(conn, names);
}

bool pin_row(connection *conn, pin *held, const lookup *query) {
    held->statement = held->key.bytes ? pool_take(conn, held->purpose, held->key) : NULL;
    held->poolable = true;
    int code = held->statement ? step_lookup(held->statement, query) : SQLITE_OK;
    held->is_new = !held->statement || is_outdated(held->statement, code);
    if (held->is_new) {
        sqlite3_finalize(held->statement);
        held->statement = NULL;
        if (!prepare_lookup(conn, held, query)) return false;
        code = step_lookup(held->statement, query);
    }
    if (code != SQLITE_ROW && code != SQLITE_DONE) fail_sqlite(conn);
    return code == SQLITE_ROW;
}

void pin_release(connection *conn, pin *held) {
    if (held->poolable && held->key.bytes)
        pool_give(conn, held->purpose, held->key, held->statement);
    else
        sqlite3_finalize(held->statement);
    held->statement = NULL;
}

static bool probe_for(connection *conn, const target *names, const char *what, pin *held,
                      probe *answer) {
    *answer = (probe){0};
    lookup query = {names, what, .answer = answer};
    bool ours = pin_row(conn, held, &query) && answer->shared;
    if (ours) return !failed(conn);
    answer->shared = NULL;
    if (failed(conn)) return false;
    if (names_seq_table(conn, names)) /* its rowid read as NULL */
        fail(conn, SQLITE_AUTH, "access to %s.ROWID is prohibited", names->table);
    else if (names->column)
        fail(conn, SQLITE_ERROR,
             "%s is not a seq table (a blob in an ordinary table is named 'table.column#rowid')",
             names->table);
    else
        fail(conn, SQLITE_ERROR, "%s is not a seq table", names->table);
    return false;
}

bool probe_rows(connection *conn, const target *names, pin *held, probe *answer) {
    return probe_for(conn, names, "1", held, answer);
}

bool probe_leave(connection *conn, const target *names, pin *held, probe *answer) {
    /* A key reads as an integer. Any other column is counted, and an ignored one is neither. */
    if (probe_for(conn, names, "t.\"%w\"", held, answer) && answer->columns_read == 0 &&
        sqlite3_column_type(held->statement, 0) != SQLITE_INTEGER)
        fail(conn, SQLITE_AUTH, "access to %s.%s is prohibited", names->table, names->column);
    return !failed(conn);
}

bool probe_allows(const store *shared, int column) {
    connection *conn = shared->rows.conn;
    const definition *shape = &shared->definition;
    const char *rowid = shape->key_name ? shape->key_name : "_rowid_";
    target names = {shared->tables.schema, shared->tables.name,
                    column == ROWID_COLUMN ? rowid : shape->columns[column].name};
    char *key = format_text(conn, "\"%w\".\"%w\".\"%w\"", names.schema, names.table, names.column);
    if (key && !failed(conn)) {
        pin held = {.purpose = POOL_COLUMN, .key = {key, strlen(key)}};
        probe answer;
        if (!probe_leave(conn, &names, &held, &answer)) held.poolable = false;
        pin_release(conn, &held);
    }
    sqlite3_free(key);
    return !failed(conn);
}

bool probe_table(connection *conn, const target *names, pin *held, probe *answer) {
    if (!probe_for(conn, names, names->column ? "t.\"%w\"" : "*", held, answer)) return false;
    if (names->column && answer->shared->kind != &rows_kind)
        fail(conn, SQLITE_ERROR, "%s is a %s table, whose columns are not sequences", names->table,
             answer->shared->kind->module);
    else if (names->column && sqlite3_column_type(held->statement, 0) == SQLITE_INTEGER)
        fail(conn, SQLITE_ERROR, "a rowid is a position, not a column");
    else if (answer->columns_read <
             (names->column ? 1 : declared_columns(&answer->shared->definition)))
        fail(conn, SQLITE_AUTH, "access to %s%s%s is prohibited", names->table,
             names->column ? "." : "", names->column);
    return !failed(conn);
}

char *target_quoted(connection *conn, const target *names) {
    return format_text(conn, names->schema ? "\"%w\".\"%w\"" : "%s\"%w\"",
                       names->schema ? names->schema : "", names->table);
}

/* Takes `sql`. */
static sqlite3_stmt *prepare_write(connection *conn, char *sql) {
    sqlite3_stmt *statement = NULL;
    if (!failed(conn) && sqlite3_prepare_v2(conn->db, sql, -1, &statement, NULL) != SQLITE_OK)
        fail_sqlite(conn);
    sqlite3_free(sql);
    return statement;
}

/* Deletes nothing. With a NULL `request` that is all that it does. */
static void run_as_write(connection *conn, const target *names, probe *request) {
    sqlite3_stmt *statement = prepare_write(
        conn, format_text(conn, "DELETE FROM %z WHERE _rowid_ = ?", target_quoted(conn, names)));
    if (statement) {
        sqlite3_bind_pointer(statement, 1, request, PROBE_POINTER_TYPE, NULL);
        int code = sqlite3_step(statement);
        if (code != SQLITE_ROW && code != SQLITE_DONE) fail_sqlite(conn);
    }
    sqlite3_finalize(statement);
}

bool probe_lock(connection *conn, const target *names) {
    pin held = {0};
    lookup query = {names, names->column ? "t.\"%w\"" : "*", .answer = &(probe){0}};
    bool ours = !failed(conn) && prepare_lookup(conn, &held, &query);
    sqlite3_finalize(held.statement);
    if (conn->code == SQLITE_ERROR) failure_forget(conn);
    if (ours) run_as_write(conn, names, NULL);
    return ours;
}

void probe_optimize(connection *conn, const store *shared) {
    run_as_write(conn, &(target){shared->tables.schema, shared->tables.name, NULL},
                 &(probe){.optimize = true});
}

/* ---- Filling ---- */

static void finish_write(connection *conn, sqlite3_stmt *statement) {
    int code = failed(conn) ? SQLITE_DONE : SQLITE_ROW;
    while (code == SQLITE_ROW) code = sqlite3_step(statement); /* PRAGMA count_changes gives one */
    if (code != SQLITE_DONE) fail_sqlite(conn);
    sqlite3_finalize(statement);
}

bool probe_append(connection *conn, const target *names, probe_filler *filler) {
    char *name = target_quoted(conn, names);
    if (!name) return false;
    watch_statement(conn);
    sqlite3_finalize(prepare_write(conn, format_text(conn, "SELECT 1 FROM %s", name)));
    if (conn->code == SQLITE_ERROR && sqlite3_strglob("no such table: *", conn->message) == 0) {
        failure_forget(conn);
        sqlite3_free(name);
        return false;
    }
    if (!names_seq_table(conn, names))
        fail(conn, SQLITE_ERROR, "%s is not a seq table", names->table);
    /* A SELECT gives the statement a journal of its own. */
    sqlite3_stmt *statement = prepare_write(
        conn, format_text(conn, "INSERT INTO %s(_rowid_) SELECT NULL FROM %s WHERE _rowid_ = ?",
                          name, name));
    sqlite3_free(name);
    probe request = {.filler = filler};
    if (statement) sqlite3_bind_pointer(statement, 1, &request, PROBE_POINTER_TYPE, NULL);
    finish_write(conn, statement);
    if (!request.shared) fail(conn, SQLITE_AUTH, "not authorized");
    return true;
}

void probe_create(connection *conn, const target *names, const char *columns,
                  probe_filler *filler) {
    probe_signals *signals = watch_statement(conn);
    if (!signals) return;
    sqlite3_stmt *statement =
        prepare_write(conn, format_text(conn, "CREATE VIRTUAL TABLE %z USING seq(%s)",
                                        target_quoted(conn, names), columns));
    signals->filler = filler;
    finish_write(conn, statement);
    if (signals->filler) fail(conn, SQLITE_AUTH, "not authorized");
    signals->filler = NULL;
}

/* SQLite tells a new table of no transaction's start, so the rows get one of their own. */
void probe_fill_new(store *shared, probe_filler *filler) {
    connection *conn = shared->rows.conn;
    probe_signals *signals = attached(conn->attachments, &probe_signals_type);
    if (!filler && signals) {
        filler = signals->filler;
        signals->filler = NULL;
    }
    if (!filler || failed(conn)) return;
    store_begin(shared);
    filler->fill(filler, shared);
    if (!failed(conn)) store_sync(shared);
    (failed(conn) ? store_rollback : store_commit)(shared);
}
