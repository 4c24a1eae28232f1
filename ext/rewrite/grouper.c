/* Plans the grouping of one core, and then edits the core to match. */
#include "rewrite/grouper.h"

enum {
    /* SQLite leaves only its first 16 constraints to a table, and lists MATCH last. One term can
     * give it several. */
    MAX_KEPT_TERMS = 6
};

/* ---- Sources and conditions ---- */

static bool vet_sources(const core_view *view) {
    rewriter *all = view->all;
    if (view->traits & READS_OUTSIDE)
        return leave_alone(all, "the subquery that groups reads a column of an outer query");
    for (const sql_node *from = view->from->parent->first; from; from = from->next) {
        if (from->flags & (SQL_RIGHT | SQL_NATURAL))
            return leave_alone(all, "it has a RIGHT, FULL or NATURAL JOIN");
        if (from == view->from && from->flags & SQL_LEFT)
            return leave_alone(all, "%s is on the right of a LEFT JOIN", from->name);
        if (from != view->from && source_is_view(all, from))
            return leave_alone(all, "it joins the view %s", from->name);
    }
    return true;
}

static bool takes_condition(grouper *plan, sql_node *term) {
    size_t argument_count = plan->argument_count;
    if (takes_into_spec(plan, term) &&
        (term->column != READS_SEVERAL || compiles_in_spec(plan, NULL, term)))
        return true;
    plan->argument_count = argument_count;
    return false;
}

static bool is_in_where(const sql_node *term) {
    while (sql_is_expression(term)) term = term->parent;
    return term->kind == SQL_WHERE;
}

static void place_terms(grouper *plan, const node_list *terms, bool may_move) {
    for (size_t i = 0; i < terms->count; i++) {
        sql_node *term = terms->items[i];
        if (may_move && takes_condition(plan, term))
            node_list_add(plan->conn, &plan->moved, term);
        else if (term->column != READS_NO_COLUMN || is_in_where(term))
            node_list_add(plan->conn, &plan->kept, term);
    }
}

/* The ON of a LEFT JOIN rules out none of the table's rows. */
static void place_join_terms(grouper *plan, sql_node *from) {
    sql_node *on = sql_child(from, SQL_ON);
    node_list terms = {0};
    if (on) list_and_terms(plan->conn, on->first, &terms);
    place_terms(plan, &terms, !(from->flags & SQL_LEFT));
    node_list_free(&terms);
}

/* A term of HAVING that is made of the keys holds for all of a group's rows, or for none. */
static void move_group_terms(grouper *plan) {
    const core_view *view = plan->view;
    node_list terms = {0};
    if (view->group && view->having && !plan->adds_keys)
        list_and_terms(plan->conn, view->having->first, &terms);
    for (size_t i = 0; i < terms.count; i++) {
        sql_node *term = terms.items[i];
        if (!(term->traits & MAY_FAIL) && is_made_of(term, &plan->exact_keys, false) &&
            takes_condition(plan, term))
            node_list_add(plan->conn, &plan->moved, term);
    }
    node_list_free(&terms);
}

/* A column of USING becomes a name for the table's own, if it has one. */
static size_t key_shared_columns(grouper *plan, const sql_node *from) {
    const sql_node *list = sql_child(from, SQL_COLUMNS);
    const definition *shape = &plan->view->shared->definition;
    size_t count = 0;
    for (const sql_node *each = list ? list->first : NULL; each; each = each->next, count++) {
        int column = column_called(shape, each->name);
        sql_node *name = sql_tree_allocate(&plan->view->all->tree, sizeof *name);
        if (!name || column == READS_NO_COLUMN) continue;
        *name = (sql_node){SQL_NAME, .text = each->text, .name = each->name,
                           .target = plan->view->from};
        describe_column_name(shape, column, name);
        make_constant(plan, name);
    }
    return count;
}

