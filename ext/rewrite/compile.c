#include "rewrite/compile.h"

#include "rewrite/compiler.h"

/* ---- Names and parameters ---- */

static void describe_spec_name(spec_compiler *unit, sql_node *node) {
    int column;
    if (node->table) {
        refuse_spec_part(unit, node, "must not name a table");
    } else if (definition_find(unit->conn, unit->shape, (seq_text){node->name, strlen(node->name)},
                               &column)) {
        describe_column_name(unit->shape, column, node);
    } else if (is_truth_word(node) && unit->conn->code == SQLITE_ERROR) {
        failure_forget(unit->conn);
        node->types = GIVES_INTEGER;
    }
}

/* Its `number` becomes that of its argument, from 0. */
static void describe_spec_parameter(spec_compiler *unit, sql_node *node) {
    seq_text digits = {node->text.bytes + 1, node->text.size - 1};
    if (*node->text.bytes != '?' || !text_is_integer(digits, &node->number) || node->number-- < 1)
        refuse_spec_part(unit, node, "is not a parameter such as ?1");
    else if (!unit->is_outline && (uint64_t)node->number >= unit->plan->argument_count)
        refuse_spec_part(unit, node, "has no argument");
}

static void describe_spec(spec_compiler *unit, sql_node *node) {
    for (sql_node *child = node->first; child; child = child->next) describe_spec(unit, child);
    if (failed(unit->conn)) return;
    describe_from_children(node);
    sql_kind kind = node->kind;
    bool is_measure = kind == SQL_CALL && node->parent->kind == SQL_RESULT;
    bool is_aggregating = kind == SQL_FILTER || kind == SQL_ORDER;
    if (kind == SQL_NAME) describe_spec_name(unit, node);
    if (kind == SQL_PARAMETER) describe_spec_parameter(unit, node);
    if (kind == SQL_SUBQUERY || kind == SQL_EXISTS || kind == SQL_IN_QUERY || kind == SQL_COLLATE ||
        kind == SQL_WITH || kind == SQL_VALUES || kind == SQL_STAR || kind == SQL_FROM ||
        kind == SQL_HAVING || kind == SQL_WINDOW || kind == SQL_LIMIT ||
        (node->flags & SQL_DISTINCT && !is_measure) ||
        (is_aggregating && node->parent->kind == SQL_CALL &&
         (kind == SQL_ORDER || node->parent->parent->kind != SQL_RESULT)))
        refuse_spec_part(unit, node, "has no place in a grouping");
}

/* ---- Conditions ---- */

/* Those that the index can answer are taken in a pass of their own. */
static void compile_conditions(spec_compiler *unit, sql_node *node, bool takes_indexed) {
    if (node->kind == SQL_AND) {
        for (sql_node *term = node->first; term; term = term->next)
            compile_conditions(unit, term, takes_indexed);
    } else if (takes_indexed == (has_within_form(node, true) || has_pattern_form(node))) {
        int number = compile_formula(unit, node, USE_AS_TEST);
        if (!failed(unit->conn)) grouping_add_condition(unit->conn, unit->plan, number);
    }
}

/* ---- Measures ---- */

static void add_measure_filter(spec_compiler *unit, measure *made, sql_node *test) {
    int number = compile_formula(unit, test, USE_AS_TEST);
    made->filter = made->filter == NO_FORMULA
                       ? number
                       : compile_operator(unit, FORMULA_AND, made->filter, number);
}

/* Every measure passes over NULLs, so `CASE WHEN test THEN x END` is x with a filter. */
static sql_node *without_guard(spec_compiler *unit, measure *made, sql_node *node) {
    size_t count = sql_operand_count(node);
    bool chooses = node->kind == SQL_CASE ? !(node->flags & SQL_HAS_BASE)
                                          : sql_calls(node, "iif") && count == 3;
    if (node->column != READS_SEVERAL || !chooses || count > 3 ||
        (count == 3 && node->last->kind != SQL_NULL))
        return node;
    add_measure_filter(unit, made, node->first);
    return without_guard(unit, made, node->first->next);
}

static void compile_fraction(spec_compiler *unit, const sql_node *node, measure *made) {
    double whole = made->percentile->whole;
    if (!is_simple_constant(node)) {
        refuse_spec_part(unit, node, "must be a number or a parameter");
        return;
    }
    if (unit->is_outline) return;
    cell number = simple_constant(unit, node);
    if (number.type == CELL_TEXT) number = text_number(unit->conn, cell_text(&number));
    made->fraction = -1;
    if (number.type == CELL_INTEGER) made->fraction = (double)number.integer / whole;
    if (number.type == CELL_REAL) made->fraction = cell_real(&number) / whole;
    if (made->fraction > 1) made->fraction = -1;
}

/* False if it is no measure. */
static bool find_measure_kind(spec_compiler *unit, const sql_node *node, measure *made) {
    size_t count = sql_operand_count(node);
    if (node->flags & SQL_DISTINCT) {
        made->kind = MEASURE_DISTINCT;
        return sql_calls(node, "count") && count == 1;
    }
    for (int i = 0; i < PERCENTILE_KINDS; i++) {
        const percentile_kind *kind = percentile_kind_at(i);
        if (!sql_calls(node, kind->name) || count != (size_t)kind->argument_count) continue;
        made->kind = MEASURE_PERCENTILE;
        made->percentile = kind;
        made->fraction = 0.5;
        if (count == 2) compile_fraction(unit, node->first->next, made);
        return true;
    }
    if (sql_calls(node, "count")) return count <= 1;
    if (sql_calls(node, "sum")) made->kind = MEASURE_SUM;
    if (sql_calls(node, "min")) made->kind = MEASURE_MIN;
    if (sql_calls(node, "max")) made->kind = MEASURE_MAX;
    return made->kind != MEASURE_COUNT && count == 1;
}

