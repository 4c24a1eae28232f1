/* Decides what becomes of each aggregate of a core, and which row gives its bare columns. */
#include "rewrite/grouper.h"

#include "rewrite/compiler.h"

static bool leave_for(const grouper *plan, const sql_node *node, const char *problem) {
    return leave_alone(plan->view->all, "%z %s", describe_text(node->text), problem);
}

/* ---- Aggregates that SQLite may not see ---- */

/* SQLite's parser turns `x IN ()` and `x AND 0` into a constant, whatever x is. */
static bool may_be_folded(const sql_node *node) {
    if (node->kind == SQL_IN) return node->first == node->last;
    if (node->kind != SQL_AND) return false;
    for (const sql_node *term = node->first; term; term = term->next)
        if (may_be_folded(term) || !(sql_find(term, SQL_NAME) || sql_find(term, SQL_CALL)))
            return true;
    return false;
}

static bool is_surely_parsed(const sql_node *node) {
    while (node->kind != SQL_SELECT && !may_be_folded(node)) node = node->parent;
    return node->kind == SQL_SELECT;
}

/* A window that nothing uses is dropped, and so is an ORDER BY that cannot matter. */
static bool is_surely_run(const core_view *view, const sql_node *node) {
    while (node->kind != SQL_SELECT && node->kind != SQL_WINDOW && node->parent != view->core)
        node = node->parent;
    return node == view->results || node == view->having;
}

static bool vet_aggregates(const grouper *plan) {
    const core_view *view = plan->view;
    bool groups = view->group || view->aggregates.count == 0;
    if (view->aggregates.count > (size_t)4 * MAX_GROUPING_MEASURES)
        return leave_alone(view->all, "it has too many aggregates");
    for (size_t i = 0; i < view->aggregates.count; i++) {
        const sql_node *node = view->aggregates.items[i];
        if (aggregate_kind_of(node) == AGGREGATE_UNKNOWN)
            return leave_alone(view->all, "the table cannot work out %s()", node->name);
        if (sql_child(node, SQL_ORDER)) return leave_for(plan, node, "has an ORDER BY");
        if (!is_surely_parsed(node))
            return leave_for(plan, node, "is in a condition that SQLite may drop");
        groups |= is_surely_run(view, node);
    }
    return groups || leave_alone(view->all, "only a window or an ORDER BY has an aggregate");
}

/* ---- Measures ---- */

static bool counts_distinct(const sql_node *node) {
    return node->flags & SQL_DISTINCT && sql_calls(node, "count");
}

/* Whether its results for the parts of a group can be made into that of the whole. */
static bool can_be_merged(const sql_node *node) {
    return !counts_distinct(node) && aggregate_kind_of(node) != AGGREGATE_PERCENTILE;
}

static bool takes_fraction(grouper *plan, const sql_node *node) {
    if (sql_operand_count(node) < 2) return true;
    plan->argument_count += node->first->next->kind == SQL_PARAMETER;
    return is_simple_constant(node->first->next);
}

static bool try_to_measure(grouper *plan, aggregate_plan *made, bool measures_filter) {
    sql_node *node = made->node;
    sql_node *filter = sql_child(node, SQL_FILTER);
    sql_node *operand = node->first != filter ? node->first : NULL;
    bool is_percentile = aggregate_kind_of(node) == AGGREGATE_PERCENTILE;
    size_t argument_count = plan->argument_count;
    made->way = WAY_MEASURED;
    made->measures_filter = measures_filter;
    bool is_simple = !is_percentile && (!operand || operand->column != READS_SEVERAL) &&
                     (!measures_filter || filter->column != READS_SEVERAL);
    if ((!is_percentile || takes_fraction(plan, node)) &&
        (!operand || (!(filter && !measures_filter && operand->traits & MAY_FAIL) &&
                      takes_into_spec(plan, operand))) &&
        (!measures_filter || takes_into_spec(plan, filter->first)) &&
        (is_simple || compiles_in_spec(plan, made, NULL)))
        return true;
    plan->argument_count = argument_count;
    return false;
}

static bool measure_aggregate(grouper *plan, aggregate_plan *made) {
    sql_node *filter = sql_child(made->node, SQL_FILTER);
    if (try_to_measure(plan, made, filter != NULL)) return true;
    if (!filter || !can_be_merged(made->node) || !try_to_measure(plan, made, false)) return false;
    make_constant(plan, filter);
    return true;
}

static void work_from_keys(grouper *plan, aggregate_plan *made) {
    sql_node *node = made->node;
    bool is_weighted = aggregate_kind_of(node) == AGGREGATE_ADDING && !(node->flags & SQL_DISTINCT);
    made->way = is_weighted ? WAY_WEIGHTED : WAY_UNCHANGED;
    made->measures_filter = false;
    for (sql_node *child = node->first; child; child = child->next) make_constant(plan, child);
}

