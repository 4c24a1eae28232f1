/*
 * Where each of the table's groups is a row of the result, SQLite need not group again. The table
 * then gives its groups in the order that SQLite would have, and the statement loses its GROUP BY.
 * That saves a sort and an aggregate's call for each group.
 */
#include "rewrite/grouper.h"

static bool is_sorted_by(const core_view *view, sql_node *node) {
    for (const sql_node *sort = view->order ? view->order->first : NULL; sort; sort = sort->next) {
        sql_node *meant = term_expression(view, sort->first);
        if (meant && same_expression(meant, node, false)) return true;
    }
    return false;
}

/* SQLite reports an overflow even of a sum that it does not show. Ours shows only once it is read.
 */
static bool shows_any_overflow(const core_view *view, sql_node *node) {
    if (!sql_calls(node, "sum") || node->first->types == GIVES_REAL) return true;
    if (view->having) return false;
    if (is_sorted_by(view, node)) return true;
    while (sql_is_arithmetic(node->parent) || sql_calls(node->parent, "round")) node = node->parent;
    return node->parent->parent == view->results && !(view->order && view->limit);
}

/* As a subquery, it might be merged into the query around it. */
bool groups_are_final(const grouper *plan) {
    const core_view *view = plan->view;
    const sql_node *select = view->core->parent;
    bool are_final = view->group && !view->is_joined && !select->parent &&
                     !sql_is_compound(select) && !(view->core->flags & SQL_DISTINCT) &&
                     !sql_find(view->core, SQL_WINDOW) && !(view->traits & HAS_WINDOW) &&
                     plan->keys.count == plan->named.count;
    for (size_t i = 0; are_final && i < plan->keys.count; i++)
        are_final = plan->keys.items[i] == plan->named.items[i];
    for (size_t i = 0; are_final && i < view->aggregates.count; i++) {
        const aggregate_plan *made = &plan->aggregates[i];
        are_final = made->way == WAY_MEASURED &&
                    (made->measures_filter || !sql_child(made->node, SQL_FILTER)) &&
                    shows_any_overflow(view, made->node);
    }
    return are_final;
}

static size_t count_sorts(const core_view *view) {
    size_t count = 0;
    for (const sql_node *sort = view->order ? view->order->first : NULL; sort; sort = sort->next)
        count++;
    return count;
}

/* Whether there is an ORDER BY, and it lists just the first keys. */
static bool is_ordered_by_keys(const grouper *plan) {
    const core_view *view = plan->view;
    size_t i = 0;
    for (const sql_node *sort = view->order ? view->order->first : NULL; sort; sort = sort->next) {
        sql_node *meant = term_expression(view, sort->first);
        if (i == plan->keys.count || !meant || sort->flags & SQL_ODD_NULLS ||
            !same_expression(meant, plan->keys.items[i++], false))
            return false;
    }
    return i > 0;
}

/* SQLite groups in the directions of any ORDER BY that has as many terms. That decides ties. */
void print_final_order(const grouper *plan, sql_printer *to) {
    const core_view *view = plan->view;
    bool takes_directions = is_ordered_by_keys(plan) || count_sorts(view) == plan->keys.count;
    const sql_node *sort = takes_directions ? view->order->first : NULL;
    for (size_t i = 0; i < plan->keys.count; i++) {
        sql_print_text(to, i > 0 || plan->extreme ? ", 'key'" : " ORDER BY 'key'");
        if (sort && sort->flags & SQL_DESCENDING) sql_print_text(to, " DESC");
        if (sort) sort = sort->next;
    }
}

void edit_final_aggregate(sql_tree *tree, const aggregate_plan *made, const char *totals) {
    const char *name = "";
    if (sql_calls(made->node, "sum")) name = ", 'sum'";
    if (sql_calls(made->node, "avg")) name = ", 'avg'";
    if (sql_calls(made->node, "total")) name = ", 'total'";
    sql_edit(tree, made->node,
             sql_format(tree, "seq_group_value(%s, %d%s)", totals, (int)made->measure, name), NULL);
}

/* The HAVING joins the WHERE that comes just before it. A CASE keeps it from the table. */
void edit_final_clauses(const grouper *plan) {
    const core_view *view = plan->view;
    sql_tree *tree = &view->all->tree;
    sql_edit(tree, view->group, "", NULL);
    if (is_ordered_by_keys(plan)) sql_edit(tree, view->order, "", NULL);
    if (!view->having) return;
    sql_edit(tree, view->having, "AND CASE WHEN ", view->having->first);
    sql_edit(tree, view->having, " THEN 1 END", NULL);
}
