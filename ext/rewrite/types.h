/*
 * What can be told about an expression without running it: the column that it reads (a node's
 * `column`), and the types of value that it may give besides NULL (its `types`).
 */
#ifndef EXT_REWRITE_TYPES_H
#define EXT_REWRITE_TYPES_H

#include "rows/definition.h"
#include "sql/tree.h"

/* Besides a stored column and ROWID_COLUMN: */
enum {
    READS_NO_COLUMN = -2,
    READS_SEVERAL = -3
};

/* An integer that overflows into a real still counts as an integer, since it equals none. */
enum {
    GIVES_INTEGER = 1,
    GIVES_REAL = 2,
    GIVES_TEXT = 4,
    GIVES_BLOB = 8,
    GIVES_NUMBER = GIVES_INTEGER | GIVES_REAL,
    GIVES_ANY = GIVES_NUMBER | GIVES_TEXT | GIVES_BLOB
};

/* Describes a name that stands for a column. */
void describe_column_name(const definition *shape, int column, sql_node *name);

/* Describes any other node, whose children have been described. */
void describe_from_children(sql_node *node);

static inline bool gives_only_numbers(const sql_node *node) {
    return !(node->types & ~(unsigned)GIVES_NUMBER);
}

static inline bool reads_one_column(const sql_node *node) {
    return node->column >= ROWID_COLUMN;
}

static inline bool is_column_name(const sql_node *node) {
    return node->kind == SQL_NAME && reads_one_column(node);
}

/* Whether a name is TRUE or FALSE, unless something else has that name. */
bool is_truth_word(const sql_node *name);

/* Whether it is one of the built-in scalar functions whose results are known here. Of those only
 * abs() can fail for one row and not for another. */
bool is_familiar_function(const char *name);

#endif
