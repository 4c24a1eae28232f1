/* Expressions, by precedence climbing. */
#include "sql/parser.h"

#include "base/number.h"

/* SQLite's, from the loosest. */
typedef enum sql_precedence {
    BINDS_NOTHING,
    BINDS_OR,
    BINDS_AND,
    BINDS_NOT,
    BINDS_EQUALITY,
    BINDS_ORDER,
    BINDS_BITS,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_CONCATENATION,
    BINDS_COLLATION,
    BINDS_SIGN
} sql_precedence;

typedef struct sql_operator {
    const char *spelling;
    sql_kind kind;
    sql_precedence binds;
} sql_operator;

/* What may follow an operand. NOT stands for the operator after it. */
static const sql_operator infix_operators[] = {{"or", SQL_OR, BINDS_OR},
                                               {"and", SQL_AND, BINDS_AND},
                                               {"=", SQL_EQUAL, BINDS_EQUALITY},
                                               {"==", SQL_EQUAL, BINDS_EQUALITY},
                                               {"!=", SQL_NOT_EQUAL, BINDS_EQUALITY},
                                               {"<>", SQL_NOT_EQUAL, BINDS_EQUALITY},
                                               {"is", SQL_IS, BINDS_EQUALITY},
                                               {"isnull", SQL_IS_NULL, BINDS_EQUALITY},
                                               {"notnull", SQL_IS_NULL, BINDS_EQUALITY},
                                               {"not", SQL_NOT, BINDS_EQUALITY},
                                               {"in", SQL_IN, BINDS_EQUALITY},
                                               {"between", SQL_BETWEEN, BINDS_EQUALITY},
                                               {"like", SQL_LIKE, BINDS_EQUALITY},
                                               {"glob", SQL_LIKE, BINDS_EQUALITY},
                                               {"regexp", SQL_LIKE, BINDS_EQUALITY},
                                               {"match", SQL_LIKE, BINDS_EQUALITY},
                                               {"<", SQL_LESS, BINDS_ORDER},
                                               {"<=", SQL_LESS_OR_EQUAL, BINDS_ORDER},
                                               {">", SQL_GREATER, BINDS_ORDER},
                                               {">=", SQL_GREATER_OR_EQUAL, BINDS_ORDER},
                                               {"&", SQL_BITWISE, BINDS_BITS},
                                               {"|", SQL_BITWISE, BINDS_BITS},
                                               {"<<", SQL_BITWISE, BINDS_BITS},
                                               {">>", SQL_BITWISE, BINDS_BITS},
                                               {"+", SQL_ADD, BINDS_SUM},
                                               {"-", SQL_SUBTRACT, BINDS_SUM},
                                               {"*", SQL_MULTIPLY, BINDS_PRODUCT},
                                               {"/", SQL_DIVIDE, BINDS_PRODUCT},
                                               {"%", SQL_REMAINDER, BINDS_PRODUCT},
                                               {"||", SQL_CONCATENATE, BINDS_CONCATENATION},
                                               {"->", SQL_EXTRACT, BINDS_CONCATENATION},
                                               {"->>", SQL_EXTRACT, BINDS_CONCATENATION},
                                               {"collate", SQL_COLLATE, BINDS_COLLATION},
                                               {NULL, SQL_NULL, BINDS_NOTHING}};

static const sql_operator prefix_operators[] = {{"not", SQL_NOT, BINDS_NOT},
                                                {"-", SQL_NEGATE, BINDS_SIGN},
                                                {"+", SQL_PLUS, BINDS_SIGN},
                                                {"~", SQL_COMPLEMENT, BINDS_SIGN},
                                                {NULL, SQL_NULL, BINDS_NOTHING}};

static const sql_operator *operator_among(const sql_operator *list, const sql_parser *in) {
    while (list->spelling && !parser_sees(in, list->spelling)) list++;
    return list;
}

static sql_node *parse_above(sql_parser *in, sql_precedence loosest);

static void attach_above(sql_parser *in, sql_node *parent, sql_precedence loosest) {
    parser_attach(in, parent, parse_above(in, loosest));
}

void parse_sql_list(sql_parser *in, sql_node *parent) {
    do attach_above(in, parent, BINDS_NOTHING);
    while (parser_takes(in, ","));
}

/* ---- Operands ---- */

static sql_node *parse_one_token(sql_parser *in, sql_kind kind) {
    sql_node *node = parser_open(in, kind);
    parser_advance(in);
    return parser_close(in, node);
}

