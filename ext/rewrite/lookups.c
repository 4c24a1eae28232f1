/*
 * Queries that need only a few rows. The table finds those by a scan in order, if SQLite asks it
 * for one. SQLite does not where NULLs must come last: for NULLS LAST, or for the min() of a column
 * that may be NULL.
 */
#include "rewrite/rewriter.h"

enum {
    /* A column with this many values gives small groups, the first of them at once. */
    MANY_VALUES = 10000,
    /* Setting up a grouping takes as long as SQLite does for some more rows than this. */
    FEW_ROWS_A_VALUE = 16,
    MAX_FIRST_ROWS = 10000
};

static bool may_be_null(const core_view *view, int column) {
    return column != ROWID_COLUMN && !view->shared->definition.columns[column].not_null;
}

/* The bare column that a term compares with something outside the table, or NULL. */
static const sql_node *column_of_term(sql_node *term) {
    if (!sql_is_comparison(term) && term->kind != SQL_BETWEEN && term->kind != SQL_IN &&
        term->kind != SQL_IS_NULL)
        return NULL;
    const sql_node *column = NULL;
    for (sql_node *operand = term->first; operand; operand = operand->next) {
        if (operand->column == READS_NO_COLUMN) continue;
        if (column || !is_column_name(past_alias(operand))) return NULL;
        column = operand;
    }
    return column;
}

/* The column of a min() or max() that is all that the core works out, or NULL. */
static sql_node *lone_extreme(const core_view *view, const char *name) {
    sql_node *node = view->aggregates.count == 1 ? view->aggregates.items[0] : NULL;
    return node && !view->group && !view->having && sql_calls(node, name) &&
                   node->first == node->last && is_column_name(past_alias(node->first))
               ? node->first
               : NULL;
}

/* ---- What needs no help ---- */

static bool picks_few_rows(const core_view *view, sql_node *term) {
    const sql_node *column = term->kind == SQL_EQUAL ? column_of_term(term) : NULL;
    if (!column || term->traits & READS_JOINED) return false;
    uint64_t distinct = sample_distinct(view, column->column);
    return column->column == ROWID_COLUMN ||
           (distinct >= MANY_VALUES && distinct * FEW_ROWS_A_VALUE > sample_rows(view));
}

bool may_stop_early(const core_view *view) {
    const sql_node *select = view->core->parent;
    return sql_child(select, SQL_LIMIT) ||
           (select->parent &&
            (select->parent->kind == SQL_SUBQUERY || select->parent->kind == SQL_EXISTS));
}

static bool streams_first_groups(const core_view *view) {
    if (!view->group || view->having || view->traits & HAS_WINDOW || !may_stop_early(view))
        return false;
    const sql_node *sort = view->order ? view->order->first : NULL;
    uint64_t most = 0;
    for (sql_node *term = view->group->first; term; term = term->next) {
        sql_node *key = term_expression(view, term);
        sql_node *sorted = sort ? term_expression(view, sort->first) : key;
        if (!key || !is_column_name(key) || !sorted || !same_expression(key, sorted, false))
            return false;
        most = SEQ_MAX(most, sample_distinct(view, key->column));
        if (sort) sort = sort->next;
    }
    return !sort && most >= MANY_VALUES;
}

bool is_quick_already(const core_view *view) {
    const sql_node *least = lone_extreme(view, "min");
    if (lone_extreme(view, "max") || (least && !may_be_null(view, least->column)))
        return !leave_alone(view->all,
                            "the table already finds a lone min() or max() by its index");
    for (size_t i = 0; i < view->terms.count; i++)
        if (picks_few_rows(view, view->terms.items[i]))
            return !leave_alone(view->all, "%z leaves too few rows for grouping to gain",
                                describe_text(view->terms.items[i]->text));
    return streams_first_groups(view) &&
           !leave_alone(view->all,
                        "the table already gives the first groups without reading the rest");
}

/* ---- Scans in order ---- */

/* Whether the core's WHERE can be copied into a subquery on its table. */
static bool can_copy_conditions(const core_view *view) {
    return !view->is_joined && !(view->where->traits & (HAS_ALIAS | MAY_FAIL)) &&
           !(view->traits & HAS_WINDOW);
}

static const char *qualified_column(const core_view *view, const char *name) {
    sql_tree *tree = &view->all->tree;
    return sql_format(tree, "%s.%s", view->label, sql_format_name(tree, name));
}

/* Adds "FROM table WHERE (conditions) AND " to an edit. */
static void copy_conditions(const core_view *view, sql_node *edited) {
    sql_tree *tree = &view->all->tree;
    sql_edit(tree, edited, " FROM ", view->from);
    sql_edit(tree, edited, view->where->first ? " WHERE (" : " WHERE ", view->where->first);
    if (view->where->first) sql_edit(tree, edited, ") AND ", NULL);
}

