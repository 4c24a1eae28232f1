/*
 * From an expression to formulas.
 *
 * An expression of several columns must be made of the grouping's operators. One of a single column
 * is too if a few will do, since the column's values may all be distinct. Otherwise it is a leaf.
 * These choices depend on the text alone, and never on the arguments.
 */
#include "rewrite/compiler.h"

#include <math.h>

#include "scan/patterns.h"
#include "sql/printer.h"

enum {
    MAX_FORMULAS_FOR_ONE_COLUMN = 16
};

int refuse_spec_part(spec_compiler *unit, const sql_node *node, const char *problem) {
    if (unit->is_trial)
        unit->trial_failed = true;
    else
        fail(unit->conn, SQLITE_ERROR, "%z %s", describe_text(node->text), problem);
    return NO_FORMULA;
}

static int add_compiled(spec_compiler *unit, formula made) {
    made.step = SEQ_MAX(made.step, 1);
    unit->added++;
    if (unit->is_trial) return 0;
    if (unit->added > MAX_GROUPING_FORMULAS)
        fail(unit->conn, SQLITE_ERROR, "a grouping may have at most %d formulas",
             MAX_GROUPING_FORMULAS);
    return grouping_add_formula(unit->conn, unit->plan, made);
}

static int add_number(spec_compiler *unit, cell number) {
    return add_compiled(unit, (formula){.kind = FORMULA_CONSTANT, .constant = number});
}

static int add_choice(spec_compiler *unit, int test, int then, int otherwise) {
    return add_compiled(unit,
                        (formula){.kind = FORMULA_CHOICE, .operands = {test, then, otherwise}});
}

int compile_operator(spec_compiler *unit, formula_kind kind, int first, int second) {
    return add_compiled(unit, (formula){.kind = kind, .operands = {first, second}});
}

static int negate_formula(spec_compiler *unit, int number, bool negates) {
    return negates ? compile_operator(unit, FORMULA_NOT, number, 0) : number;
}

/* ---- Leaves ---- */

typedef struct leaf_printer {
    sql_printer base;
    const definition *shape;
} leaf_printer;

static bool print_quoted_column(sql_printer *to, sql_node *node) {
    if (!is_column_name(node)) return false;
    const definition *shape = ((leaf_printer *)to)->shape;
    const char *rowid = shape->key_name ? shape->key_name : node->name;
    sql_print_text(to, "\"");
    sqlite3_str_appendf(to->out, "%w\"",
                        node->column == ROWID_COLUMN ? rowid : shape->columns[node->column].name);
    return true;
}

static char *leaf_sql(const spec_compiler *unit, sql_node *node) {
    leaf_printer to = {{.out = sqlite3_str_new(NULL), .replaces = print_quoted_column},
                       unit->shape};
    sql_print(&to.base, node);
    char *sql = sql_print_finish(unit->conn, &to.base);
    if (!sql) fail(unit->conn, SQLITE_ERROR, "an expression of the grouping is too long");
    return sql;
}

bool has_pattern_form(const sql_node *node) {
    return node->kind == SQL_LIKE && node->types == GIVES_INTEGER && is_column_name(node->first) &&
           node->first->types == GIVES_TEXT && node->first->next == node->last &&
           is_simple_constant(node->last);
}

/* Only a statement can make a value from text. NULL on failure. */
static sqlite3_value *make_text_value(connection *conn, const char *text) {
    sqlite3_stmt *echo = NULL;
    sqlite3_value *value = NULL;
    if (sqlite3_prepare_v2(conn->db, "SELECT ?", -1, &echo, NULL) != SQLITE_OK ||
        sqlite3_bind_text(echo, 1, text, -1, SQLITE_STATIC) != SQLITE_OK ||
        sqlite3_step(echo) != SQLITE_ROW)
        fail_sqlite(conn);
    else if (!(value = sqlite3_value_dup(sqlite3_column_value(echo, 0))))
        fail_memory(conn);
    sqlite3_finalize(echo);
    return value;
}

