/* What can go into a spec, and the keys for what cannot. */
#include "rewrite/grouper.h"

enum {
    MAX_SPEC_ARGUMENTS = 100, /* some builds of SQLite allow a function no more */
    /* Guesses at the number of groups: */
    STEPPED_KEY_VALUES = 100,
    HARMLESS_GROUPS = 1000
};

/* The table would also reach rows that a join or a kept term would have ruled out. */
static bool may_fail_needlessly(const grouper *plan, const sql_node *node) {
    return node->traits & MAY_FAIL && (plan->view->is_joined || plan->kept.count > 0);
}

bool takes_into_spec(grouper *plan, sql_node *node) {
    size_t count = plan->argument_count;
    size_t most = (size_t)sqlite3_limit(plan->conn->db, SQLITE_LIMIT_FUNCTION_ARG, -1);
    if (node->column == READS_NO_COLUMN || may_fail_needlessly(plan, node) ||
        !suits_spec(node, &count) || count > SEQ_MIN(most, MAX_SPEC_ARGUMENTS))
        return false;
    plan->argument_count = count;
    return true;
}

bool compiles_in_spec(const grouper *plan, const aggregate_plan *aggregate, sql_node *condition) {
    if (failed(plan->conn)) return false;
    spec_writer spec = spec_start(plan->view);
    spec_print_measure(&spec, aggregate ? aggregate->node : NULL,
                       aggregate && aggregate->measures_filter);
    if (condition) {
        sql_print_text(&spec.printer, " WHERE ");
        sql_print(&spec.printer, condition);
    }
    grouping outline = {0};
    sqlite3_free(spec_finish(&spec, &outline));
    grouping_free(&outline);
    node_list_free(&spec.arguments);
    bool compiles = !failed(plan->conn);
    if (plan->conn->code == SQLITE_ERROR) failure_forget(plan->conn);
    return compiles;
}

/* ---- Keys ---- */

/* 1 and 1.0 fall in one group, yet an expression can tell them apart. */
static bool is_of_one_type(sql_node *node) {
    node = past_alias(node);
    if (node->kind == SQL_NAME || (node->types & GIVES_NUMBER) != GIVES_NUMBER) return true;
    if (!sql_is_arithmetic(node)) return false;
    for (sql_node *operand = node->first; operand; operand = operand->next)
        if (operand->column != READS_NO_COLUMN && operand->types != GIVES_INTEGER &&
            operand->types != GIVES_REAL)
            return false;
    return true;
}

static bool is_listed(const node_list *list, sql_node *node) {
    for (size_t i = 0; i < list->count; i++)
        if (same_expression(node, list->items[i], false)) return true;
    return false;
}

/* One key too many is enough for the compiler to refuse. */
static bool add_spec_key(grouper *plan, sql_node *node) {
    if (plan->keys.count > MAX_GROUPING_KEYS || is_listed(&plan->keys, node)) return true;
    if (!reads_one_column(node) || !takes_into_spec(plan, node)) return false;
    node_list_add(plan->conn, &plan->keys, node);
    if (is_of_one_type(node)) node_list_add(plan->conn, &plan->exact_keys, node);
    plan->adds_keys |= !is_listed(&plan->named, node);
    return true;
}

/* In a subquery, only the table's bare columns are known to mean what they would outside it. */
static void add_keys_for(grouper *plan, sql_node *node, bool is_in_query) {
    if (plan->keys.count > MAX_GROUPING_KEYS || !connection_work(plan->conn, 1) ||
        is_made_of(node, &plan->exact_keys, false))
        return;
    is_in_query = node->kind == SQL_SELECT || (is_in_query && past_alias(node) == node);
    node = past_alias(node);
    bool may_be_key = is_column_name(node) ||
                      (!is_in_query && !(node->traits & MAY_FAIL) && is_of_one_type(node));
    if (may_be_key && add_spec_key(plan, node)) return;
    for (sql_node *child = node->first; child; child = child->next)
        add_keys_for(plan, child, is_in_query);
}

void make_constant(grouper *plan, sql_node *node) {
    add_keys_for(plan, node, false);
}

void add_named_key(grouper *plan, sql_node *term) {
    if (!add_spec_key(plan, term)) make_constant(plan, term);
}

static uint64_t guess_key_values(const grouper *plan, const formula *key, sql_node *node) {
    uint64_t distinct = sample_distinct(plan->view, key->column);
    if (key->kind == FORMULA_WITHIN || node->kind == SQL_LIKE) return SEQ_MIN(distinct, 2);
    bool is_coarse =
        key->kind != FORMULA_SQL || key->step_kind != STEP_NONE || is_listed(&plan->named, node);
    return key->kind != FORMULA_COLUMN && is_coarse ? SEQ_MIN(distinct, STEPPED_KEY_VALUES)
                                                    : distinct;
}

static bool reads_json(const formula *own) {
    return own->kind == FORMULA_SQL && own->column != ROWID_COLUMN &&
           (strstr(own->sql, "->") || sqlite3_strlike("%json%(%", own->sql, 0) == 0);
}

/* The original parses a row's JSON once for all of its fields, and the table once for each.
 * With one field, all that the table saves is SQLite's sort for GROUP BY. */
bool expressions_pay(const grouper *plan, const grouping *outline) {
    const definition *shape = &plan->view->shared->definition;
    for (const formula *own = outline->formulas; own < outline->formulas + outline->formula_count;
         own++) {
        if (!reads_json(own)) continue;
        const formula *first = outline->formulas;
        while (!reads_json(first) || first->column != own->column) first++;
        if (first == own && outline->key_count > 0) continue;
        uint64_t distinct = sample_distinct(plan->view, own->column);
        if (distinct > HARMLESS_GROUPS && 2 * distinct > sample_rows(plan->view))
            return leave_alone(plan->view->all,
                               "it reads JSON from %s, whose values are mostly distinct",
                               shape->columns[own->column].name);
    }
    return true;
}

bool keys_pay(const grouper *plan, const grouping *outline) {
    double groups = 1;
    uint64_t most = 0;
    const sql_node *widest = NULL;
    for (size_t i = 0; i < outline->key_count; i++) {
        sql_node *node = plan->keys.items[i];
        const formula *key = &outline->formulas[outline->keys[i]];
        if (key->kind == FORMULA_COLUMN && key->column == ROWID_COLUMN)
            return leave_alone(plan->view->all, "each row would be a group, since %z is the rowid",
                               describe_text(node->text));
        uint64_t values = guess_key_values(plan, key, node);
        groups *= (double)values;
        if (values <= most || is_listed(&plan->named, node)) continue;
        most = values;
        widest = node;
    }
    if (!widest || groups <= HARMLESS_GROUPS || 2 * groups <= (double)sample_rows(plan->view))
        return true;
    return leave_alone(
        plan->view->all,
        "the table would also have to group by %z, and then most rows would be groups "
        "of their own",
        describe_text(widest->text));
}
