#include "rewrite/types.h"

enum {
    GIVES_AN_ARGUMENT = 0,
    GIVES_WORD = GIVES_TEXT | GIVES_BLOB
};

typedef struct familiar_function {
    const char *name;
    unsigned types;
} familiar_function;

/* With 'subsec', unixepoch() gives reals instead. It never gives both, which is what matters. */
static const familiar_function familiar_functions[] = {{"date", GIVES_TEXT},
                                                       {"time", GIVES_TEXT},
                                                       {"datetime", GIVES_TEXT},
                                                       {"strftime", GIVES_TEXT},
                                                       {"timediff", GIVES_TEXT},
                                                       {"unixepoch", GIVES_INTEGER},
                                                       {"julianday", GIVES_REAL},
                                                       {"substr", GIVES_WORD},
                                                       {"substring", GIVES_WORD},
                                                       {"lower", GIVES_TEXT},
                                                       {"upper", GIVES_TEXT},
                                                       {"trim", GIVES_TEXT},
                                                       {"ltrim", GIVES_TEXT},
                                                       {"rtrim", GIVES_TEXT},
                                                       {"replace", GIVES_ANY},
                                                       {"hex", GIVES_TEXT},
                                                       {"quote", GIVES_TEXT},
                                                       {"typeof", GIVES_TEXT},
                                                       {"printf", GIVES_TEXT},
                                                       {"format", GIVES_TEXT},
                                                       {"concat", GIVES_TEXT},
                                                       {"concat_ws", GIVES_TEXT},
                                                       {"length", GIVES_INTEGER},
                                                       {"octet_length", GIVES_INTEGER},
                                                       {"instr", GIVES_INTEGER},
                                                       {"unicode", GIVES_INTEGER},
                                                       {"sign", GIVES_INTEGER},
                                                       {"round", GIVES_REAL},
                                                       {"abs", GIVES_NUMBER},
                                                       {"floor", GIVES_NUMBER},
                                                       {"ceil", GIVES_NUMBER},
                                                       {"ceiling", GIVES_NUMBER},
                                                       {"trunc", GIVES_NUMBER},
                                                       {"sqrt", GIVES_REAL},
                                                       {"ln", GIVES_REAL},
                                                       {"log", GIVES_REAL},
                                                       {"log2", GIVES_REAL},
                                                       {"log10", GIVES_REAL},
                                                       {"exp", GIVES_REAL},
                                                       {"pow", GIVES_REAL},
                                                       {"power", GIVES_REAL},
                                                       {"mod", GIVES_REAL},
                                                       {"coalesce", GIVES_AN_ARGUMENT},
                                                       {"ifnull", GIVES_AN_ARGUMENT},
                                                       {"nullif", GIVES_AN_ARGUMENT},
                                                       {"min", GIVES_AN_ARGUMENT},
                                                       {"max", GIVES_AN_ARGUMENT},
                                                       {"iif", GIVES_AN_ARGUMENT},
                                                       {"likely", GIVES_AN_ARGUMENT},
                                                       {"unlikely", GIVES_AN_ARGUMENT},
                                                       {"likelihood", GIVES_AN_ARGUMENT}};

static const familiar_function *find_familiar(const char *name) {
    for (size_t i = 0; i < SEQ_COUNT_OF(familiar_functions); i++)
        if (sql_same_name(name, familiar_functions[i].name)) return &familiar_functions[i];
    return NULL;
}

bool is_familiar_function(const char *name) {
    return find_familiar(name) != NULL;
}

bool is_truth_word(const sql_node *name) {
    return (seq_text_is(name->text, "true") || seq_text_is(name->text, "false"));
}

void describe_column_name(const definition *shape, int column, sql_node *name) {
    static const unsigned types[] = {[CELL_INTEGER] = GIVES_INTEGER,
                                     [CELL_REAL] = GIVES_REAL,
                                     [CELL_NUMERIC] = GIVES_NUMBER,
                                     [CELL_TEXT] = GIVES_TEXT,
                                     [CELL_BLOB] = GIVES_BLOB};
    name->column = column;
    name->types =
        column == ROWID_COLUMN ? GIVES_INTEGER : types[stored_cell_type(shape, (size_t)column)];
}