static void plan_merged(grouper *plan) {
    for (size_t i = 0; i < plan->view->aggregates.count; i++) {
        aggregate_plan *made = &plan->aggregates[i];
        bool adds_distinct =
            made->node->flags & SQL_DISTINCT && aggregate_kind_of(made->node) == AGGREGATE_ADDING;
        if (can_be_merged(made->node) && (adds_distinct || !measure_aggregate(plan, made)))
            work_from_keys(plan, made);
    }
}

/* Whether each of the table's groups is one of the statement's. */
static bool groups_are_whole(const grouper *plan) {
    return !plan->view->is_joined && !plan->adds_keys;
}

static bool plan_unmerged(grouper *plan) {
    size_t count = plan->view->aggregates.count;
    size_t argument_count = plan->argument_count;
    bool are_measured = groups_are_whole(plan);
    for (size_t i = 0; i < count && are_measured; i++) {
        aggregate_plan *made = &plan->aggregates[i];
        are_measured = can_be_merged(made->node) ||
                       ((counts_distinct(made->node) || !(made->node->flags & SQL_DISTINCT)) &&
                        measure_aggregate(plan, made));
    }
    if (are_measured) return true;
    plan->argument_count = argument_count;
    for (size_t i = 0; i < count; i++) {
        aggregate_plan *made = &plan->aggregates[i];
        if (aggregate_kind_of(made->node) == AGGREGATE_PERCENTILE)
            return leave_for(
                plan, made->node,
                "needs numbers from the seq table alone, with no join, and only groups "
                "that the table can make by itself");
        if (counts_distinct(made->node)) work_from_keys(plan, made);
    }
    return true;
}

/* ---- Bare columns ---- */

/* Finds the first min() or max(), and returns whether there is another that differs. */
static bool has_several_extremes(const grouper *plan, const aggregate_plan **first) {
    *first = NULL;
    for (size_t i = 0; i < plan->view->aggregates.count; i++) {
        const aggregate_plan *made = &plan->aggregates[i];
        if (aggregate_kind_of(made->node) != AGGREGATE_EXTREME) continue;
        if (!*first) *first = made;
        if (!same_expression((*first)->node, made->node, false)) return true;
    }
    return false;
}

/* Whether the table can pick the row that SQLite would. */
static bool can_pick_row(const grouper *plan, const aggregate_plan *extreme) {
    return extreme->way == WAY_MEASURED && !(extreme->node->flags & SQL_DISTINCT) &&
           !sql_child(extreme->node, SQL_FILTER) && is_surely_run(plan->view, extreme->node);
}

/* Makes constant whatever is outside the aggregates. */
static void key_bare_columns(grouper *plan, sql_node *node) {
    if (!(node->traits & HAS_AGGREGATE) && sql_is_expression(node))
        make_constant(plan, node);
    else if (!(node->traits & IS_AGGREGATE))
        for (sql_node *child = node->first; child; child = child->next)
            key_bare_columns(plan, child);
}

/*
 * A program that writes `SELECT f(?, x) ... GROUP BY f(?, x)` binds the same value twice. Should it
 * not, x is bare. So such a twin need not come from the very row that SQLite would take, but it
 * must still come from one that SQLite allows.
 */
static bool plan_bare_columns(grouper *plan, const node_list *known) {
    const core_view *view = plan->view;
    if (plan->only_counts || !has_bare_columns(view, known, false)) return true;
    const aggregate_plan *extreme;
    bool can_pick =
        !has_several_extremes(plan, &extreme) && (!extreme || can_pick_row(plan, extreme));
    if (can_pick) {
        plan->extreme = extreme;
    } else if (has_bare_columns(view, known, true)) {
        return leave_alone(view->all,
                           "a bare column stands beside several min() or max(), or beside "
                           "one whose row the table cannot find");
    } else {
        for (sql_node *clause = view->core->first; clause; clause = clause->next)
            if (clause == view->results || clause == view->having || clause->kind == SQL_WINDOW)
                key_bare_columns(plan, clause);
        if (view->order) key_bare_columns(plan, view->order);
    }
    return true;
}

bool plan_aggregates(grouper *plan) {
    const core_view *view = plan->view;
    if (!vet_aggregates(plan)) return false;
    plan->aggregates =
        allocate_zeroed(plan->conn, view->aggregates.count + 1, sizeof *plan->aggregates);
    if (!plan->aggregates) return false;
    for (size_t i = 0; i < view->aggregates.count; i++)
        plan->aggregates[i].node = view->aggregates.items[i];
    plan_merged(plan);
    /* Which row of a join comes first depends on its plan, so there any key will do. */
    const node_list *known = view->is_joined ? &plan->keys : &plan->named;
    if (!plan_bare_columns(plan, known) || !plan_unmerged(plan)) return false;
    if (plan->only_counts || groups_are_whole(plan) || !has_bare_columns(view, known, true))
        return true;
    return leave_alone(view->all, "a column is neither grouped nor in an aggregate, and the table "
                                  "cannot tell which row SQLite would take it from");
}