static void note_pattern(const spec_compiler *unit, const sql_node *node, formula *made) {
    connection *conn = unit->conn;
    made->is_glob = sql_same_name(node->name, "glob");
    if (unit->is_outline || failed(conn)) return;
    sqlite3_value *given = parameter_value(unit, node->last);
    if (given && !(made->pattern = sqlite3_value_dup(given))) fail_memory(conn);
    if (node->last->kind == SQL_STRING) made->pattern = make_text_value(conn, node->last->name);
}

static int compile_sql_leaf(spec_compiler *unit, sql_node *node) {
    formula made = {.kind = FORMULA_SQL, .column = node->column, .sql = leaf_sql(unit, node)};
    if (node->column == READS_NO_COLUMN) {
        made.column = ROWID_COLUMN;
        made.step_kind = STEP_QUOTIENT;
        made.step = INT64_MAX;
    } else if (has_pattern_form(node) && !(node->flags & SQL_NEGATED)) {
        note_pattern(unit, node, &made);
    } else {
        find_step(unit, node, &made);
    }
    return add_compiled(unit, made);
}

/* `column NOT LIKE pattern`, as the negation of a pattern. */
static int compile_unlike(spec_compiler *unit, sql_node *node) {
    formula made = {.kind = FORMULA_SQL, .column = node->column};
    if (!unit->is_trial) {
        made.sql = format_text(unit->conn, "%z %s %z", leaf_sql(unit, node->first), node->name,
                               leaf_sql(unit, node->last));
        note_pattern(unit, node, &made);
    }
    return negate_formula(unit, add_compiled(unit, made), true);
}

/* Sets the kind and the step of `column / n` or `substr(column, 1, n)`. False for all else. */
static bool make_coarse_column(const spec_compiler *unit, const sql_node *node, formula *made) {
    const sql_node *column = node->first;
    int64_t step = positive_constant(unit, node->last);
    if (step == 0 || !is_column_name(column)) return false;
    if (node->kind == SQL_DIVIDE && column->types == GIVES_INTEGER)
        made->kind = FORMULA_QUOTIENT;
    else if ((sql_calls(node, "substr") || sql_calls(node, "substring")) &&
             sql_operand_count(node) == 3 && column->types == GIVES_TEXT &&
             positive_constant(unit, column->next) == 1 && step < INT32_MAX)
        made->kind = FORMULA_PREFIX;
    else
        return false;
    made->step = step;
    return true;
}

static int compile_leaf_as(spec_compiler *unit, sql_node *node, bool is_test) {
    formula made = {.kind = FORMULA_COLUMN, .column = node->column};
    if (unit->is_trial) return add_compiled(unit, made);
    if (node->column == READS_SEVERAL)
        return refuse_spec_part(unit, node, "may read only one column");
    if (is_simple_constant(node)) {
        cell value = simple_constant(unit, node);
        if (!type_has_bytes(value.type)) return add_number(unit, value);
    }
    if ((has_within_form(node, is_test) && make_within(unit, node, is_test, &made)) ||
        is_column_name(node) || make_coarse_column(unit, node, &made))
        return add_compiled(unit, made);
    return compile_sql_leaf(unit, node);
}

int compile_leaf(spec_compiler *unit, sql_node *node) {
    return compile_leaf_as(unit, node, false);
}

/* ---- Comparisons ---- */

/* One side of a comparison. The other side's affinity may make a number of a constant. If it stays
 * text or a blob, it is greater than every number. */
static int compile_compared(spec_compiler *unit, sql_node *node, const sql_node *other,
                            bool *is_above_all) {
    if (gives_only_numbers(node) || !is_simple_constant(node) || !gives_only_numbers(other))
        return compile_formula(unit, node, USE_AS_NUMBER);
    cell value = unit->is_outline || unit->is_trial ? integer_cell(1) : simple_constant(unit, node);
    cell number = value.type == CELL_TEXT && (other->kind == SQL_NAME || other->kind == SQL_CAST)
                      ? text_number(unit->conn, cell_text(&value))
                      : (cell){0};
    if (number.type != CELL_NULL) value = number;
    *is_above_all = type_has_bytes(value.type);
    return add_number(unit, *is_above_all ? real_cell(INFINITY) : value);
}