static size_t count_constraints(const sql_node *term) {
    if (term->column == READS_NO_COLUMN || (term->traits & HAS_AGGREGATE && term->kind != SQL_AND))
        return 0;
    if (term->kind != SQL_AND)
        return term->first && term->first->kind == SQL_ROW ? sql_operand_count(term->first) : 1;
    size_t count = 0;
    for (const sql_node *each = term->first; each; each = each->next)
        count += count_constraints(each);
    return count;
}

/* SQLite moves what it can of HAVING into WHERE. */
static bool key_kept_terms(grouper *plan) {
    const core_view *view = plan->view;
    size_t count = view->having ? count_constraints(view->having->first) : 0;
    for (size_t i = 0; i < plan->kept.count; i++) {
        make_constant(plan, plan->kept.items[i]);
        count += count_constraints(plan->kept.items[i]);
    }
    for (const sql_node *from = view->from->parent->first; from; from = from->next) {
        sql_node *arguments = sql_child(from, SQL_ARGUMENTS);
        if (arguments) make_constant(plan, arguments);
        count += key_shared_columns(plan, from);
    }
    plan->constraint_count = count;
    return count <= MAX_KEPT_TERMS ||
           leave_alone(view->all, "more than %d conditions on the table would stay outside it",
                       MAX_KEPT_TERMS);
}

/* ---- The statement's own keys ---- */

static bool list_group_terms(grouper *plan) {
    const core_view *view = plan->view;
    for (sql_node *term = view->group->first; term; term = term->next) {
        sql_node *meant = term_expression(view, term);
        if (!meant)
            return leave_alone(view->all, "GROUP BY %z is a constant, or counts past a star",
                               describe_text(term->text));
        node_list_add(plan->conn, &plan->named, meant);
    }
    return true;
}

/* The table gives the distinct values of bare columns by itself. With a limit and no order, SQLite
 * stops at the first few. */
static bool list_distinct_terms(grouper *plan) {
    const core_view *view = plan->view;
    bool are_bare = true;
    for (sql_node *result = view->results->first; result; result = result->next) {
        if (result->kind == SQL_STAR) return leave_alone(view->all, "DISTINCT has a star");
        are_bare &= result->first->kind == SQL_NAME;
        node_list_add(plan->conn, &plan->named, result->first);
    }
    if (are_bare) return leave_alone(view->all, "the table already lists distinct values itself");
    if (view->is_joined || view->traits & HAS_WINDOW)
        return leave_alone(view->all, "DISTINCT is over a join or a window");
    if (!view->order && may_stop_early(view))
        return leave_alone(view->all, "DISTINCT stops at its first rows");
    return !has_bare_columns(view, &plan->named, false) ||
           leave_alone(view->all, "DISTINCT is ordered by something that it does not show");
}

/* The rows that stay must be all that the statement itself would work its terms out for. */
static bool plan_grouping(grouper *plan) {
    const core_view *view = plan->view;
    if (!vet_sources(view)) return false;
    bool is_distinct = !plan->only_counts && !view->group && view->aggregates.count == 0;
    if ((view->group && !list_group_terms(plan)) || (is_distinct && !list_distinct_terms(plan)))
        return false;
    for (sql_node *from = view->from->parent->first; from; from = from->next)
        place_join_terms(plan, from);
    place_terms(plan, &view->terms, true);
    for (size_t i = 0; i < plan->named.count; i++) add_named_key(plan, plan->named.items[i]);
    move_group_terms(plan);
    if (!key_kept_terms(plan) || !plan_aggregates(plan) || failed(plan->conn)) return false;
    plan->is_final = groups_are_final(plan);
    return true;
}

/* ---- The spec ---- */

/* The first aggregate that has the same measure. */
static const aggregate_plan *first_with_measure(const grouper *plan, const aggregate_plan *made) {
    const aggregate_plan *other = plan->aggregates;
    while (other->way != made->way || other->measures_filter != made->measures_filter ||
           (made->way == WAY_MEASURED && !same_expression(other->node, made->node, false)))
        other++;
    return other;
}

