/*
 * The syntax tree of one SELECT.
 *
 * Every node covers a stretch of the text, and its children are in the order of the text. So a
 * statement can be written out again with only some nodes changed (sql/printer.h). Parentheses
 * around an expression belong to its parent's text.
 *
 * Time and space are linear in the text.
 */
#ifndef EXT_SQL_TREE_H
#define EXT_SQL_TREE_H

#include "base/connection.h"
#include "runtime/text.h"

enum {
    MAX_SQL_BYTES = 100000,
    MAX_SQL_DEPTH = 100 /* of the tree, and of parentheses */
};

/* Each comment lists the children, with brackets around those that may be missing. */
typedef enum sql_kind {
    SQL_NULL,
    SQL_INTEGER, /* decimal digits that fit */
    SQL_REAL,    /* decimal, with a point or an exponent */
    SQL_STRING,  /* `name` is its value */
    SQL_LITERAL, /* any other: a blob, a hexadecimal number, CURRENT_TIME and so on */
    SQL_PARAMETER,
    SQL_NAME, /* `name`, perhaps after `table` and `schema` */

    SQL_NOT, /* these have one operand */
    SQL_NEGATE,
    SQL_PLUS,
    SQL_COMPLEMENT,
    SQL_IS_NULL,
    SQL_CAST, /* `name` is the type */
    SQL_COLLATE,

    SQL_EQUAL, /* these have two */
    SQL_NOT_EQUAL,
    SQL_IS,
    SQL_LESS,
    SQL_LESS_OR_EQUAL,
    SQL_GREATER,
    SQL_GREATER_OR_EQUAL,
    SQL_ADD,
    SQL_SUBTRACT,
    SQL_MULTIPLY,
    SQL_DIVIDE,
    SQL_REMAINDER,
    SQL_CONCATENATE,
    SQL_BITWISE, /* `name` is the operator */
    SQL_EXTRACT, /* the same */

    SQL_AND, /* these two have any number */
    SQL_OR,
    SQL_BETWEEN,  /* value, low, high */
    SQL_LIKE,     /* value, pattern, [escape]; `name` is like, glob, regexp or match */
    SQL_IN,       /* value, items */
    SQL_IN_QUERY, /* value, SQL_SELECT or SQL_SOURCE */
    SQL_CASE,     /* [base], a test and a result for each WHEN, [else] */
    SQL_CALL,     /* arguments, [SQL_ORDER], [SQL_FILTER], [SQL_WINDOW] */
    SQL_ROW,      /* expressions */
    SQL_SUBQUERY, /* SQL_SELECT */
    SQL_EXISTS,   /* the same */

    /* The rest are not expressions. */
    SQL_SELECT,    /* [SQL_WITH], SQL_COREs or SQL_VALUES, [SQL_ORDER], [SQL_LIMIT] */
    SQL_WITH,      /* SQL_CTEs */
    SQL_CTE,       /* [SQL_COLUMNS], SQL_SELECT */
    SQL_CORE,      /* SQL_RESULTS, [SQL_FROM], SQL_WHERE, [SQL_GROUP], [SQL_HAVING], SQL_WINDOWs */
    SQL_VALUES,    /* SQL_ROWs */
    SQL_RESULTS,   /* SQL_RESULTs and SQL_STARs */
    SQL_RESULT,    /* expression */
    SQL_STAR,      /* perhaps of `table` */
    SQL_FROM,      /* SQL_SOURCEs */
    SQL_SOURCE,    /* [SQL_SELECT or SQL_ARGUMENTS], [SQL_ON or SQL_COLUMNS, for USING] */
    SQL_ARGUMENTS, /* expressions */
    SQL_ON,        /* expression */
    SQL_COLUMNS,   /* SQL_COLUMNs */
    SQL_COLUMN,
    SQL_WHERE,  /* [expression]; without one it is the empty text where the clause would be */
    SQL_GROUP,  /* expressions */
    SQL_HAVING, /* expression */
    SQL_FILTER, /* the same */
    SQL_WINDOW, /* PARTITION BY's expressions, [SQL_ORDER], [SQL_FRAME] */
    SQL_FRAME,  /* the expressions of its bounds */
    SQL_ORDER,  /* SQL_SORTs */
    SQL_SORT,   /* expression */
    SQL_LIMIT   /* one or two expressions */
} sql_kind;