static int compile_comparison(spec_compiler *unit, sql_kind kind, sql_node *left, sql_node *right) {
    if (kind == SQL_GREATER || kind == SQL_GREATER_OR_EQUAL)
        return compile_comparison(unit, kind == SQL_GREATER ? SQL_LESS : SQL_LESS_OR_EQUAL, right,
                                  left);
    bool left_is_above = false;
    bool right_is_above = false;
    int first = compile_compared(unit, left, right, &left_is_above);
    int second = compile_compared(unit, right, left, &right_is_above);
    formula_kind op = kind == SQL_LESS ? FORMULA_LESS : FORMULA_LESS_OR_EQUAL;
    if (kind == SQL_EQUAL || kind == SQL_NOT_EQUAL) op = FORMULA_EQUAL;
    /* For any number x, infinity < x is false, and x <= infinity is true. */
    int made;
    if (right_is_above && op == FORMULA_EQUAL)
        made = compile_operator(unit, FORMULA_LESS, second, first);
    else if (right_is_above || left_is_above)
        made = compile_operator(unit, left_is_above ? FORMULA_LESS : FORMULA_LESS_OR_EQUAL, first,
                                second);
    else
        made = compile_operator(unit, op, first, second);
    return negate_formula(unit, made, kind == SQL_NOT_EQUAL);
}

static int compile_between(spec_compiler *unit, sql_node *node) {
    int low = compile_comparison(unit, SQL_GREATER_OR_EQUAL, node->first, node->first->next);
    int high = compile_comparison(unit, SQL_LESS_OR_EQUAL, node->first, node->last);
    return negate_formula(unit, compile_operator(unit, FORMULA_AND, low, high),
                          node->flags & SQL_NEGATED);
}

/* ---- Choices ---- */

/* A number equals itself unless it is NULL. */
static int add_choice_by_null(spec_compiler *unit, int number, int unless_null, int if_null) {
    return add_choice(unit, compile_operator(unit, FORMULA_EQUAL, number, number), unless_null,
                      if_null);
}

static int compile_null_test(spec_compiler *unit, sql_node *operand, bool is_negated) {
    int number = compile_formula(unit, operand, USE_AS_NUMBER);
    int unless_null = add_number(unit, integer_cell(is_negated));
    return add_choice_by_null(unit, number, unless_null,
                              add_number(unit, integer_cell(!is_negated)));
}

static int compile_coalesce(spec_compiler *unit, sql_node *first) {
    int number = compile_formula(unit, first, USE_AS_NUMBER);
    if (!first->next || number == NO_FORMULA || unit->added > MAX_GROUPING_FORMULAS) return number;
    return add_choice_by_null(unit, number, number, compile_coalesce(unit, first->next));
}

/* `test` is followed by its result, and then by more such pairs or a last result. */
static int compile_branches(spec_compiler *unit, sql_node *base, sql_node *test, formula_use use) {
    if (!test || unit->added > MAX_GROUPING_FORMULAS) return add_number(unit, (cell){0});
    if (!test->next) return compile_formula(unit, test, use);
    int holds = base ? compile_comparison(unit, SQL_EQUAL, base, test)
                     : compile_formula(unit, test, USE_AS_TEST);
    int then = compile_formula(unit, test->next, use);
    if (holds == NO_FORMULA || then == NO_FORMULA) return NO_FORMULA;
    return add_choice(unit, holds, then, compile_branches(unit, base, test->next->next, use));
}

/* ---- Any expression ---- */

static int compile_chain(spec_compiler *unit, sql_node *node, formula_kind kind, formula_use use) {
    int made = compile_formula(unit, node->first, use);
    for (sql_node *next = node->first->next; next && made != NO_FORMULA; next = next->next)
        made = compile_operator(unit, kind, made, compile_formula(unit, next, use));
    return made;
}

static int refuse_operator(spec_compiler *unit, const sql_node *node) {
    return refuse_spec_part(unit, node,
                            "reads several columns, which only arithmetic, comparisons of numbers, "
                            "AND, OR, NOT and CASE may do");
}