static void print_measures(const grouper *plan, spec_writer *spec) {
    size_t count = 0;
    for (size_t i = 0; i < plan->view->aggregates.count; i++) {
        aggregate_plan *made = &plan->aggregates[i];
        const aggregate_plan *first = first_with_measure(plan, made);
        made->measure = first == made ? count : first->measure;
        if (made->way == WAY_UNCHANGED || first != made) continue;
        sql_print_text(&spec->printer, count++ > 0 ? ", " : "");
        spec_print_measure(spec, made->way == WAY_MEASURED ? made->node : NULL,
                           made->measures_filter);
    }
    if (count == 0) spec_print_measure(spec, NULL, false);
}

static void print_spec(const grouper *plan, spec_writer *spec) {
    print_measures(plan, spec);
    for (size_t i = 0; i < plan->moved.count; i++) {
        sql_print_text(&spec->printer, i > 0 ? " AND " : " WHERE ");
        spec_print_term(spec, plan->moved.items[i]);
    }
    for (size_t i = 0; i < plan->keys.count; i++) {
        sql_print_text(&spec->printer, i > 0 ? ", " : " GROUP BY ");
        print_key(plan, &spec->printer, plan->keys.items[i]);
    }
    if (plan->extreme)
        sqlite3_str_appendf(spec->printer.out, " ORDER BY %d", (int)plan->extreme->measure + 1);
    if (plan->is_final) print_final_order(plan, &spec->printer);
}

/* An authorizer can make a column read as NULL, which the spec would not see. */
static bool columns_are_allowed(const grouper *plan, const grouping *outline) {
    for (size_t i = 0; i < outline->formula_count; i++) {
        const formula *own = &outline->formulas[i];
        bool is_new = formula_reads_column(own);
        for (size_t k = 0; is_new && k < i; k++)
            is_new = !formula_reads_column(&outline->formulas[k]) ||
                     outline->formulas[k].column != own->column;
        if (is_new && !probe_allows(plan->view->shared, own->column)) break;
    }
    return leave_on_failure(plan->view->all, "the table cannot be grouped");
}

/* ---- Edits ---- */

static void edit_aggregate(sql_tree *tree, const aggregate_plan *made, const char *totals) {
    sql_node *node = made->node;
    if (made->way == WAY_UNCHANGED) return;
    aggregate_kind kind = aggregate_kind_of(node);
    const char *start = sql_format(
        tree, kind == AGGREGATE_EXTREME ? "%s(seq_group_value(%s, %d)" : "seq_group_%s(%s, %d",
        kind == AGGREGATE_PERCENTILE ? "only" : node->name, totals, (int)made->measure);
    sql_edit(tree, node, start, NULL);
    if (made->way == WAY_WEIGHTED) sql_edit(tree, node, ", ", node->first);
    sql_node *filter = made->measures_filter ? NULL : sql_child(node, SQL_FILTER);
    sql_edit(tree, node, filter ? ") " : ")", filter);
}

/* SQLite might plan an OR as several scans, none of them with the spec. A CASE hides it, and
 * works it out in the same way. */
static bool must_be_hidden(const sql_node *term) {
    if (term->column == READS_NO_COLUMN) return false;
    for (const sql_node *node = term; node; node = sql_following(node, term))
        if (node->kind == SQL_OR || node->traits & HAS_ALIAS) return true;
    return false;
}

static void edit_terms(const grouper *plan) {
    sql_tree *tree = &plan->view->all->tree;
    for (size_t i = 0; i < plan->moved.count; i++)
        if (!is_in_where(plan->moved.items[i])) sql_edit(tree, plan->moved.items[i], "1", NULL);
    for (size_t i = 0; i < plan->kept.count; i++) {
        sql_node *term = plan->kept.items[i];
        bool is_hidden = must_be_hidden(term);
        if (!is_hidden && !is_in_where(term)) continue;
        sql_node *edited = is_in_where(term) ? plan->view->where : term;
        if (edited != term) sql_edit(tree, edited, " AND ", NULL);
        sql_edit(tree, edited, is_hidden ? "CASE WHEN " : "(", term);
        sql_edit(tree, edited, is_hidden ? " THEN 1 END" : ")", NULL);
    }
}

