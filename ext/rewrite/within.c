/* From a condition on one column to the values for which it is true. */
#include "rewrite/compiler.h"

#include "base/comparison.h"

bool is_simple_constant(const sql_node *node) {
    if (node->kind == SQL_NEGATE)
        return node->first->kind == SQL_INTEGER || node->first->kind == SQL_REAL;
    return node->kind <= SQL_STRING || node->kind == SQL_PARAMETER;
}

sqlite3_value *parameter_value(const spec_compiler *unit, const sql_node *node) {
    return node->kind == SQL_PARAMETER && !unit->is_outline ? unit->plan->arguments[node->number]
                                                            : NULL;
}

static cell argument_cell(connection *conn, sqlite3_value *value) {
    int type = sqlite3_value_type(value);
    if (type == SQLITE_TEXT) return text_cell(value_text(conn, value));
    return type == SQLITE_BLOB ? value_blob(conn, value) : value_number(conn, value);
}

cell simple_constant(const spec_compiler *unit, const sql_node *node) {
    if (node->kind == SQL_NULL) return (cell){0};
    if (node->kind == SQL_INTEGER) return integer_cell(node->number);
    if (node->kind == SQL_STRING) return text_cell((seq_text){node->name, strlen(node->name)});
    if (node->kind == SQL_REAL)
        return unit->is_outline ? real_cell(1) : text_number(unit->conn, node->text);
    if (node->kind == SQL_PARAMETER)
        return unit->is_outline ? integer_cell(1)
                                : argument_cell(unit->conn, parameter_value(unit, node));
    cell size = simple_constant(unit, node->first);
    return size.type == CELL_REAL ? real_cell(-cell_real(&size)) : integer_cell(-size.integer);
}

/* ---- The form ---- */

static bool is_logic(const sql_node *node) {
    return node->kind == SQL_AND || node->kind == SQL_OR || node->kind == SQL_NOT;
}

static bool are_simple_constants(const sql_node *first) {
    while (first && is_simple_constant(first)) first = first->next;
    return !first;
}

bool has_within_form(const sql_node *node, bool is_test) {
    if (!reads_one_column(node)) return false;
    if (node->kind == SQL_NAME) return is_test && gives_only_numbers(node);
    if (is_logic(node)) {
        for (const sql_node *term = node->first; term; term = term->next)
            if (!is_simple_constant(term) && !has_within_form(term, true)) return false;
        return true;
    }
    if (sql_is_comparison(node) && is_simple_constant(node->first))
        return is_column_name(node->last);
    return (sql_is_comparison(node) || node->kind == SQL_IS_NULL || node->kind == SQL_BETWEEN ||
            node->kind == SQL_IN) &&
           is_column_name(node->first) && are_simple_constants(node->first->next);
}

/* ---- The values ---- */

/* The cells, NULL among them, for which a condition is true, and those for which it is false. */
typedef struct verdicts {
    value_set yes, no;
} verdicts;

typedef struct within_maker {
    const spec_compiler *unit;
    connection *conn;
    cell_type type;
    bool has_unknown; /* the condition may be NULL for a cell that is not */
    bool is_refused;
} within_maker;

static void invert_values(connection *conn, value_set *set) {
    value_set lacked = values_lacked(conn, set, EVERY_VALUE.first);
    values_free(set);
    *set = lacked;
}

/* Each of these two frees `other`. */
static void keep_common_values(connection *conn, value_set *set, value_set *other) {
    value_set common = {0};
    values_intersect(conn, set, other->items, other->count, &common);
    values_free(set);
    values_free(other);
    *set = common;
}

static void unite_values(connection *conn, value_set *set, value_set *other) {
    invert_values(conn, set);
    invert_values(conn, other);
    keep_common_values(conn, set, other);
    invert_values(conn, set);
}

static verdicts negate_verdicts(verdicts given, bool negates) {
    return negates ? (verdicts){given.no, given.yes} : given;
}

static void conjoin_verdicts(connection *conn, verdicts *all, verdicts next) {
    keep_common_values(conn, &all->yes, &next.yes);
    unite_values(conn, &all->no, &next.no);
}

/* Adds the values that pass `column op constant`. Returns whether the constant is NULL. */
static bool add_compared(within_maker *maker, value_set *set, int op, const sql_node *constant) {
    cell value = simple_constant(maker->unit, constant);
    if (value.type == CELL_BLOB)
        values_add_where(maker->conn, set,
                         &(comparison){maker->type, AFFINITY_OF_COLUMN, op,
                                       parameter_value(maker->unit, constant)});
    else
        values_add_where_literal(maker->conn, set, maker->type, op, value);
    return value.type == CELL_NULL;
}

/* Whether any of `count` constants passes the operator. With several it is an equality. */
static verdicts judge_constants(within_maker *maker, int op, const sql_node *first, size_t count) {
    verdicts made = {0};
    bool has_null = false;
    for (size_t i = 0; i < count; i++, first = first->next)
        has_null |= add_compared(maker, &made.yes, op, first);
    values_seal(maker->conn, &made.yes);
    if (op == SQLITE_INDEX_CONSTRAINT_IS || count == 0)
        made.no = values_lacked(maker->conn, &made.yes, EVERY_VALUE.first);
    else if (has_null)
        maker->has_unknown = true;
    else
        made.no = values_lacked(maker->conn, &made.yes, AFTER_NULL);
    return made;
}

