#include "vtab/command.h"

#include "base/statement.h"
#include "vtab/module.h"

enum {
    /* Earlier ones let a trigger write a DIRECTONLY table, and so call what it must not. */
    OLDEST_GUARDED_SQLITE = 3040001,
    NAME_COLUMN = 0,
    REPORT_COLUMN = 3
};

typedef struct command {
    const char *name, *declaration;
    /* Going through SQL gives the host's authorizer its say on the function. */
    const char *call;
    bool has_report;
} command;

static const command commands[] = {
    {"seq_optimize", "CREATE TABLE x(name)", "SELECT seq_optimize(?)", false},
    {"seq_import", "CREATE TABLE x(name, data, options, report HIDDEN)",
     "SELECT seq_import(?, ?, ?)", true},
    {"seq_import_from", "CREATE TABLE x(name, reader, options, report HIDDEN)",
     "SELECT seq_import_from(?, ?, ?)", true},
    {"seq_import_batches", "CREATE TABLE x(name, reader, options, report HIDDEN)",
     "SELECT seq_import_batches(?, ?, ?)", true}};

typedef struct command_row {
    sqlite3_value *name, *report;
} command_row;

typedef struct command_vtab {
    sqlite3_vtab base;
    connection *conn;
    const command *spec;
    command_row *rows; /* of the last INSERT */
    size_t count, capacity;
    /* After the last row. SQLite adds a statement's changes as it ends, so this tells one INSERT
     * from the next. */
    int64_t total_changes;
} command_vtab;

typedef struct command_cursor {
    sqlite3_vtab_cursor base;
    size_t index;
} command_cursor;

/* What the commands of one connection are doing. It is attached as the first is connected. */
typedef struct command_activity {
    bool is_calling, in_transaction;
    int on_conflict;
} command_activity;

static const attachment_type command_activity_type = {sizeof(command_activity), NULL};

static command_activity *activity_of(connection *conn) {
    return attached(conn->attachments, &command_activity_type);
}

bool command_claim_call(connection *conn) {
    command_activity *activity = activity_of(conn);
    if (!activity || !activity->is_calling) return false;
    activity->is_calling = false;
    return true;
}

int command_on_conflict(connection *conn) {
    return activity_of(conn)->on_conflict;
}

bool command_in_transaction(connection *conn) {
    const command_activity *activity = activity_of(conn);
    return activity && activity->in_transaction;
}

static int command_connect(sqlite3 *db, void *conn, int argc, const char *const *argv,
                           sqlite3_vtab **opened, char **message) {
    (void)argc;
    const command *spec = commands;
    while (sqlite3_stricmp(spec->name, argv[0]) != 0) spec++;
    declare_table(conn, spec->declaration);
    attach(conn, &((connection *)conn)->attachments, &command_activity_type);
    command_vtab *vtab = failed(conn) ? NULL : allocate(conn, 1, sizeof *vtab);
    if (!vtab) return failure_take(conn, message);
    *vtab = (command_vtab){.conn = conn, .spec = spec};
    sqlite3_vtab_config(db, SQLITE_VTAB_DIRECTONLY);
    sqlite3_vtab_config(db, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1);
    *opened = &vtab->base;
    return SQLITE_OK;
}

static void forget_rows(command_vtab *vtab) {
    while (vtab->count > 0) {
        sqlite3_value_free(vtab->rows[--vtab->count].name);
        sqlite3_value_free(vtab->rows[vtab->count].report);
    }
}

static int command_disconnect(sqlite3_vtab *base) {
    forget_rows((command_vtab *)base);
    sqlite3_free(((command_vtab *)base)->rows);
    sqlite3_free(base);
    return SQLITE_OK;
}

/* ---- Reading the reports ---- */

static int command_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    (void)info;
    const command_vtab *vtab = (command_vtab *)base;
    const char *name = vtab->spec->name;
    if (!vtab->spec->has_report)
        fail(vtab->conn, SQLITE_ERROR,
             "%s has no rows: write SELECT %s(...) or INSERT INTO %s VALUES (...)", name, name,
             name);
    return failure_to_vtab(vtab->conn, base);
}

static int command_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened) {
    (void)base;
    *opened = sqlite3_malloc(sizeof(command_cursor));
    return *opened ? SQLITE_OK : SQLITE_NOMEM;
}

static int command_close(sqlite3_vtab_cursor *base) {
    sqlite3_free(base);
    return SQLITE_OK;
}

static int command_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                          sqlite3_value **argv) {
    (void)flags, (void)plan, (void)argc, (void)argv;
    ((command_cursor *)base)->index = 0;
    return SQLITE_OK;
}

static int command_next(sqlite3_vtab_cursor *base) {
    ((command_cursor *)base)->index++;
    return SQLITE_OK;
}

static int command_eof(sqlite3_vtab_cursor *base) {
    return ((command_cursor *)base)->index >= ((command_vtab *)base->pVtab)->count;
}

static int command_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    if (command_eof(base)) return SQLITE_OK; /* an INSERT has replaced the rows meanwhile */
    const command_row *row = &((command_vtab *)base->pVtab)->rows[((command_cursor *)base)->index];
    if (column == NAME_COLUMN) sqlite3_result_value(context, row->name);
    if (column == REPORT_COLUMN) sqlite3_result_value(context, row->report);
    return SQLITE_OK;
}

static int command_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    *rowid = (sqlite3_int64)((command_cursor *)base)->index + 1;
    return SQLITE_OK;
}

/* ---- Inserting ---- */