static bool type_mentions(const char *type, const char *pattern) {
    return sqlite3_strlike(pattern, type, 0) == 0;
}

/* By SQLite's rules for the affinity of a declared type. */
static unsigned types_of_cast(const char *type) {
    if (strpbrk(type, "/-")) return GIVES_ANY; /* a comment */
    if (type_mentions(type, "%int%")) return GIVES_INTEGER;
    if (type_mentions(type, "%char%") || type_mentions(type, "%clob%") ||
        type_mentions(type, "%text%"))
        return GIVES_TEXT;
    if (type_mentions(type, "%blob%")) return GIVES_BLOB;
    bool is_real = type_mentions(type, "%real%") || type_mentions(type, "%floa%") ||
                   type_mentions(type, "%doub%");
    return is_real ? GIVES_REAL : GIVES_NUMBER;
}

static unsigned types_of_arithmetic(unsigned first, unsigned second) {
    if (first == GIVES_REAL || second == GIVES_REAL) return GIVES_REAL;
    return (first | second) == GIVES_INTEGER ? GIVES_INTEGER : GIVES_NUMBER;
}

static unsigned types_of_case(const sql_node *node) {
    unsigned types = 0;
    const sql_node *test = node->flags & SQL_HAS_BASE ? node->first->next : node->first;
    for (; test && test->next; test = test->next->next) types |= test->next->types;
    return test ? types | test->types : types;
}

static unsigned types_of_call(const sql_node *node) {
    const familiar_function *known = find_familiar(node->name);
    if (!known || !node->first) return GIVES_ANY;
    if (known->types != GIVES_AN_ARGUMENT) return known->types;
    if (sql_calls(node, "nullif")) return node->first->types;
    unsigned types = 0;
    const sql_node *argument = sql_calls(node, "iif") ? node->first->next : node->first;
    for (; argument; argument = argument->next) types |= argument->types;
    return types;
}

static unsigned types_of_node(const sql_node *node) {
    if (sql_is_comparison(node)) return GIVES_INTEGER;
    if (sql_is_arithmetic(node)) return types_of_arithmetic(node->first->types, node->last->types);
    switch (node->kind) {
    case SQL_NULL:
        return 0;
    case SQL_INTEGER:
    case SQL_NOT:
    case SQL_COMPLEMENT:
    case SQL_IS_NULL:
    case SQL_BITWISE:
    case SQL_AND:
    case SQL_OR:
    case SQL_BETWEEN:
    case SQL_IN:
    case SQL_IN_QUERY:
    case SQL_EXISTS:
        return GIVES_INTEGER;
    case SQL_LIKE:
        return sql_same_name(node->name, "like") || sql_same_name(node->name, "glob")
                   ? GIVES_INTEGER
                   : GIVES_ANY;
    case SQL_REAL:
        return GIVES_REAL;
    case SQL_STRING:
    case SQL_CONCATENATE:
        return GIVES_TEXT;
    case SQL_NEGATE:
        return types_of_arithmetic(GIVES_INTEGER, node->first->types);
    case SQL_PLUS:
        return node->first->types;
    case SQL_CAST:
        return types_of_cast(node->name);
    case SQL_CASE:
        return types_of_case(node);
    case SQL_CALL:
        return types_of_call(node);
    default:
        return GIVES_ANY;
    }
}

void describe_from_children(sql_node *node) {
    node->types = types_of_node(node);
    node->column = READS_NO_COLUMN;
    for (const sql_node *child = node->first; child; child = child->next)
        if (child->column != READS_NO_COLUMN && child->column != node->column)
            node->column = node->column == READS_NO_COLUMN ? child->column : READS_SEVERAL;
}
