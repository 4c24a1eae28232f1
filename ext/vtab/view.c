#include "vtab/view.h"

#include "base/sql_token.h"
#include "base/stamp.h"
#include "base/statement.h"

enum {
    /* xCreate's arguments: */
    VIEW_SCHEMA = 1,
    VIEW_NAME = 2,
    VIEW_SELECT = 3,
    /* Each view that reads another runs a statement within a statement, on the C stack. */
    MAX_VIEW_DEPTH = 32
};

typedef struct view_vtab {
    sqlite3_vtab base;
    connection *conn;
    char *name, *sql;
    uint64_t signature;
    int *depth; /* the connection's count of views that are working out a row */
} view_vtab;

/* It passes the statement's rows on as they come, or else keeps them all. */
typedef struct view_cursor {
    sqlite3_vtab_cursor base;
    sqlite3_stmt *statement;
    size_t row;
    bool has_row;
    bool is_kept;
    sqlite3_value **kept; /* row after row */
    size_t kept_count, kept_capacity;
} view_cursor;

static const attachment_type view_depth_type = {sizeof(int), NULL};

/* ---- The table ---- */

/* SQLite has split the SELECT at its commas. */
static char *join_view_arguments(connection *conn, int argc, const char *const *argv) {
    sqlite3_str *sql = sqlite3_str_new(NULL);
    for (int i = VIEW_SELECT; i < argc; i++)
        sqlite3_str_appendf(sql, "%s%s", i > VIEW_SELECT ? ", " : "", argv[i]);
    char *text = sqlite3_str_finish(sql);
    if (!text) fail_memory(conn);
    return text;
}

static void create_view_shadow(const view_vtab *vtab) {
    connection *conn = vtab->conn;
    const char *rest = vtab->sql;
    seq_text first = sql_token_take(&rest);
    /* Merely preparing a PRAGMA can run it. */
    bool is_select =
        seq_text_is(first, "select") || seq_text_is(first, "with") || seq_text_is(first, "values");
    sqlite3_stmt *statement = NULL;
    if (is_select && sqlite3_prepare_v2(conn->db, vtab->sql, -1, &statement, &rest) != SQLITE_OK)
        fail_sqlite(conn);
    else if (!is_select || !sqlite3_stmt_readonly(statement) || sql_token_take(&rest).size > 0)
        fail(conn, SQLITE_ERROR, "its argument must be one SELECT");
    else if (sqlite3_bind_parameter_count(statement) > 0)
        fail(conn, SQLITE_ERROR, "parameters are not allowed in views");
    uint64_t signature = view_signature(conn, statement);
    sqlite3_finalize(statement);
    if (!failed(conn)) view_save_columns(conn, vtab->name, vtab->sql, signature);
}

static int view_disconnect(sqlite3_vtab *base) {
    sqlite3_free(base->zErrMsg); /* SQLite does not take that of xDestroy */
    sqlite3_free(((view_vtab *)base)->name);
    sqlite3_free(((view_vtab *)base)->sql);
    sqlite3_free(base);
    return SQLITE_OK;
}

static int open_view(connection *conn, bool create, int argc, const char *const *argv,
                     sqlite3_vtab **opened, char **message) {
    view_vtab *vtab = allocate(conn, 1, sizeof *vtab);
    if (!vtab) return failure_take(conn, message);
    *vtab = (view_vtab){.conn = conn,
                        .name = format_text(conn, "%s", argv[VIEW_NAME]),
                        .depth = attach(conn, &conn->attachments, &view_depth_type)};
    if (sqlite3_stricmp(argv[VIEW_SCHEMA], "temp") != 0)
        fail(conn, SQLITE_ERROR, "it can only be temporary: name it temp.%s", argv[VIEW_NAME]);
    else if (argc == VIEW_SELECT)
        fail(conn, SQLITE_ERROR, "its argument must be one SELECT");
    else
        vtab->sql = join_view_arguments(conn, argc, argv);
    if (create && !failed(conn)) create_view_shadow(vtab);
    if (!failed(conn)) vtab->signature = view_declare_columns(conn, vtab->name);
    if (failed(conn)) {
        failure_locate(conn, "seq_view %s", vtab->name);
        view_disconnect(&vtab->base);
        return failure_take(conn, message);
    }
    sqlite3_vtab_config(conn->db, SQLITE_VTAB_DIRECTONLY);
    *opened = &vtab->base;
    return SQLITE_OK;
}