/* Stands in for the guard that an old SQLite lacks. SQL has no way to disguise a name. */
static void refuse_triggers(connection *conn, const char *name) {
    sqlite3_stmt *schemas = prepare_format(conn, "PRAGMA database_list");
    while (step_row(conn, schemas)) {
        const unsigned char *schema = sqlite3_column_text(schemas, 1);
        if (!schema) fail_memory(conn);
        sqlite3_stmt *triggers = prepare_format(conn,
                                                "SELECT 1 FROM \"%w\".sqlite_master "
                                                "WHERE lower(sql) GLOB '*trigger*%s*'",
                                                schema, name);
        if (step_row(conn, triggers))
            fail(conn, SQLITE_ERROR,
                 "unsafe use of virtual table \"%s\": before SQLite 3.40.1 no trigger may name it",
                 name);
        sqlite3_finalize(triggers);
    }
    sqlite3_finalize(schemas);
}

/* A blob may be a whole file, so it is not copied. */
static int bind_argument(sqlite3_stmt *statement, int number, sqlite3_value *value) {
    const void *bytes = sqlite3_value_type(value) == SQLITE_BLOB ? sqlite3_value_blob(value) : NULL;
    return bytes ? sqlite3_bind_blob(statement, number, bytes, sqlite3_value_bytes(value),
                                     SQLITE_STATIC)
                 : sqlite3_bind_value(statement, number, value);
}

static void keep_row(command_vtab *vtab, sqlite3_value *name, sqlite3_value *report) {
    command_row *rows =
        grow(vtab->conn, vtab->rows, &vtab->capacity, vtab->count + 1, sizeof *rows);
    if (!rows) return;
    vtab->rows = rows;
    command_row row = {sqlite3_value_dup(name), sqlite3_value_dup(report)};
    rows[vtab->count++] = row;
    if (!row.name || !row.report) fail_memory(vtab->conn);
}

static void call_function(command_vtab *vtab, sqlite3_value **arguments, int on_conflict) {
    connection *conn = vtab->conn;
    sqlite3_stmt *statement = prepare_format(conn, "%s", vtab->spec->call);
    for (int i = 0; i < sqlite3_bind_parameter_count(statement) && !failed(conn); i++)
        if (bind_argument(statement, i + 1, arguments[i]) != SQLITE_OK) fail_sqlite(conn);
    activity_of(conn)->is_calling = true;
    activity_of(conn)->on_conflict = on_conflict;
    if (step_row(conn, statement) && vtab->spec->has_report)
        keep_row(vtab, arguments[NAME_COLUMN], sqlite3_column_value(statement, 0));
    activity_of(conn)->is_calling = false;
    if (sqlite3_finalize(statement) != SQLITE_OK) fail_sqlite(conn);
}

static int command_update(sqlite3_vtab *base, int argc, sqlite3_value **argv,
                          sqlite3_int64 *rowid) {
    command_vtab *vtab = (command_vtab *)base;
    connection *conn = vtab->conn;
    int on_conflict = sqlite3_vtab_on_conflict(conn->db);
    *rowid = sqlite3_last_insert_rowid(conn->db); /* so that it stays */
    if (argc == 1 || sqlite3_value_type(argv[0]) != SQLITE_NULL)
        fail(conn, SQLITE_ERROR, "%s takes only INSERT", vtab->spec->name);
    else if (sqlite3_libversion_number() < OLDEST_GUARDED_SQLITE)
        refuse_triggers(conn, vtab->spec->name);
    if (sqlite3_total_changes64(conn->db) != vtab->total_changes) forget_rows(vtab);
    if (!failed(conn)) call_function(vtab, argv + UPDATE_COLUMNS, on_conflict);
    /* The clause is for a file's rows. SQLite must not ignore a whole file for a value of the wrong
     * type. */
    if ((conn->code & 0xff) == SQLITE_CONSTRAINT && on_conflict == SQLITE_IGNORE)
        conn->code = SQLITE_MISMATCH;
    vtab->total_changes = sqlite3_total_changes64(conn->db);
    if (failed(conn)) forget_rows(vtab);
    return failure_to_vtab(conn, base);
}

/* ---- Transactions. No report outlasts a rollback. ---- */

static int command_begin(sqlite3_vtab *base) {
    activity_of(((command_vtab *)base)->conn)->in_transaction = true;
    return SQLITE_OK;
}

static int command_commit(sqlite3_vtab *base) {
    activity_of(((command_vtab *)base)->conn)->in_transaction = false;
    return SQLITE_OK;
}

static int command_rollback(sqlite3_vtab *base) {
    forget_rows((command_vtab *)base);
    return command_commit(base);
}

/* SQLite calls xRollbackTo only on a module that has this. */
static int command_savepoint(sqlite3_vtab *base, int level) {
    (void)base, (void)level;
    return SQLITE_OK;
}

static int command_rollback_to(sqlite3_vtab *base, int level) {
    (void)level;
    forget_rows((command_vtab *)base);
    return SQLITE_OK;
}

const sqlite3_module command_module = {.iVersion = 2,
                                       .xConnect = command_connect,
                                       .xBestIndex = command_best_index,
                                       .xDisconnect = command_disconnect,
                                       .xOpen = command_open,
                                       .xClose = command_close,
                                       .xFilter = command_filter,
                                       .xNext = command_next,
                                       .xEof = command_eof,
                                       .xColumn = command_column,
                                       .xRowid = command_rowid,
                                       .xUpdate = command_update,
                                       .xBegin = command_begin,
                                       .xCommit = command_commit,
                                       .xRollback = command_rollback,
                                       .xSavepoint = command_savepoint,
                                       .xRollbackTo = command_rollback_to};

const char *command_name(size_t index) {
    return index < SEQ_COUNT_OF(commands) ? commands[index].name : NULL;
}