/* A node's flags. */
enum {
    SQL_NEGATED = 1 << 0,  /* as in IS NOT, NOT NULL, NOT BETWEEN, NOT LIKE and NOT IN */
    SQL_DISTINCT = 1 << 1, /* of a call or a core */
    SQL_HAS_BASE = 1 << 2, /* of a CASE */
    SQL_HAS_ELSE = 1 << 3,
    SQL_DESCENDING = 1 << 4, /* of a SQL_SORT */
    SQL_ODD_NULLS = 1 << 5,  /* ASC NULLS LAST, or DESC NULLS FIRST */
    SQL_LEFT = 1 << 6,       /* how a source is joined; FULL has both of the first two */
    SQL_RIGHT = 1 << 7,
    SQL_NATURAL = 1 << 8,
    SQL_OFFSET_FIRST = 1 << 9 /* LIMIT offset, count */
};

typedef struct sql_node {
    sql_kind kind;
    unsigned flags;
    int height;
    seq_text text;
    const char *name, *table, *schema, *alias; /* without quotes, or NULL */
    /* An integer's value, a parameter's place among the parameters from 0, or the size of the name
     * that SQLite gives a SQL_RESULT with no alias. That name includes any comments after it. */
    int64_t number;
    struct sql_node *parent, *first, *last, *next;

    struct sql_piece *edit; /* sql/printer.h */

    /* The parser zeroes these, for whoever works out what the names mean. */
    struct sql_node *target;
    int column;
    unsigned types, traits;
} sql_node;

typedef struct sql_tree {
    connection *conn;
    const char *sql; /* borrowed */
    sql_node *root;  /* a SQL_SELECT */
    size_t parameter_count;
    /* If there is no root: */
    const char *stop; /* where the text ceased to be understood */
    bool is_too_deep, is_too_long;

    struct sql_block *blocks;
    sql_node spare; /* stands in for a node that there was no memory for */
} sql_tree;

/* Parses one SELECT, perhaps after EXPLAIN QUERY PLAN and before a semicolon. It follows SQLite's
 * grammar, but does not take joins in parentheses, and lets some faulty statements through. Text
 * that it does not take is no failure: there is just no root. Free the tree in any case. */
bool sql_parse(connection *conn, const char *sql, sql_tree *tree);
void sql_tree_free(sql_tree *tree);

/* Why there is no root, as what follows a sentence's subject. For sqlite3_free() or "%z". */
char *sql_describe_stop(const sql_tree *tree);

/* Zeroed memory that lasts as long as the tree. NULL on failure. */
void *sql_tree_allocate(sql_tree *tree, size_t size);

static inline bool sql_is_expression(const sql_node *node) {
    return node->kind < SQL_SELECT;
}

static inline bool sql_is_comparison(const sql_node *node) {
    return node->kind >= SQL_EQUAL && node->kind <= SQL_GREATER_OR_EQUAL;
}

static inline bool sql_is_arithmetic(const sql_node *node) {
    return node->kind >= SQL_ADD && node->kind <= SQL_REMAINDER;
}

static inline bool sql_is_anonymous(const sql_node *node) {
    return node->kind == SQL_PARAMETER && node->text.size == 1;
}

/* Whether two names are the same. NULL is no name. */
static inline bool sql_same_name(const char *a, const char *b) {
    return a && b && (*a | ' ') == (*b | ' ') && sqlite3_stricmp(a, b) == 0;
}

static inline bool sql_calls(const sql_node *node, const char *name) {
    return node->kind == SQL_CALL && sql_same_name(node->name, name);
}

/* Its first child of a kind, or NULL. */
sql_node *sql_child(const sql_node *node, sql_kind kind);

/* How many of its children are expressions. */
size_t sql_operand_count(const sql_node *node);

/* The nearest node of a kind above it, or NULL. */
sql_node *sql_ancestor(const sql_node *node, sql_kind kind);

/* Whether `node` is `whole`, or lies in it. */
bool sql_is_within(const sql_node *node, const sql_node *whole);

/* The node after `node` in the text, parents first, or NULL at the end of `whole`. */
sql_node *sql_following(const sql_node *node, const sql_node *whole);

/* The first node of a kind in `whole`, or NULL. */
const sql_node *sql_find(const sql_node *whole, sql_kind kind);

/* Whether a SQL_SELECT has more than one core. */
bool sql_is_compound(const sql_node *select);

#endif
