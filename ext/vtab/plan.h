/*
 * A plan, as xBestIndex passes it to xFilter and EXPLAIN QUERY PLAN shows it: one term for each
 * argument, and then one for each column of the order, such as "rowid>=,c0=,c2 in,c1 desc".
 */
#ifndef EXT_VTAB_PLAN_H
#define EXT_VTAB_PLAN_H

#include "base/connection.h"

enum {
    /* In idxNum: */
    PLAN_DESCENDING = 1, /* the rowids */
    PLAN_NO_COLUMNS = 2,
    PLAN_DISTINCT = 4,
    PLAN_UNSURE = 8 /* an equality on words may be part of (a, b) IN (...): see vtab/offer.h */
};

enum {
    PLAN_ROWID = -1, /* as a column */
    /* As operators: */
    PLAN_IN = 0, /* equal to one of a list */
    PLAN_ASC = -1,
    PLAN_DESC = -2
};

typedef struct plan_term {
    int column;
    int op;          /* SQLITE_INDEX_CONSTRAINT_*, or one of ours */
    bool is_doubted; /* it bounds TEXT from above by what is not a literal, and is shown with "?" */
} plan_term;

void plan_append(sqlite3_str *plan, plan_term term);

/* A plan lasts as long as its statement, so it keeps that statement's syntax (vtab/running.h) once
 * that is known. A capital letter then stands for the `c` of a term on a column. */
unsigned plan_syntax(const char *term, connection *conn, const char *schema);

/* Reads the next term of a plan that has one. */
plan_term plan_next(const char **plan);

#endif