static int view_create(sqlite3 *db, void *conn, int argc, const char *const *argv,
                       sqlite3_vtab **opened, char **message) {
    (void)db;
    return open_view(conn, true, argc, argv, opened, message);
}

static int view_connect(sqlite3 *db, void *conn, int argc, const char *const *argv,
                        sqlite3_vtab **opened, char **message) {
    (void)db;
    return open_view(conn, false, argc, argv, opened, message);
}

static int view_destroy(sqlite3_vtab *base) {
    view_vtab *vtab = (view_vtab *)base;
    run_format(vtab->conn, "DROP TABLE IF EXISTS temp.\"%w_" VIEW_SHADOW "\"", vtab->name);
    return failed(vtab->conn) ? failure_to_vtab(vtab->conn, base) : view_disconnect(base);
}

/* SQLite connects it anew afterwards. */
static int view_rename(sqlite3_vtab *base, const char *name) {
    view_vtab *vtab = (view_vtab *)base;
    run_format(vtab->conn,
               "ALTER TABLE temp.\"%w_" VIEW_SHADOW "\" RENAME TO \"%w_" VIEW_SHADOW "\"",
               vtab->name, name);
    return failure_to_vtab(vtab->conn, base);
}

static int view_is_shadow(const char *suffix) {
    return sqlite3_stricmp(suffix, VIEW_SHADOW) == 0;
}

/* No constraint saves any work, so it is best as the outer loop of a join. */
static int view_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    (void)base;
    info->estimatedCost = 1e7;
    info->estimatedRows = 100;
    return SQLITE_OK;
}

/* ---- Reading it ---- */

/* NULL on failure, and if the SELECT must run as it is. */
static sqlite3_stmt *prepare_rewritten(const view_vtab *vtab) {
    connection *conn = vtab->conn;
    sqlite3_stmt *query =
        prepare_unless_refused(conn, format_text(conn, "SELECT seq_rewrite(%Q)", vtab->sql));
    char *sql = query && step_row(conn, query)
                    ? format_text(conn, "%s", sqlite3_column_text(query, 0))
                    : NULL;
    sqlite3_finalize(query);
    return prepare_unless_refused(conn, sql);
}

static void prepare_view(const view_vtab *vtab, view_cursor *cursor) {
    connection *conn = vtab->conn;
    statement_stamp(conn, vtab->sql); /* the schema then holds until the outer statement ends */
    sqlite3_stmt *original = prepare_format(conn, "%s", vtab->sql);
    if (original && view_signature(conn, original) != vtab->signature)
        fail(conn, SQLITE_ERROR,
             "seq_view %s: the names or types of its columns have changed: drop it and create it "
             "again",
             vtab->name);
    sqlite3_stmt *rewritten = failed(conn) ? NULL : prepare_rewritten(vtab);
    cursor->statement = rewritten ? rewritten : original;
    if (rewritten) sqlite3_finalize(original);
}

static bool step_view(const view_vtab *vtab, view_cursor *cursor) {
    if (*vtab->depth == MAX_VIEW_DEPTH)
        fail(vtab->conn, SQLITE_ERROR, "seq_view %s reads itself, or lies within %d other views",
             vtab->name, MAX_VIEW_DEPTH);
    ++*vtab->depth;
    bool has_row = step_row(vtab->conn, cursor->statement);
    --*vtab->depth;
    return has_row;
}

static size_t view_width(const view_cursor *cursor) {
    return (size_t)sqlite3_column_count(cursor->statement);
}

