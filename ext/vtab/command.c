#include "vtab/command.h"

#include "vtab/module.h"

enum {
    /* Earlier ones may let a trigger write a DIRECTONLY table, and so call what it must not. */
    OLDEST_SAFE_SQLITE = 3040001
};

typedef struct command {
    const char *name, *declaration;
    /* Going through SQL gives the host's authorizer its say on the function. */
    const char *call;
} command;

static const command commands[] = {
    {"seq_optimize", "CREATE TABLE x(name)", "SELECT seq_optimize(?)"},
    {"seq_import", "CREATE TABLE x(name, data, options)", "SELECT seq_import(?, ?, ?)"},
    {"seq_import_from", "CREATE TABLE x(name, reader, options)",
     "SELECT seq_import_from(?, ?, ?)"}};

typedef struct command_vtab {
    sqlite3_vtab base;
    sqlite3 *db;
    const command *spec;
} command_vtab;

static int command_connect(sqlite3 *db, void *client_data, int argc, const char *const *argv,
                           sqlite3_vtab **opened, char **message) {
    (void)argc, (void)argv;
    const command *spec = client_data;
    if (sqlite3_libversion_number() < OLDEST_SAFE_SQLITE) {
        *message = sqlite3_mprintf("INSERT INTO %s needs SQLite 3.40.1 or later", spec->name);
        return SQLITE_ERROR;
    }
    int code = sqlite3_declare_vtab(db, spec->declaration);
    if (code != SQLITE_OK) return code;
    command_vtab *vtab = sqlite3_malloc(sizeof *vtab);
    if (!vtab) return SQLITE_NOMEM;
    *vtab = (command_vtab){.db = db, .spec = spec};
    sqlite3_vtab_config(db, SQLITE_VTAB_DIRECTONLY);
    *opened = &vtab->base;
    return SQLITE_OK;
}

static int command_disconnect(sqlite3_vtab *base) {
    sqlite3_free(base);
    return SQLITE_OK;
}

/* No scan is ever planned, so there is no cursor, no UPDATE and no DELETE. */
static int command_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    (void)info;
    const char *name = ((command_vtab *)base)->spec->name;
    base->zErrMsg = sqlite3_mprintf(
        "%s has no rows: write SELECT %s(...) or INSERT INTO %s VALUES (...)", name, name, name);
    return base->zErrMsg ? SQLITE_ERROR : SQLITE_NOMEM;
}

/* A blob may be a whole file, so it is not copied. */
static int bind_argument(sqlite3_stmt *statement, int number, sqlite3_value *value) {
    const void *bytes = sqlite3_value_type(value) == SQLITE_BLOB ? sqlite3_value_blob(value) : NULL;
    return bytes ? sqlite3_bind_blob(statement, number, bytes, sqlite3_value_bytes(value),
                                     SQLITE_STATIC)
                 : sqlite3_bind_value(statement, number, value);
}

static int command_insert(sqlite3_vtab *base, int argc, sqlite3_value **argv,
                          sqlite3_int64 *rowid) {
    command_vtab *vtab = (command_vtab *)base;
    *rowid = sqlite3_last_insert_rowid(vtab->db); /* so that it stays */
    sqlite3_stmt *statement = NULL;
    int code = sqlite3_prepare_v2(vtab->db, vtab->spec->call, -1, &statement, NULL);
    for (int i = UPDATE_COLUMNS; i < argc && code == SQLITE_OK; i++)
        code = bind_argument(statement, i - UPDATE_COLUMNS + 1, argv[i]);
    if (code == SQLITE_OK) code = sqlite3_step(statement);
    if (code != SQLITE_ROW) base->zErrMsg = sqlite3_mprintf("%s", sqlite3_errmsg(vtab->db));
    int ending = sqlite3_finalize(statement);
    return code == SQLITE_ROW ? ending : code;
}

int commands_register(sqlite3 *db) {
    static const sqlite3_module module = {.xConnect = command_connect,
                                          .xBestIndex = command_best_index,
                                          .xDisconnect = command_disconnect,
                                          .xUpdate = command_insert};
    int code = SQLITE_OK;
    for (size_t i = 0; i < SEQ_COUNT_OF(commands) && code == SQLITE_OK; i++)
        code = sqlite3_create_module_v2(db, commands[i].name, &module, (void *)&commands[i], NULL);
    return code;
}
