/* The table's life and its transactions, which it passes on to the store. */
#include "vtab/module.h"

#include "store/check.h"
#include "store/sets.h"
#include "vtab/from.h"
#include "vtab/schema.h"

enum {
    MODULE_ARGUMENT = 0,
    SCHEMA_ARGUMENT = 1,
    NAME_ARGUMENT = 2,
    FIRST_USER_ARGUMENT = 3
};

/* Copies of what xCreate or xConnect has been given. Any of our statements that fails can cause a
 * rollback, which frees the originals. */
typedef struct table_request {
    connection *conn;
    bool is_new, is_sets;
    char *schema, *name;
    char **arguments;
    size_t count, capacity;
    from_source source; /* if it is new, and has one */
    char *columns;      /* that come from there, if the statement lists none */
} table_request;

static void insert_argument(table_request *request, size_t at, seq_text argument) {
    char **all = (char **)grow(request->conn, (void *)request->arguments, &request->capacity,
                               request->count + 1, sizeof(char *));
    if (!all) return;
    request->arguments = all;
    memmove((void *)(all + at + 1), (void *)(all + at), (request->count++ - at) * sizeof(char *));
    all[at] = format_text(request->conn, "%.*s", (int)argument.size, argument.bytes);
}

static char *join_arguments(const table_request *request, const store_kind *kind) {
    sqlite3_str *out = sqlite3_str_new(NULL);
    sqlite3_str_appendf(out, "%s:", kind->module);
    for (size_t i = 0; i < request->count; i++)
        sqlite3_str_appendf(out, "%s,", request->arguments[i]);
    char *joined = sqlite3_str_finish(out);
    if (!joined) fail_memory(request->conn);
    return joined;
}

/* Puts the source's columns before the arguments. A table that has lost them must still connect, so
 * that it can be dropped. */
static void add_source_columns(table_request *request) {
    connection *conn = request->conn;
    const char *stored =
        request->is_new ? NULL : shadow_stored_columns(conn, request->schema, request->name);
    request->columns = request->is_new ? from_columns(&request->source)
                                       : format_text(conn, "%s", stored ? stored : "unknown");
    const char *list = request->columns;
    for (size_t at = 0; !failed(conn); at++) {
        seq_text argument = argument_take(&list);
        if (argument.size == 0) break;
        insert_argument(request, at, argument);
    }
}

static void free_request(table_request *request) {
    from_close(&request->source);
    for (size_t i = 0; i < request->count; i++) sqlite3_free(request->arguments[i]);
    sqlite3_free((void *)request->arguments);
    sqlite3_free(request->columns);
    sqlite3_free(request->schema);
    sqlite3_free(request->name);
}

static bool parse_arguments(const table_request *request, definition *shape) {
    return schema_parse(request->conn, request->is_sets, (const char *const *)request->arguments,
                        request->count, shape);
}

static bool parse_request(table_request *request, definition *shape) {
    connection *conn = request->conn;
    if (!parse_arguments(request, shape)) return false;
    if (shape->source && request->is_new && !from_open(conn, &request->source, shape->source))
        return false;
    if (shape->column_count > 0) return true;
    definition_free(shape);
    add_source_columns(request);
    if (!failed(conn) && parse_arguments(request, shape) && shape->column_count == 0)
        fail(conn, SQLITE_CORRUPT_VTAB, "its columns are missing");
    return !failed(conn);
}

static int disconnect(sqlite3_vtab *base) {
    seq_vtab *vtab = (seq_vtab *)base;
    if (vtab->shared) store_release(vtab->shared);
    sqlite3_free(base->zErrMsg); /* SQLite does not collect it from the savepoint methods */
    watch_reset(&vtab->watch);
    sqlite3_free(vtab->row);
    sqlite3_free(vtab->text);
    sqlite3_free(vtab->is_set);
    sqlite3_free(vtab->doomed);
    sqlite3_free(vtab);
    return SQLITE_OK;
}

static store *open_store(table_request *request) {
    connection *conn = request->conn;
    const store_kind *kind = request->is_sets ? &sets_kind : &rows_kind;
    definition shape;
    char *declaration = NULL;
    if (parse_request(request, &shape) && schema_settle_defaults(conn, &shape, request->is_new) &&
        schema_declare(conn, &shape, !request->is_sets))
        declaration = join_arguments(request, kind);
    if (declaration)
        return store_open(conn, kind, request->schema, request->name, &shape, declaration);
    definition_free(&shape);
    return NULL;
}

static int open_vtab(connection *conn, bool create, int argc, const char *const *argv,
                     sqlite3_vtab **opened, char **message) {
    seq_vtab *vtab = allocate_zeroed(conn, 1, sizeof *vtab);
    if (!vtab) return failure_take(conn, message);
    vtab->conn = conn;
    vtab->watch = watch_new();
    table_request request = {conn, create,
                             sqlite3_stricmp(argv[MODULE_ARGUMENT], sets_kind.module) == 0,
                             format_text(conn, "%s", argv[SCHEMA_ARGUMENT]),
                             .name = format_text(conn, "%s", argv[NAME_ARGUMENT])};
    for (int i = FIRST_USER_ARGUMENT; i < argc && !failed(conn); i++)
        insert_argument(&request, request.count, (seq_text){argv[i], strlen(argv[i])});
    if (!failed(conn)) vtab->shared = open_store(&request);
    if (vtab->shared) {
        const definition *shape = &vtab->shared->definition;
        vtab->row = allocate(conn, shape->column_count, sizeof *vtab->row);
        vtab->is_set = allocate(conn, shape->column_count, sizeof *vtab->is_set);
        vtab->doomed = allocate(conn, shape->unique_count + 2, sizeof *vtab->doomed);
        sqlite3_vtab_config(conn->db, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1);
        sqlite3_vtab_config(conn->db, SQLITE_VTAB_INNOCUOUS);
        if (create) store_create(vtab->shared, request.columns);
        if (create) probe_fill_new(vtab->shared, shape->source ? &request.source.filler : NULL);
    }
    if (failed(conn)) failure_locate(conn, "seq table %s", request.name);
    free_request(&request);
    if (!failed(conn)) {
        *opened = &vtab->base;
        return SQLITE_OK;
    }
    disconnect(&vtab->base);
    return failure_take(conn, message);
}