static sql_node *parse_numeral(sql_parser *in) {
    numeral_form form = numeral_form_of(in->at.text);
    int64_t number = 0;
    sql_kind kind = form == NUMERAL_REAL ? SQL_REAL : SQL_LITERAL;
    if (form == NUMERAL_DIGITS && text_is_integer(in->at.text, &number)) kind = SQL_INTEGER;
    sql_node *node = parse_one_token(in, kind);
    node->number = number;
    return node;
}

static sql_node *parse_parameter(sql_parser *in) {
    /* SQLite has rules of its own for the names of Tcl's arrays and namespaces. */
    seq_text text = in->at.text;
    if (memchr(text.bytes, '(', text.size) || text.bytes[text.size] == ':') parser_stop(in);
    sql_node *node = parse_one_token(in, SQL_PARAMETER);
    node->number = (int64_t)in->tree->parameter_count++;
    return node;
}

static sql_node *parse_case(sql_parser *in) {
    sql_node *node = parser_open(in, SQL_CASE);
    parser_advance(in);
    if (!parser_sees(in, "when")) {
        node->flags |= SQL_HAS_BASE;
        attach_above(in, node, BINDS_NOTHING);
    }
    parser_needs(in, "when");
    do {
        attach_above(in, node, BINDS_NOTHING);
        parser_needs(in, "then");
        attach_above(in, node, BINDS_NOTHING);
    } while (parser_takes(in, "when"));
    if (parser_takes(in, "else")) {
        node->flags |= SQL_HAS_ELSE;
        attach_above(in, node, BINDS_NOTHING);
    }
    parser_needs(in, "end");
    return parser_close(in, node);
}

static sql_node *parse_cast(sql_parser *in) {
    sql_node *node = parser_open(in, SQL_CAST);
    parser_advance(in);
    parser_needs(in, "(");
    attach_above(in, node, BINDS_NOTHING);
    parser_needs(in, "as");
    const char *type = in->at.text.bytes;
    if (in->at.kind != LEXEME_WORD) parser_stop(in);
    while (in->at.kind == LEXEME_WORD) parser_advance(in);
    if (parser_takes(in, "(")) {
        while (in->at.kind == LEXEME_NUMBER || parser_sees(in, ",")) parser_advance(in);
        parser_needs(in, ")");
    }
    if (!in->tree->stop) node->name = parser_copy(in, (seq_text){type, (size_t)(in->taken - type)});
    parser_needs(in, ")");
    return parser_close(in, node);
}

/* FILTER and OVER may also be aliases. */
static void parse_call_clauses(sql_parser *in, sql_node *node) {
    if (parser_sees(in, "filter") && parser_sees_next(in, "(")) {
        sql_node *filter = parser_open(in, SQL_FILTER);
        parser_advance(in);
        parser_advance(in);
        parser_needs(in, "where");
        attach_above(in, filter, BINDS_NOTHING);
        parser_needs(in, ")");
        parser_attach(in, node, parser_close(in, filter));
    }
    if (!parser_sees(in, "over")) return;
    lexeme next = lexeme_after(&in->at);
    if (!lexeme_is(&next, "(") && !lexeme_is_name(&next) && next.kind != LEXEME_STRING) return;
    parser_advance(in);
    parser_attach(in, node, parse_sql_window(in));
}

static void parse_call(sql_parser *in, sql_node *node) {
    node->kind = SQL_CALL;
    if (parser_takes(in, "distinct"))
        node->flags |= SQL_DISTINCT;
    else
        parser_takes(in, "all");
    if (!parser_takes(in, "*") && !parser_sees(in, ")")) parse_sql_list(in, node);
    parse_sql_order(in, node);
    parser_needs(in, ")");
    parse_call_clauses(in, node);
}

static sql_node *parse_named(sql_parser *in) {
    bool is_string = in->at.kind == LEXEME_STRING;
    sql_node *node = parser_open(in, is_string ? SQL_STRING : SQL_NAME);
    node->name = parser_name(in);
    if (!is_string && parser_takes(in, "(")) parse_call(in, node);
    while (node->kind != SQL_CALL && !node->schema && parser_takes(in, ".")) {
        node->kind = SQL_NAME;
        node->schema = node->table;
        node->table = node->name;
        node->name = parser_name(in);
    }
    return parser_close(in, node);
}

static sql_node *parse_parenthesized(sql_parser *in) {
    sql_node *node = parser_open(in, SQL_ROW);
    if (parser_takes(in, "exists")) node->kind = SQL_EXISTS;
    parser_needs(in, "(");
    if (node->kind == SQL_ROW && parser_sees_select(in)) node->kind = SQL_SUBQUERY;
    sql_node *first = node->kind == SQL_ROW ? parse_sql_expression(in) : parse_sql_select(in);
    if (node->kind == SQL_ROW && parser_takes(in, ")")) return first;
    parser_attach(in, node, first);
    if (node->kind == SQL_ROW && parser_takes(in, ",")) parse_sql_list(in, node);
    parser_needs(in, ")");
    return parser_close(in, node);
}