/* SQLite copies an outer query's conditions into a subquery that has no LIMIT. That saves work, but
 * an OR or too many of them would cost the table its spec. */
static void edit_subquery(const grouper *plan) {
    sql_tree *tree = &plan->view->all->tree;
    sql_node *select = plan->view->core->parent;
    if (!select->parent || sql_is_expression(select->parent) || select->edit ||
        sql_child(select, SQL_LIMIT))
        return;
    size_t count = plan->constraint_count;
    for (const sql_node *node = tree->root; node; node = sql_following(node, tree->root)) {
        if (sql_is_within(node, select)) continue;
        if (node->kind == SQL_OR || node->kind == SQL_ROW) count += MAX_KEPT_TERMS;
        if (node->kind == SQL_AND) count += sql_operand_count(node);
        count += node->first && (node->kind == SQL_WHERE || node->kind == SQL_ON ||
                                 node->kind == SQL_HAVING || node->kind == SQL_COLUMNS);
    }
    if (count <= MAX_KEPT_TERMS) return;
    sql_edit(tree, select, "", select);
    sql_edit(tree, select, " LIMIT -1", NULL);
}

static void edit_core(const grouper *plan, const char *spec, const node_list *arguments) {
    const core_view *view = plan->view;
    sql_tree *tree = &view->all->tree;
    const char *totals = sql_format(tree, "%s.\"" GROUP_COLUMN "\"", view->label);
    for (size_t i = 0; i < view->aggregates.count; i++)
        (plan->is_final ? edit_final_aggregate : edit_aggregate)(tree, &plan->aggregates[i],
                                                                 totals);
    if (plan->is_final) edit_final_clauses(plan);
    if (plan->only_counts) {
        sql_edit(tree, view->results,
                 sql_format(tree, "seq_group_count(%s, 0) AS " COUNT_COLUMN, totals), NULL);
        if (view->order) sql_edit(tree, view->order, "", NULL);
    }
    sql_edit(tree, view->where,
             sql_format(tree, "%sWHERE %s MATCH %Q AND %s MATCH seq_group_arguments(",
                        view->where->first ? "" : " ", totals, spec, totals),
             NULL);
    for (size_t i = 0; i < arguments->count; i++)
        sql_edit(tree, view->where, i > 0 ? ", " : "", arguments->items[i]);
    sql_edit(tree, view->where, ")", NULL);
    edit_terms(plan);
    edit_subquery(plan);
}

static bool apply_grouping(const grouper *plan) {
    spec_writer spec = spec_start(plan->view);
    print_spec(plan, &spec);
    grouping outline = {0};
    char *text = spec_finish(&spec, &outline);
    bool applies = leave_on_failure(plan->view->all, "the table cannot be grouped") &&
                   keys_pay(plan, &outline) && expressions_pay(plan, &outline) &&
                   columns_are_allowed(plan, &outline);
    if (applies) edit_core(plan, text, &spec.arguments);
    sqlite3_free(text);
    grouping_free(&outline);
    node_list_free(&spec.arguments);
    return applies;
}

bool rewrite_as_groups(core_view *view, bool only_counts) {
    grouper plan = {view, view->all->conn, .only_counts = only_counts};
    bool is_rewritten = plan_grouping(&plan) && apply_grouping(&plan);
    node_list *lists[] = {&plan.moved, &plan.kept, &plan.named, &plan.keys, &plan.exact_keys};
    for (size_t i = 0; i < SEQ_COUNT_OF(lists); i++) node_list_free(lists[i]);
    sqlite3_free(plan.aggregates);
    return is_rewritten;
}