/* A grouping is better if stored counts answer it, or if the scan could not use the conditions. */
bool rewrite_as_least(core_view *view) {
    const sql_node *least = lone_extreme(view, "min");
    if (!least || least->traits & HAS_ALIAS || !can_copy_conditions(view) ||
        least->parent->parent->parent != view->results ||
        has_bare_columns(view, &(node_list){0}, false))
        return false;
    bool reads_others = view->traits & READS_OUTSIDE;
    for (size_t i = 0; i < view->terms.count; i++) {
        const sql_node *column = column_of_term(view->terms.items[i]);
        if (!column) return false;
        reads_others |= column->column != least->column;
    }
    if (!reads_others) return false;
    sql_tree *tree = &view->all->tree;
    sql_node *list = view->from->parent;
    const char *column = qualified_column(view, least->name);
    sql_edit(tree, list, sql_format(tree, "FROM (SELECT %s", column), NULL);
    copy_conditions(view, list);
    sql_edit(tree, list,
             sql_format(tree, "%s IS NOT NULL ORDER BY 1 LIMIT 1) AS %s", column, view->label),
             NULL);
    sql_edit(tree, view->where, " ", NULL);
    return true;
}

/* The ORDER BY with NULLs in their usual place, or NULL unless it is all of bare columns. Ties come
 * in the order of their rowids, as they do from SQLite's sorter. */
static const char *plain_order(const core_view *view, const char *rowid) {
    const char *order = " ORDER BY ";
    if (view->order->text.size > MAX_SQL_BYTES / MAX_SQL_DEPTH) return NULL;
    for (const sql_node *sort = view->order->first; sort; sort = sort->next) {
        const sql_node *key = term_expression(view, sort->first);
        if (!key || !is_column_name(key) ||
            (sort != view->order->first && sort->flags & SQL_ODD_NULLS &&
             may_be_null(view, key->column)))
            return NULL;
        order = sql_format(&view->all->tree, "%s%s%s, ", order, qualified_column(view, key->name),
                           sort->flags & SQL_DESCENDING ? " DESC" : "");
    }
    return sql_format(&view->all->tree, "%s%s", order, rowid);
}

static bool has_small_limit(const core_view *view) {
    for (const sql_node *count = view->limit->first; count; count = count->next)
        if (count->kind != SQL_PARAMETER &&
            (count->kind != SQL_INTEGER || count->number > MAX_FIRST_ROWS))
            return false;
    return true;
}

/* Adds a LIMIT that covers the core's OFFSET too. A negative LIMIT is none, and so is such an
 * OFFSET. */
static void copy_limit(const core_view *view, sql_node *edited) {
    sql_tree *tree = &view->all->tree;
    bool is_swapped = view->limit->flags & SQL_OFFSET_FIRST;
    sql_node *count = is_swapped ? view->limit->last : view->limit->first;
    sql_node *offset = is_swapped ? view->limit->first : count->next;
    sql_edit(tree, edited, offset ? " LIMIT CASE WHEN " : " LIMIT ", count);
    if (!offset) return;
    sql_edit(tree, edited, " + 0 >= 0 AND ", offset);
    sql_edit(tree, edited, " + 0 > 0 THEN CAST(", count);
    sql_edit(tree, edited, " + ", offset);
    sql_edit(tree, edited, " AS INTEGER) ELSE ", count);
    sql_edit(tree, edited, " END", NULL);
}

/* The first rows are among the first that have a value, and the first that have none. */
bool rewrite_as_first_rows(core_view *view) {
    if (!view->order || !view->limit || !(view->order->first->flags & SQL_ODD_NULLS)) return false;
    bool has_rowid = column_called(&view->shared->definition, "_rowid_") == ROWID_COLUMN;
    const char *rowid = qualified_column(view, "_rowid_");
    const char *order = plain_order(view, rowid);
    if (!has_rowid || !order || !can_copy_conditions(view) || !has_small_limit(view))
        return leave_alone(view->all,
                           "the table can put NULLs last only for one table's bare "
                           "columns, under a LIMIT of at most %d",
                           MAX_FIRST_ROWS);
    sql_tree *tree = &view->all->tree;
    sql_node *where = view->where;
    const char *column =
        qualified_column(view, term_expression(view, view->order->first->first)->name);
    sql_edit(tree, where, sql_format(tree, "%sWHERE %s IN (", where->first ? "" : " ", rowid),
             NULL);
    for (int i = 0; i < 2; i++) {
        sql_edit(tree, where, sql_format(tree, "SELECT * FROM (SELECT %s", rowid), NULL);
        copy_conditions(view, where);
        sql_edit(tree, where,
                 sql_format(tree, "%s IS %sNULL%s", column, i == 0 ? "NOT " : "", order), NULL);
        copy_limit(view, where);
        sql_edit(tree, where, i == 0 ? ") UNION ALL " : "))", NULL);
    }
    return true;
}
