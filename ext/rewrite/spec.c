#include "rewrite/spec.h"

#include "rewrite/compile.h"
#include "rewrite/compiler.h"

/* ---- Constants ---- */

typedef enum constant_form {
    AS_WRITTEN, /* though its operands may be arguments */
    AS_DIGIT,
    AS_ARGUMENT,
    AS_NOTHING /* it cannot be in a spec */
} constant_form;

static bool has_affinity(const sql_node *node) {
    if (node->kind == SQL_NAME) return node->target != NULL;
    if (sql_calls(node, "likely") || sql_calls(node, "unlikely") || sql_calls(node, "likelihood"))
        return true;
    if (node->kind != SQL_SUBQUERY) return node->kind == SQL_CAST;
    const sql_node *core = sql_child(node->first, SQL_CORE);
    const sql_node *result = core ? core->first->first : NULL;
    return !result || sql_is_compound(node->first) || !result->first || has_affinity(result->first);
}

/* The bare column that a constant is compared with, or NULL. */
static const sql_node *compared_column(const sql_node *constant) {
    sql_node *parent = constant->parent;
    bool is_listed = parent->kind == SQL_BETWEEN || parent->kind == SQL_IN;
    if (!is_listed && !sql_is_comparison(parent)) return NULL;
    sql_node *other =
        past_alias(parent->first == constant && !is_listed ? parent->last : parent->first);
    return is_column_name(other) ? other : NULL;
}

/* An argument has no affinity. Beside a column of numbers that makes no difference. */
static bool needs_affinity(const sql_node *constant) {
    const sql_node *parent = constant->parent;
    if (!has_affinity(constant) || !(sql_is_comparison(parent) || parent->kind == SQL_BETWEEN ||
                                     parent->kind == SQL_IN || parent->flags & SQL_HAS_BASE))
        return false;
    const sql_node *column = compared_column(constant);
    return !column || !(gives_only_numbers(column) ||
                        (column->types == GIVES_TEXT && constant->types == GIVES_TEXT));
}

/* SQLite works out what it offers to the table before it reads a row. */
static bool is_offered(const sql_node *constant) {
    const sql_node *clause = constant->parent->parent;
    while (clause->kind == SQL_AND) clause = clause->parent;
    return compared_column(constant) && clause->kind == SQL_WHERE &&
           !(constant->parent->flags & SQL_NEGATED);
}

/* One that may fail stays in its place, where it may never be reached. So does a JSON function,
 * whose result would lose its subtype. */
static constant_form form_of_constant(const sql_node *node) {
    if (is_simple_constant(node)) return node->kind == SQL_PARAMETER ? AS_ARGUMENT : AS_WRITTEN;
    if (node->kind == SQL_NAME && is_truth_word(node))
        return node->parent->kind == SQL_IS && !node->next ? AS_WRITTEN : AS_DIGIT;
    if (!needs_affinity(node) && (!(node->traits & MAY_FAIL) || is_offered(node)))
        return AS_ARGUMENT;
    return node->kind == SQL_SUBQUERY || node->kind == SQL_EXISTS || node->kind == SQL_IN_QUERY
               ? AS_NOTHING
               : AS_WRITTEN;
}

bool suits_spec(sql_node *node, size_t *argument_count) {
    if (node->traits & (READS_JOINED | READS_OUTSIDE | HAS_AGGREGATE | HAS_WINDOW) ||
        node->kind == SQL_ROW || !sql_is_expression(node))
        return false;
    /* Some versions read x IN ((SELECT ...)) as x IN (SELECT ...). */
    if (node->kind == SQL_IN && sql_operand_count(node) == 2 && node->last->kind == SQL_SUBQUERY)
        return false;
    if (past_alias(node) != node) {
        node = past_alias(node);
        if (node->column == READS_NO_COLUMN && !is_simple_constant(node)) return false;
    }
    constant_form form = node->column == READS_NO_COLUMN ? form_of_constant(node) : AS_WRITTEN;
    *argument_count += form == AS_ARGUMENT;
    if (form != AS_WRITTEN) return form != AS_NOTHING;
    for (sql_node *child = node->first; child; child = child->next)
        if (!suits_spec(child, argument_count)) return false;
    return true;
}

/* ---- Printing ---- */

static void print_enclosed(sql_printer *to, sql_node *node, bool encloses) {
    sql_print_text(to, encloses ? "(" : "");
    sql_print(to, node);
    sql_print_text(to, encloses ? ")" : "");
}

static bool print_in_spec(sql_printer *to, sql_node *node) {
    spec_writer *spec = (spec_writer *)to;
    sql_node *meant = past_alias(node);
    if (meant != node) {
        print_enclosed(to, meant, meant->kind > SQL_NAME && meant->kind != SQL_CALL);
        return true;
    }
    if (is_column_name(node)) {
        sql_print_name(to, node->name);
        return true;
    }
    constant_form form = node->column == READS_NO_COLUMN ? form_of_constant(node) : AS_WRITTEN;
    if (form == AS_DIGIT) sql_print_text(to, seq_text_is(node->text, "true") ? "1" : "0");
    if (form == AS_ARGUMENT) {
        node_list_add(spec->view->all->conn, &spec->arguments, node);
        sql_print_text(to, "?");
        sqlite3_str_appendf(to->out, "%d", (int)spec->arguments.count);
    }
    return form != AS_WRITTEN;
}

spec_writer spec_start(const core_view *view) {
    spec_writer spec = {{.out = sqlite3_str_new(NULL), .replaces = print_in_spec}, .view = view};
    sql_print_text(&spec.printer, "SELECT ");
    return spec;
}

void spec_print_term(spec_writer *spec, sql_node *term) {
    print_enclosed(&spec->printer, term, term->kind == SQL_OR);
}

void spec_print_measure(spec_writer *spec, sql_node *aggregate, bool has_filter) {
    sql_printer *to = &spec->printer;
    sql_node *operand = aggregate ? aggregate->first : NULL;
    if (!operand || !sql_is_expression(operand)) {
        sql_print_text(to, "count(*");
    } else {
        bool is_sum = sql_calls(aggregate, "avg") || sql_calls(aggregate, "total");
        bool is_distinct = aggregate->flags & SQL_DISTINCT && sql_calls(aggregate, "count");
        sql_print_text(to, is_sum ? "sum" : aggregate->name);
        sql_print_text(to, is_distinct ? "(DISTINCT " : "(");
    }
    for (; operand && sql_is_expression(operand); operand = operand->next) {
        sql_print_text(to, operand == aggregate->first ? "" : ", ");
        sql_print(to, operand);
    }
    if (operand && has_filter) {
        sql_print_text(to, ") FILTER (WHERE ");
        sql_print(to, operand->first);
    }
    sql_print_text(to, ")");
}

char *spec_finish(spec_writer *spec, grouping *plan) {
    connection *conn = spec->view->all->conn;
    char *text = sql_print_finish(conn, &spec->printer);
    if (!text) fail(conn, SQLITE_ERROR, "the grouping is too long");
    if (text && grouping_compile(conn, &spec->view->shared->definition, text, NULL, 0, plan))
        return text;
    sqlite3_free(text);
    return NULL;
}