static verdicts judge_comparison(within_maker *maker, const sql_node *node) {
    static const int ops[][2] = {
        [SQL_EQUAL] = {SQLITE_INDEX_CONSTRAINT_EQ, SQLITE_INDEX_CONSTRAINT_EQ},
        [SQL_NOT_EQUAL] = {SQLITE_INDEX_CONSTRAINT_NE, SQLITE_INDEX_CONSTRAINT_NE},
        [SQL_IS] = {SQLITE_INDEX_CONSTRAINT_IS, SQLITE_INDEX_CONSTRAINT_IS},
        [SQL_LESS] = {SQLITE_INDEX_CONSTRAINT_LT, SQLITE_INDEX_CONSTRAINT_GT},
        [SQL_LESS_OR_EQUAL] = {SQLITE_INDEX_CONSTRAINT_LE, SQLITE_INDEX_CONSTRAINT_GE},
        [SQL_GREATER] = {SQLITE_INDEX_CONSTRAINT_GT, SQLITE_INDEX_CONSTRAINT_LT},
        [SQL_GREATER_OR_EQUAL] = {SQLITE_INDEX_CONSTRAINT_GE, SQLITE_INDEX_CONSTRAINT_LE}};
    bool is_mirrored = !is_column_name(node->first);
    return judge_constants(maker, ops[node->kind][is_mirrored],
                           is_mirrored ? node->first : node->last, 1);
}

static verdicts judge_constant(within_maker *maker, const sql_node *node) {
    cell value = simple_constant(maker->unit, node);
    verdicts made = {0};
    maker->is_refused |= type_has_bytes(value.type);
    maker->has_unknown |= value.type == CELL_NULL;
    if (value.type != CELL_NULL) values_add(maker->conn, &made.yes, EVERY_VALUE);
    return negate_verdicts(made,
                           value.type == CELL_REAL ? cell_real(&value) == 0 : value.integer == 0);
}

static verdicts judge_condition(within_maker *maker, const sql_node *node);

/* OR is the negation of the AND of negations. */
static verdicts judge_logic(within_maker *maker, const sql_node *node) {
    bool is_or = node->kind == SQL_OR;
    verdicts all = negate_verdicts(judge_condition(maker, node->first), is_or);
    for (const sql_node *term = node->first->next;
         term && connection_work(maker->conn, all.yes.count); term = term->next)
        conjoin_verdicts(maker->conn, &all, negate_verdicts(judge_condition(maker, term), is_or));
    return negate_verdicts(all, node->kind != SQL_AND);
}

static verdicts judge_condition(within_maker *maker, const sql_node *node) {
    if (is_simple_constant(node)) return judge_constant(maker, node);
    if (is_logic(node)) return judge_logic(maker, node);
    verdicts made;
    if (node->kind == SQL_NAME) {
        made =
            judge_constants(maker, SQLITE_INDEX_CONSTRAINT_NE, &(sql_node){.kind = SQL_INTEGER}, 1);
    } else if (node->kind == SQL_IS_NULL) {
        made = judge_constants(maker, SQLITE_INDEX_CONSTRAINT_IS, &(sql_node){.kind = SQL_NULL}, 1);
    } else if (node->kind == SQL_IN) {
        made = judge_constants(maker, SQLITE_INDEX_CONSTRAINT_EQ, node->first->next,
                               sql_operand_count(node) - 1);
    } else if (node->kind == SQL_BETWEEN) {
        made = judge_constants(maker, SQLITE_INDEX_CONSTRAINT_GE, node->first->next, 1);
        conjoin_verdicts(maker->conn, &made,
                         judge_constants(maker, SQLITE_INDEX_CONSTRAINT_LE, node->last, 1));
    } else {
        made = judge_comparison(maker, node);
    }
    return negate_verdicts(made, node->flags & SQL_NEGATED);
}

/* Whether an outline can find the values too, with no argument and no SQL. */
static bool is_known_in_outline(const sql_node *node, cell_type type) {
    return !sql_find(node, SQL_PARAMETER) && !sql_find(node, SQL_REAL) &&
           (type == CELL_TEXT || !sql_find(node, SQL_STRING));
}

bool make_within(const spec_compiler *unit, const sql_node *node, bool is_test, formula *made) {
    int column = node->column;
    within_maker maker = {unit, unit->conn,
                          .type = column == ROWID_COLUMN
                                      ? CELL_INTEGER
                                      : stored_cell_type(unit->shape, (size_t)column)};
    formula within = {.kind = FORMULA_WITHIN, .column = column, .step = 1};
    if (unit->is_outline && !is_known_in_outline(node, maker.type)) {
        if (node->kind == SQL_EQUAL || (node->kind == SQL_IN && !(node->flags & SQL_NEGATED)))
            within.listed = sql_operand_count(node) - 1;
        *made = within;
        return true;
    }
    verdicts found = judge_condition(&maker, node);
    within.values = found.yes;
    within.null_is_unknown = !values_hold_null(&found.yes) && !values_hold_null(&found.no);
    values_free(&found.no);
    if (maker.is_refused || (maker.has_unknown && !is_test)) {
        values_free(&within.values);
        return false;
    }
    *made = within;
    return true;
}