static int create_table(sqlite3 *db, void *conn, int argc, const char *const *argv,
                        sqlite3_vtab **opened, char **message) {
    (void)db;
    return open_vtab(conn, true, argc, argv, opened, message);
}

static int connect_table(sqlite3 *db, void *conn, int argc, const char *const *argv,
                         sqlite3_vtab **opened, char **message) {
    (void)db;
    return open_vtab(conn, false, argc, argv, opened, message);
}

static store *store_of(sqlite3_vtab *base) {
    return ((seq_vtab *)base)->shared;
}

static int destroy(sqlite3_vtab *base) {
    store_drop(store_of(base));
    int code = vtab_finish(base);
    return code == SQLITE_OK ? disconnect(base) : code;
}

static int rename_table(sqlite3_vtab *base, const char *new_name) {
    store_rename(store_of(base), new_name);
    return vtab_finish(base);
}

/* A statement that changes several rows has xBegin or xSavepoint before it, and another of these
 * methods after it. */
static store *between_statements(sqlite3_vtab *base, bool one_may_start) {
    seq_vtab *vtab = (seq_vtab *)base;
    vtab->opening = one_may_start;
    vtab->joining = false;
    vtab->returning.is_known = false;
    /* A fold in mid-statement runs statements of our own. */
    if (vtab->is_updating) return vtab->shared;
    watch_reset(&vtab->watch);
    vtab->now.is_read = false;
    return vtab->shared;
}

static int begin(sqlite3_vtab *base) {
    seq_vtab *vtab = (seq_vtab *)base;
    store_begin(vtab->shared);
    between_statements(base, !failed(vtab->conn));
    vtab->joining = true;
    return vtab_finish(base);
}

static int sync_table(sqlite3_vtab *base) {
    store_sync(store_of(base));
    return vtab_finish(base);
}

static int commit(sqlite3_vtab *base) {
    store_commit(between_statements(base, false));
    return SQLITE_OK;
}

static int rollback(sqlite3_vtab *base) {
    store_rollback(between_statements(base, false));
    return SQLITE_OK;
}

static int savepoint(sqlite3_vtab *base, int number) {
    bool joins = ((seq_vtab *)base)->joining;
    store_savepoint(between_statements(base, true), number, joins);
    return vtab_finish(base);
}

static int release(sqlite3_vtab *base, int number) {
    store_release_savepoint(between_statements(base, false), number);
    return vtab_finish(base);
}

static int rollback_to(sqlite3_vtab *base, int number) {
    store_rollback_to(between_statements(base, false), number);
    return SQLITE_OK;
}

static int is_shadow_name(const char *suffix) {
    return shadow_is_suffix(suffix);
}

/* PRAGMA integrity_check, and quick_check too: this takes linear time. Damage is the message, and
 * no failure, so that the other tables are still checked. */
static int check_integrity(sqlite3_vtab *base, const char *schema, const char *name, int flags,
                           char **message) {
    (void)name, (void)flags;
    store *shared = store_of(base);
    connection *conn = shared->rows.conn;
    store_check(shared, 0, shared->definition.column_count);
    if (!failure_is_about_bytes(conn)) return failure_to_vtab(conn, base);
    failure_locate(conn, "in database %s", schema);
    failure_take(conn, message);
    return SQLITE_OK;
}

#if SQLITE_VERSION_NUMBER < 3044000
#define MODULE(...)                                                                                \
    { {COMMON_METHODS, __VA_ARGS__}, check_integrity }
#else
#define MODULE(...)                                                                                \
    {                                                                                              \
        { COMMON_METHODS, __VA_ARGS__, .xIntegrity = check_integrity }                             \
    }
#endif

#define COMMON_METHODS                                                                             \
    .iVersion = 4, .xCreate = create_table, .xConnect = connect_table,                             \
    .xBestIndex = table_best_index, .xDisconnect = disconnect, .xDestroy = destroy,                \
    .xOpen = cursor_open, .xClose = cursor_close, .xEof = cursor_eof, .xBegin = begin,             \
    .xSync = sync_table, .xCommit = commit, .xRollback = rollback, .xRename = rename_table,        \
    .xSavepoint = savepoint, .xRelease = release, .xRollbackTo = rollback_to,                      \
    .xShadowName = is_shadow_name

const table_module seq_table_module =
    MODULE(.xFilter = cursor_filter, .xNext = cursor_next, .xColumn = cursor_column,
           .xRowid = cursor_rowid, .xUpdate = table_update);

const table_module seq_sets_module =
    MODULE(.xFilter = sets_filter, .xNext = sets_next, .xColumn = sets_column, .xRowid = sets_rowid,
           .xUpdate = sets_update);