static int compile_choosing(spec_compiler *unit, sql_node *node, formula_use use) {
    if (use != USE_AS_SUMMAND) use = USE_AS_NUMBER;
    if (node->flags & SQL_HAS_BASE)
        return compile_branches(unit, node->first, node->first->next, use);
    if (node->kind == SQL_CASE || (sql_calls(node, "iif") && sql_operand_count(node) == 3))
        return compile_branches(unit, NULL, node->first, use);
    if (sql_calls(node, "coalesce") || sql_calls(node, "ifnull"))
        return compile_coalesce(unit, node->first);
    return refuse_operator(unit, node);
}

static int compile_operators(spec_compiler *unit, sql_node *node, formula_use use) {
    static const formula_kind kinds[] = {
        [SQL_ADD] = FORMULA_ADD,           [SQL_SUBTRACT] = FORMULA_SUBTRACT,
        [SQL_MULTIPLY] = FORMULA_MULTIPLY, [SQL_DIVIDE] = FORMULA_DIVIDE,
        [SQL_AND] = FORMULA_AND,           [SQL_OR] = FORMULA_OR};
    sql_kind kind = node->kind;
    if (kind == SQL_IS_NULL || (kind == SQL_IS && node->last->kind == SQL_NULL))
        return compile_null_test(unit, node->first, node->flags & SQL_NEGATED);
    if (sql_is_comparison(node) && kind != SQL_IS)
        return compile_comparison(unit, kind, node->first, node->last);
    if (sql_is_arithmetic(node) && kind != SQL_REMAINDER)
        return compile_chain(unit, node, kinds[kind], USE_AS_OPERAND);
    if (kind == SQL_AND || kind == SQL_OR)
        return compile_chain(unit, node, kinds[kind], use == USE_AS_TEST ? use : USE_AS_OPERAND);
    if (kind == SQL_NOT)
        return negate_formula(unit, compile_formula(unit, node->first, USE_AS_OPERAND), true);
    if (kind == SQL_PLUS) return compile_formula(unit, node->first, use);
    if (kind == SQL_BETWEEN) return compile_between(unit, node);
    if (kind == SQL_NEGATE) {
        int zero = add_number(unit, integer_cell(0));
        return compile_operator(unit, FORMULA_SUBTRACT, zero,
                                compile_formula(unit, node->first, USE_AS_OPERAND));
    }
    if (kind == SQL_CAST && node->types == GIVES_REAL)
        return compile_operator(unit, FORMULA_TO_REAL,
                                compile_formula(unit, node->first, USE_AS_NUMBER), 0);
    return compile_choosing(unit, node, use);
}

static bool suits_operators(const spec_compiler *unit, sql_node *node, formula_use use) {
    spec_compiler trial = *unit;
    trial.is_trial = true;
    trial.added = 0;
    compile_operators(&trial, node, use);
    return !trial.trial_failed && trial.added <= MAX_FORMULAS_FOR_ONE_COLUMN;
}

int compile_formula(spec_compiler *unit, sql_node *node, formula_use use) {
    if (unit->is_trial && unit->added > MAX_FORMULAS_FOR_ONE_COLUMN) unit->trial_failed = true;
    if (failed(unit->conn) || unit->trial_failed) return NO_FORMULA;
    if (use == USE_AS_NUMBER && !gives_only_numbers(node))
        return refuse_spec_part(unit, node, "must give only numbers");
    bool is_test = use == USE_AS_TEST;
    /* SQLite works out a constant only if it is reached. */
    if (unit->is_trial && node->column == READS_NO_COLUMN && !is_simple_constant(node))
        return refuse_operator(unit, node);
    if (has_pattern_form(node) && node->flags & SQL_NEGATED) return compile_unlike(unit, node);
    if (node->column == READS_NO_COLUMN || node->kind == SQL_NAME || has_pattern_form(node) ||
        has_within_form(node, is_test))
        return compile_leaf_as(unit, node, is_test);
    if (unit->is_trial || node->column == READS_SEVERAL || suits_operators(unit, node, use))
        return compile_operators(unit, node, use);
    return compile_leaf(unit, node);
}
