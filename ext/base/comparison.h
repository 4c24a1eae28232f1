/*
 * From a comparison in SQL to the values that pass it, under BINARY and SQLite's affinities.
 *
 * The operand is placed among the values of the column's type, and the operator takes what lies at
 * that place, or to one side of it. An operator is a SQLITE_INDEX_CONSTRAINT_*.
 */
#ifndef EXT_BASE_COMPARISON_H
#define EXT_BASE_COMPARISON_H

#include "base/range.h"
#include "base/value_set.h"

/* SQLite does not tell a virtual table the operand's affinity. The less is known, the more values
 * may pass, and SQLite must then test the rows again. */
typedef enum affinity {
    /* The column's own decides, as it does beside a literal. */
    AFFINITY_OF_COLUMN,
    /* The operand's may be numeric. A word that spells a number is then that number, and so less
     * than any text. */
    AFFINITY_MAY_BE_NUMERIC,
    /* The same, and the column has no declared type, so perhaps neither side is converted. */
    AFFINITY_UNTYPED
} affinity;

/* `column op operand`. A test for NULL needs no operand. */
typedef struct comparison {
    cell_type type; /* of the column */
    affinity affinity;
    int op;
    sqlite3_value *operand;
} comparison;

/* The words that spell numbers all lie in here. */
#define NUMERAL_WORDS ((interval){AFTER_NULL, {text_cell((seq_text){":", 1}), CUT_BEFORE}})

enum {
    MAX_PREFIX = 200 /* the bytes of a pattern that are used */
};

/* Whether it is =, IS, <, <=, > or >=. */
bool op_gives_interval(int op);

/* An interval that holds every value that may pass one of those, or IS NULL. It borrows the
 * operand's text, and allocates nothing. */
interval interval_where(connection *conn, const comparison *test);

/* The same for integers, such as rowids, exactly. */
range range_where(connection *conn, int op, sqlite3_value *operand);

/* Adds the values that may pass any comparison, test for NULL, or built-in LIKE or GLOB on a column
 * with a declared type. False if it could rule nothing out. */
bool values_add_where(connection *conn, value_set *set, const comparison *test);

/* The same, exactly, for a comparison with what would be a literal in SQL: NULL, an integer, a
 * CELL_REAL or text. */
void values_add_where_literal(connection *conn, value_set *set, cell_type type, int op,
                              cell literal);

/* Whether values_add_where() adds only values that pass. `literal` is NULL if the operand is not
 * one. */
bool operand_is_exact(connection *conn, bool is_text, int op, sqlite3_value *literal);

/* The place after every word that starts with these bytes, which it changes and borrows. */
cut cut_past_prefix(char *bytes, size_t size);

#endif