static sql_node *parse_operand(sql_parser *in) {
    const sql_operator *prefix = operator_among(prefix_operators, in);
    if (prefix->spelling) {
        sql_node *node = parser_open(in, prefix->kind);
        parser_advance(in);
        attach_above(in, node, prefix->binds);
        return parser_close(in, node);
    }
    if (in->at.kind == LEXEME_NUMBER) return parse_numeral(in);
    if (in->at.kind == LEXEME_PARAMETER) return parse_parameter(in);
    if (parser_sees(in, "null")) return parse_one_token(in, SQL_NULL);
    if (in->at.kind == LEXEME_BLOB || parser_sees(in, "current_timestamp") ||
        parser_sees(in, "current_date") || parser_sees(in, "current_time"))
        return parse_one_token(in, SQL_LITERAL);
    if (parser_sees(in, "(") || parser_sees(in, "exists")) return parse_parenthesized(in);
    if (parser_sees(in, "case")) return parse_case(in);
    if (parser_sees(in, "cast")) return parse_cast(in);
    if (parser_sees(in, "raise")) parser_stop(in);
    return parse_named(in);
}

/* ---- Operators ---- */

static void parse_is(sql_parser *in, sql_node *node) {
    if (parser_takes(in, "not")) node->flags ^= SQL_NEGATED;
    if (parser_takes(in, "distinct")) {
        parser_needs(in, "from");
        node->flags ^= SQL_NEGATED;
    }
    attach_above(in, node, BINDS_EQUALITY);
}

static void parse_in(sql_parser *in, sql_node *node) {
    if (!parser_takes(in, "(")) {
        node->kind = SQL_IN_QUERY;
        parser_attach(in, node, parser_close(in, parse_sql_table(in)));
        return;
    }
    if (parser_sees_select(in)) {
        node->kind = SQL_IN_QUERY;
        parser_attach(in, node, parse_sql_select(in));
    } else if (!parser_sees(in, ")")) {
        parse_sql_list(in, node);
    }
    parser_needs(in, ")");
}

/* Takes an operator, and whatever follows it. `node` has the operand before it. */
static void parse_operator(sql_parser *in, sql_node *node, const sql_operator *op) {
    if (op->kind == SQL_NOT) {
        parser_advance(in);
        node->flags |= SQL_NEGATED;
        if (parser_takes(in, "null")) {
            node->kind = SQL_IS_NULL;
            return;
        }
        op = operator_among(infix_operators, in);
        if (op->kind != SQL_IN && op->kind != SQL_BETWEEN && op->kind != SQL_LIKE) parser_stop(in);
    }
    if (parser_sees(in, "notnull")) node->flags |= SQL_NEGATED;
    node->kind = op->kind;
    if (op->kind == SQL_LIKE || op->kind == SQL_BITWISE || op->kind == SQL_EXTRACT)
        node->name = op->spelling;
    parser_advance(in);
    if (op->kind == SQL_BETWEEN) {
        attach_above(in, node, BINDS_AND);
        parser_needs(in, "and");
    }
    if (op->kind == SQL_IS)
        parse_is(in, node);
    else if (op->kind == SQL_IN)
        parse_in(in, node);
    else if (op->kind == SQL_COLLATE)
        node->name = parser_name(in);
    else if (op->kind != SQL_IS_NULL)
        attach_above(in, node, op->binds);
    if (op->kind == SQL_LIKE && parser_takes(in, "escape")) attach_above(in, node, op->binds);
}

/* An expression whose operators all bind more tightly than `loosest`. */
static sql_node *parse_above(sql_parser *in, sql_precedence loosest) {
    const char *start = in->at.text.bytes;
    parser_descend(in);
    sql_node *left = parse_operand(in);
    for (const sql_operator *op; (op = operator_among(infix_operators, in))->binds > loosest;) {
        sql_node *node = left;
        if (op->kind != left->kind || (op->kind != SQL_AND && op->kind != SQL_OR)) {
            node = parser_open(in, op->kind);
            parser_attach(in, node, left);
        }
        node->text.bytes = start;
        parse_operator(in, node, op);
        left = parser_close(in, node);
    }
    in->depth--;
    return left;
}

sql_node *parse_sql_expression(sql_parser *in) {
    return parse_above(in, BINDS_NOTHING);
}
