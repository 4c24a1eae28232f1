/* Finds the keys that are there only for a join, which the table may put in classes
 * (aggregate/join_classes.h). */
#include "rewrite/grouper.h"

#include "rewrite/compile.h"

static bool is_in_spec(const grouper *plan, const sql_node *name) {
    for (size_t i = 0; i < plan->moved.count; i++)
        if (sql_is_within(name, plan->moved.items[i])) return true;
    for (size_t i = 0; i < plan->view->aggregates.count; i++) {
        const aggregate_plan *made = &plan->aggregates[i];
        if (made->way == WAY_MEASURED && sql_is_within(name, made->node) &&
            (made->measures_filter || !sql_child(made->node, SQL_FILTER)))
            return true;
    }
    return false;
}

/* The column of another table that a key is only compared with, or NULL. */
static const sql_node *joined_column(const grouper *plan, const sql_node *key) {
    const sql_node *term = key->parent;
    if (!term || key->kind != SQL_NAME || key->types != GIVES_INTEGER || term->kind != SQL_EQUAL ||
        key->target != plan->view->from)
        return NULL;
    const sql_node *other = term->first == key ? term->last : term->first;
    const sql_node *from = other->kind == SQL_NAME ? other->target : NULL;
    if (!from || from->parent != plan->view->from->parent || !from->name || from->target ||
        sql_child(from, SQL_ARGUMENTS) || store_of_source(plan->view->all, from))
        return NULL;
    return other;
}

/* Lists what else is read of the other table. NULL if either side of the join is. */
static const char *list_joined_reads(const grouper *plan, const sql_node *key, const sql_node *id) {
    sql_tree *tree = &plan->view->all->tree;
    const sql_node *select = plan->view->core->parent;
    const char *list = "";
    size_t count = 0;
    for (const sql_node *node = select; node; node = sql_following(node, select)) {
        if (node->kind == SQL_STAR || node->kind == SQL_COLUMNS) return NULL;
        if (node->kind != SQL_NAME || node == key || node == id) continue;
        if (node->target == key->target && node->column == key->column && !is_in_spec(plan, node))
            return NULL;
        if (node->target != id->target) continue;
        if (sql_same_name(node->name, id->name) || ++count > MAX_GROUPING_KEYS) return NULL;
        list = sql_format(tree, "%s, s.\"%w\"", list, node->name);
    }
    return list;
}

void print_key(const grouper *plan, sql_printer *to, sql_node *key) {
    const sql_node *id = joined_column(plan, key);
    const char *reads = id ? list_joined_reads(plan, key, id) : NULL;
    if (reads) sql_print_text(to, "\"" JOINED_KEY "\"(");
    sql_print(to, key);
    if (!reads) return;
    sql_tree *tree = &plan->view->all->tree;
    const sql_node *from = id->target;
    const char *schema = from->schema ? sql_format(tree, "\"%w\".", from->schema) : "";
    sqlite3_str_appendf(
        to->out, ", %Q)",
        sql_format(tree, "s.\"%w\"%s FROM %s\"%w\" AS s", id->name, reads, schema, from->name));
}