static int compile_measured(spec_compiler *unit, sql_node *node, measure_kind kind) {
    if (kind == MEASURE_COUNT || kind == MEASURE_SUM)
        return compile_formula(unit, node, USE_AS_SUMMAND);
    if (kind == MEASURE_DISTINCT ||
        (kind != MEASURE_PERCENTILE && node->column != READS_SEVERAL && !gives_only_numbers(node)))
        return compile_leaf(unit, node);
    return compile_formula(unit, node, USE_AS_NUMBER);
}

static void compile_measure(spec_compiler *unit, sql_node *node) {
    measure made = {MEASURE_COUNT, .of = NO_FORMULA, .filter = NO_FORMULA};
    if (node->kind != SQL_CALL || !find_measure_kind(unit, node, &made)) {
        refuse_spec_part(unit, node, "is not a count, a sum, a min, a max or a percentile");
        return;
    }
    sql_node *filter = sql_child(node, SQL_FILTER);
    if (filter) add_measure_filter(unit, &made, filter->first);
    if (node->first != filter)
        made.of = compile_measured(unit, without_guard(unit, &made, node->first), made.kind);
    if (!failed(unit->conn)) grouping_add_measure(unit->conn, unit->plan, made);
}

/* ---- The whole ---- */

static int compile_joined_key(spec_compiler *unit, const sql_node *node) {
    if (sql_operand_count(node) != 2 || !is_column_name(node->first) ||
        node->first->types != GIVES_INTEGER || node->last->kind != SQL_STRING)
        return refuse_spec_part(unit, node, "must have a column of integers and a string");
    return grouping_add_formula(unit->conn, unit->plan,
                                (formula){FORMULA_COLUMN, node->first->column,
                                          .sql = format_text(unit->conn, "%s", node->last->name)});
}

static void compile_key(spec_compiler *unit, sql_node *node) {
    grouping *plan = unit->plan;
    if (node->column == READS_NO_COLUMN)
        refuse_spec_part(unit, node, "is a key, so it must read a column");
    else if (plan->key_count == MAX_GROUPING_KEYS)
        fail(unit->conn, SQLITE_ERROR, "a grouping may have at most %d keys", MAX_GROUPING_KEYS);
    int number = failed(unit->conn)            ? NO_FORMULA
                 : sql_calls(node, JOINED_KEY) ? compile_joined_key(unit, node)
                                               : compile_leaf(unit, node);
    if (number != NO_FORMULA) plan->keys[plan->key_count++] = number;
}

static void compile_extreme(spec_compiler *unit, const sql_node *term) {
    grouping *plan = unit->plan;
    size_t number = term->kind == SQL_INTEGER && (uint64_t)term->number <= plan->measure_count
                        ? (size_t)term->number
                        : 0;
    measure_kind kind = number > 0 ? plan->measures[number - 1].kind : MEASURE_COUNT;
    if (kind == MEASURE_MIN || kind == MEASURE_MAX)
        plan->extreme = number;
    else
        refuse_spec_part(unit, term->parent->parent, "must give the number of a min or a max");
}

static void compile_order(spec_compiler *unit, const sql_node *order) {
    grouping *plan = unit->plan;
    size_t key = 0;
    for (const sql_node *sort = order->first; sort; sort = sort->next) {
        if (sort->first->kind != SQL_STRING || key == plan->key_count) {
            compile_extreme(unit, sort->first);
            continue;
        }
        plan->is_sorted = true;
        plan->descending_keys |= (uint32_t)((sort->flags & SQL_DESCENDING) != 0) << key++;
    }
}

static void compile_spec(spec_compiler *unit, sql_node *select) {
    if (sql_is_compound(select)) refuse_spec_part(unit, select, "must be one SELECT");
    describe_spec(unit, select);
    if (failed(unit->conn)) return;
    sql_node *core = select->first;
    sql_node *where = sql_child(core, SQL_WHERE)->first;
    if (where) compile_conditions(unit, where, true);
    if (where) compile_conditions(unit, where, false);
    const sql_node *group = sql_child(core, SQL_GROUP);
    for (sql_node *key = group ? group->first : NULL; key; key = key->next) compile_key(unit, key);
    for (sql_node *result = core->first->first; result; result = result->next)
        compile_measure(unit, result->first);
    if (core->next && !failed(unit->conn)) compile_order(unit, core->next);
}

bool grouping_compile(connection *conn, const definition *shape, const char *spec,
                      sqlite3_value *const *arguments, size_t argument_count, grouping *plan) {
    spec_compiler unit = {conn, shape, plan, .is_outline = !arguments};
    plan->arguments = arguments;
    plan->argument_count = arguments ? argument_count : 0;
    sql_tree tree;
    if (sql_parse(conn, spec, &tree))
        compile_spec(&unit, tree.root);
    else
        fail(conn, SQLITE_ERROR, "the grouping %z", sql_describe_stop(&tree));
    sql_tree_free(&tree);
    return !failed(conn);
}
