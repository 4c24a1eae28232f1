/*
 * A plan, as xBestIndex passes it to xFilter and EXPLAIN QUERY PLAN shows it: one term for each
 * argument, such as "rowid>=,c0=,c2 in".
 */
#ifndef EXT_VTAB_PLAN_H
#define EXT_VTAB_PLAN_H

#include "query/filter.h"

enum {
    /* In idxNum: */
    PLAN_DESCENDING = 1,
    PLAN_NO_COLUMNS = 2
};

enum {
    PLAN_ROWID = -1, /* as a column */
    PLAN_IN = 0      /* as an operator: equal to one of a list */
};

typedef struct plan_term {
    int column;
    int op; /* SQLITE_INDEX_CONSTRAINT_*, or PLAN_IN */
} plan_term;

void plan_append(sqlite3_str *plan, plan_term term);

/* Reads the next term of a plan that has one. */
plan_term plan_next(const char **plan);

typedef enum operand_kind {
    OPERAND_NOTHING, /* no cell is equal to it */
    OPERAND_CELL,    /* exactly one is */
    OPERAND_UNSURE   /* a number against TEXT: that depends on an affinity which we are not told */
} operand_kind;

/* What `column op value` asks for, where `op` is =, IS, IS NULL or PLAN_IN. */
operand_kind plan_operand(connection *conn, bool is_text, int op, sqlite3_value *value,
                          cell *wanted);

#endif