static void keep_view_rows(const view_vtab *vtab, view_cursor *cursor) {
    connection *conn = vtab->conn;
    cursor->is_kept = true;
    sqlite3_reset(cursor->statement);
    while (step_view(vtab, cursor)) {
        size_t width = view_width(cursor);
        sqlite3_value **kept =
            (sqlite3_value **)grow(conn, (void *)cursor->kept, &cursor->kept_capacity,
                                   cursor->kept_count + width, sizeof(sqlite3_value *));
        if (!kept) return;
        cursor->kept = kept;
        for (size_t i = 0; i < width; i++) {
            sqlite3_value *copy =
                sqlite3_value_dup(sqlite3_column_value(cursor->statement, (int)i));
            if (!copy) fail_memory(conn);
            kept[cursor->kept_count++] = copy;
        }
    }
}

static bool any_statement_writes(const connection *conn) {
    if (sqlite3_txn_state(conn->db, NULL) != SQLITE_TXN_WRITE) return false;
    sqlite3_stmt *each = sqlite3_next_stmt(conn->db, NULL);
    while (each && (!sqlite3_stmt_busy(each) || sqlite3_stmt_readonly(each)))
        each = sqlite3_next_stmt(conn->db, each);
    return each != NULL;
}

static int find_view_row(view_cursor *cursor, size_t row) {
    view_vtab *vtab = (view_vtab *)cursor->base.pVtab;
    cursor->row = row;
    cursor->has_row =
        cursor->is_kept ? row * view_width(cursor) < cursor->kept_count : step_view(vtab, cursor);
    return failure_to_vtab(vtab->conn, &vtab->base);
}

/* The rows are kept if they are wanted again, as in a join's inner loop. They are also kept for a
 * statement that writes, which might otherwise read its own changes: SQLite does not know which
 * tables the view reads. */
static int view_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                       sqlite3_value **argv) {
    (void)flags, (void)plan, (void)argc, (void)argv;
    view_cursor *cursor = (view_cursor *)base;
    const view_vtab *vtab = (view_vtab *)base->pVtab;
    bool is_repeated = cursor->statement != NULL;
    if (!is_repeated) prepare_view(vtab, cursor);
    if (!cursor->is_kept && (is_repeated || any_statement_writes(vtab->conn)))
        keep_view_rows(vtab, cursor);
    return find_view_row(cursor, 0);
}

static int view_next(sqlite3_vtab_cursor *base) {
    return find_view_row((view_cursor *)base, ((view_cursor *)base)->row + 1);
}

static int view_eof(sqlite3_vtab_cursor *base) {
    return !((view_cursor *)base)->has_row;
}

static int view_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    const view_cursor *cursor = (view_cursor *)base;
    sqlite3_result_value(
        context, cursor->is_kept ? cursor->kept[cursor->row * view_width(cursor) + (size_t)column]
                                 : sqlite3_column_value(cursor->statement, column));
    return SQLITE_OK;
}

static int view_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    *rowid = (sqlite3_int64)((view_cursor *)base)->row + 1;
    return SQLITE_OK;
}

static int view_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened) {
    connection *conn = ((view_vtab *)base)->conn;
    *opened = allocate_zeroed(conn, 1, sizeof(view_cursor));
    return failure_to_vtab(conn, base);
}

static int view_close(sqlite3_vtab_cursor *base) {
    view_cursor *cursor = (view_cursor *)base;
    sqlite3_finalize(cursor->statement);
    for (size_t i = 0; i < cursor->kept_count; i++) sqlite3_value_free(cursor->kept[i]);
    sqlite3_free((void *)cursor->kept);
    sqlite3_free(cursor);
    return SQLITE_OK;
}

const sqlite3_module seq_view_module = {.iVersion = 3,
                                        .xCreate = view_create,
                                        .xConnect = view_connect,
                                        .xBestIndex = view_best_index,
                                        .xDisconnect = view_disconnect,
                                        .xDestroy = view_destroy,
                                        .xOpen = view_open,
                                        .xClose = view_close,
                                        .xFilter = view_filter,
                                        .xNext = view_next,
                                        .xEof = view_eof,
                                        .xColumn = view_column,
                                        .xRowid = view_rowid,
                                        .xRename = view_rename,
                                        .xShadowName = view_is_shadow};
