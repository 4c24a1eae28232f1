#include "rewrite/rewrite.h"

#include "rewrite/rewriter.h"

/* ---- Reasons ---- */

bool leave_alone(rewriter *all, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *reason = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    if (!reason) fail_memory(all->conn);
    if (all->reason)
        sqlite3_free(reason);
    else
        all->reason = reason;
    return false;
}

/* The statement itself will meet any other failure, or else has no need of what failed. */
bool leave_on_failure(rewriter *all, const char *lead_in) {
    connection *conn = all->conn;
    if (!failed(conn)) return true;
    if (conn->code == SQLITE_NOMEM || conn->code == SQLITE_INTERRUPT || failure_rolls_back(conn))
        return false;
    char *message = NULL;
    int code = failure_take(conn, &message);
    leave_alone(all, "%s: %s", lead_in, message ? message : sqlite3_errstr(code));
    sqlite3_free(message);
    return false;
}

/* ---- What the text alone shows ---- */

static bool may_gain_from(const sql_node *node) {
    if (node->kind == SQL_SORT) return node->flags & SQL_ODD_NULLS;
    if (node->kind == SQL_CORE) return node->flags & SQL_DISTINCT;
    return node->kind == SQL_GROUP || aggregate_kind_of(node) != AGGREGATE_UNKNOWN;
}

static bool is_own_name(const char *name) {
    return name && sqlite3_strnicmp(name, OWN_NAME_PREFIX, sizeof OWN_NAME_PREFIX - 1) == 0;
}

/* SQLite would look for such a term among the results, which may be about to change. */
static bool orders_compound_by_expression(const sql_node *node) {
    if (node->kind != SQL_SORT) return false;
    const sql_node *select = node->parent->parent;
    return select->kind == SQL_SELECT && sql_is_compound(select) &&
           node->first->kind != SQL_INTEGER && node->first->kind != SQL_NAME;
}

static bool vet_syntax(rewriter *all) {
    const sql_node *root = all->tree.root;
    bool may_gain = false;
    for (const sql_node *node = root; node; node = sql_following(node, root)) {
        may_gain = may_gain || may_gain_from(node);
        if (node->kind == SQL_COLLATE) return leave_alone(all, "it has a COLLATE");
        if (node->kind != SQL_STRING && (is_own_name(node->name) || is_own_name(node->alias)))
            return leave_alone(all, "it has a name that starts with " OWN_NAME_PREFIX
                                    ", as a rewritten statement does");
        if (orders_compound_by_expression(node))
            return leave_alone(all, "a compound SELECT is ordered by an expression");
    }
    return may_gain || leave_alone(all, "it has no GROUP BY, DISTINCT or NULLS LAST, and no count, "
                                        "sum, total, avg, min, max or percentile");
}

/* ---- Cores ---- */

static bool is_grouping_core(const core_view *view) {
    return view->group || view->aggregates.count > 0 || view->core->flags & SQL_DISTINCT;
}

/* The call in `SELECT count(*) FROM (core)`, if a core stands in just that. Otherwise NULL. */
static sql_node *enclosing_count(const core_view *view) {
    const sql_node *select = view->core->parent;
    const sql_node *from = select->parent;
    if (!from || from->kind != SQL_SOURCE || from->parent->first != from || from->next ||
        sql_is_compound(select) || view->limit || view->traits & HAS_WINDOW)
        return NULL;
    const sql_node *outer = from->parent->parent;
    const sql_node *where = from->parent->next;
    const sql_node *result = outer->first->first;
    if (where->first || where->next || result->next || result->kind == SQL_STAR ||
        sql_child(outer->parent, SQL_ORDER) ||
        (view->where->traits | view->from->parent->traits) & HAS_ALIAS)
        return NULL;
    return sql_calls(result->first, "count") && !result->first->first ? result->first : NULL;
}

static bool rewrite_view(core_view *view) {
    if (is_grouping_core(view))
        return !is_quick_already(view) &&
               (rewrite_as_least(view) || rewrite_as_groups(view, false));
    sql_node *count = enclosing_count(view);
    if (!count) return rewrite_as_first_rows(view);
    if (is_quick_already(view) || !rewrite_as_groups(view, true)) return false;
    sql_edit(&view->all->tree, count, COUNT_COLUMN, NULL);
    return true;
}

static bool rewrite_cores(rewriter *all) {
    sql_node *root = all->tree.root;
    bool is_rewritten = false;
    for (sql_node *node = root; node && !failed(all->conn); node = sql_following(node, root)) {
        if (node->kind != SQL_CORE) continue;
        core_view view;
        if (core_view_open(all, node, &view) && rewrite_view(&view)) is_rewritten = true;
        core_view_free(&view);
    }
    if (!is_rewritten)
        return leave_alone(all, "no query that groups has a seq table in its own FROM");
    sqlite3_free(all->reason);
    all->reason = NULL;
    return true;
}

/* ---- The whole ---- */

static sqlite3_stmt *prepare_or_leave(rewriter *all, const char *sql, const char *lead_in) {
    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v2(all->conn->db, sql, -1, &statement, NULL) != SQLITE_OK)
        fail_sqlite(all->conn);
    leave_on_failure(all, lead_in);
    return statement;
}

static bool are_same_text(const char *a, const char *b) {
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool look_alike(sqlite3_stmt *a, sqlite3_stmt *b) {
    int columns = sqlite3_column_count(a);
    int parameters = sqlite3_bind_parameter_count(a);
    bool alike =
        columns == sqlite3_column_count(b) && parameters == sqlite3_bind_parameter_count(b);
    for (int i = 0; alike && i < columns; i++)
        alike = are_same_text(sqlite3_column_name(a, i), sqlite3_column_name(b, i));
    for (int i = 1; alike && i <= parameters; i++)
        alike = are_same_text(sqlite3_bind_parameter_name(a, i), sqlite3_bind_parameter_name(b, i));
    return alike;
}

static char *rewrite_prepared(rewriter *all, sqlite3_stmt *original) {
    if (!bind_sources(all)) return NULL;
    if (!encoding_is_utf8(all->conn)) {
        leave_alone(all, "the database's text is not UTF-8");
        return NULL;
    }
    char *sql =
        bind_names(all) && bind_calls(all) && rewrite_cores(all) ? print_rewritten(all) : NULL;
    sqlite3_stmt *rewritten =
        sql ? prepare_or_leave(all, sql, "its rewriting does not prepare") : NULL;
    bool is_sound = rewritten && (look_alike(original, rewritten) ||
                                  leave_alone(all, "its rewriting would have other column names"));
    sqlite3_finalize(rewritten);
    if (is_sound && !failed(all->conn)) return sql;
    sqlite3_free(sql);
    return NULL;
}

char *rewrite_statement(connection *conn, const char *sql, char **reason) {
    rewriter all = {.conn = conn};
    if (!sql_parse(conn, sql, &all.tree)) leave_alone(&all, "it %z", sql_describe_stop(&all.tree));
    sqlite3_stmt *original = all.tree.root && vet_syntax(&all)
                                 ? prepare_or_leave(&all, sql, "it does not prepare")
                                 : NULL;
    char *rewritten = original ? rewrite_prepared(&all, original) : NULL;
    sqlite3_finalize(original);
    release_tables(&all);
    sql_tree_free(&all.tree);
    if (reason) *reason = rewritten || failed(conn) ? NULL : all.reason;
    if (!reason || !*reason) sqlite3_free(all.reason);
    return rewritten;
}
