/*
 * Prints a statement that has been edited, so that its columns keep their names and its parameters
 * their numbers.
 *
 * SQLite numbers parameters as it meets them. If the edits would change that, the first parameters
 * are all listed in a leading WITH, in their old order. A named one can then stand anywhere. A `?`
 * is read from that table, since writing ?1 for it would give it a name.
 */
#include "rewrite/rewriter.h"

#define PARAMETER_TABLE "\"" OWN_NAME_PREFIX "parameters\""

/* ---- Parameters ---- */

typedef struct parameter_watch {
    sql_printer printer; /* first, so that it leads back here */
    bool *is_printed;
    int64_t latest, last_upset; /* places among the parameters, or -1 */
} parameter_watch;

static bool watch_parameter(sql_printer *to, sql_node *node) {
    parameter_watch *watch = (parameter_watch *)to;
    if (node->kind == SQL_PARAMETER) {
        bool may_repeat = watch->is_printed[node->number] && !sql_is_anonymous(node);
        if (node->number <= watch->latest && !may_repeat)
            watch->last_upset = SEQ_MAX(watch->last_upset, node->number);
        watch->latest = SEQ_MAX(watch->latest, node->number);
        watch->is_printed[node->number] = true;
    }
    return sql_print_edit(to, node);
}

/* How many of the first parameters must be listed, for the others to come once each and in order.
 */
static size_t count_upset_parameters(rewriter *all) {
    size_t count = all->tree.parameter_count;
    bool *is_printed = count > 0 ? sql_tree_allocate(&all->tree, count) : NULL;
    if (!is_printed) return 0;
    parameter_watch watch = {
        {.out = sqlite3_str_new(NULL), .replaces = watch_parameter}, is_printed, -1, -1};
    sql_print(&watch.printer, all->tree.root);
    sqlite3_free(sql_print_finish(all->conn, &watch.printer));
    while (count > (size_t)(watch.last_upset + 1) && is_printed[count - 1]) count--;
    return count;
}

/* Returns the table's definition, or NULL if the statement is left alone. */
static const char *list_parameters(rewriter *all, size_t count) {
    sql_tree *tree = &all->tree;
    sqlite3_str *list = sqlite3_str_new(NULL);
    bool is_possible = true;
    for (sql_node *node = tree->root; node; node = sql_following(node, tree->root)) {
        if (node->kind != SQL_PARAMETER || (size_t)node->number >= count) continue;
        int number = (int)node->number + 1;
        sqlite3_str_appendf(list, "%s%.*s AS p%d", number > 1 ? ", " : "", (int)node->text.size,
                            node->text.bytes, number);
        if (!sql_is_anonymous(node)) continue;
        is_possible &= !sql_ancestor(node, SQL_FRAME);
        sql_edit(tree, node, sql_format(tree, "(SELECT p%d FROM " PARAMETER_TABLE ")", number),
                 NULL);
    }
    if (sqlite3_str_errcode(list) != SQLITE_OK) fail_memory(all->conn);
    const char *text =
        sql_format(tree, PARAMETER_TABLE " AS (SELECT %z)", sqlite3_str_finish(list));
    if (is_possible) return text;
    leave_alone(all, "a ? in a window's frame would have to be moved: give the parameters names");
    return NULL;
}

static bool keep_parameters(rewriter *all) {
    size_t count = count_upset_parameters(all);
    const char *list = count > 0 ? list_parameters(all, count) : NULL;
    if (!list) return count == 0;
    sql_tree *tree = &all->tree;
    sql_node *with = sql_child(tree->root, SQL_WITH);
    sql_node *edited = with ? with : tree->root;
    sql_edit(tree, edited, sql_format(tree, with ? "%s, " : "WITH %s ", list), edited);
    return true;
}

/* ---- Names ---- */

static bool has_edit(const sql_node *whole) {
    const sql_node *node = whole;
    while (node && !node->edit) node = sql_following(node, whole);
    return node != NULL;
}

static bool mentions_name(const sql_node *whole, const char *name) {
    for (const sql_node *node = whole; node; node = sql_following(node, whole))
        if (node->kind == SQL_NAME && sql_same_name(node->name, name)) return true;
    return false;
}

static bool names_are_seen(const sql_node *result) {
    const sql_node *core = result->parent->parent;
    const sql_node *select = core->parent;
    return (!select->parent || !sql_is_expression(select->parent)) &&
           sql_child(select, SQL_CORE) == core;
}

/* A result with no alias is named by its text. */
static bool keep_names(rewriter *all) {
    sql_tree *tree = &all->tree;
    for (sql_node *node = tree->root; node; node = sql_following(node, tree->root)) {
        if (node->kind != SQL_RESULT || node->alias || !has_edit(node) || !names_are_seen(node))
            continue;
        const char *name = sql_format(tree, "%.*s", (int)node->number, node->text.bytes);
        if (!connection_work(all->conn, node->parent->text.size)) return false;
        if (mentions_name(sql_ancestor(node, SQL_SELECT), name))
            return leave_alone(all, "a result and a name are both spelled %z",
                               describe_text(node->text));
        sql_edit(tree, node, "", node);
        sql_edit(tree, node, sql_format(tree, " AS \"%w\"", name), NULL);
    }
    return true;
}

char *print_rewritten(rewriter *all) {
    if (!keep_parameters(all) || !keep_names(all) || failed(all->conn)) return NULL;
    const sql_tree *tree = &all->tree;
    seq_text text = tree->root->text;
    sql_printer to = {.out = sqlite3_str_new(NULL)};
    sql_print_span(&to, (seq_text){tree->sql, (size_t)(text.bytes - tree->sql)});
    sql_print(&to, tree->root);
    sql_print_text(&to, text.bytes + text.size);
    char *sql = sql_print_finish(all->conn, &to);
    if (!sql) leave_alone(all, "its rewriting would be longer than %d bytes", MAX_PRINTED_BYTES);
    return sql;
}
