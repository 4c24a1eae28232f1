/*
 * A plan, as xBestIndex passes it to xFilter and EXPLAIN QUERY PLAN shows it: one term for each
 * argument, and then one for each column of the order, such as "rowid>=,c0=,c2 in,c1 desc". LIMIT
 * and OFFSET are each "rowid limit". They only say how many rows to find at first.
 */
#ifndef EXT_VTAB_PLAN_H
#define EXT_VTAB_PLAN_H

#include "base/connection.h"

enum {
    /* In idxNum: */
    PLAN_DESCENDING = 1, /* the rowids */
    PLAN_NO_COLUMNS = 2,
    PLAN_DISTINCT = 4,
    /* An equality on words, or on numbers, may be part of (a, b) IN (...): see vtab/offer.h. */
    PLAN_UNSURE_WORDS = 8,
    PLAN_UNSURE_NUMBERS = 16,
    /* The first two arguments ask for groups (vtab/groups.h). The text starts with the spec, and
     * has PLAN_AFTER_SPEC before any terms. */
    PLAN_GROUPS = 32,
    PLAN_FEED = 64 /* the only argument is an evaluator's (aggregate/evaluator.h) */
};

#define PLAN_AFTER_SPEC "; "

enum {
    PLAN_ROWID = -1, /* as a column */
    /* As operators: */
    PLAN_IN = 0, /* equal to one of a list */
    PLAN_ASC = -1,
    PLAN_DESC = -2,
    PLAN_SHOWN = -3 /* SQLite reads the column of each group */
};

typedef struct plan_term {
    int column;
    int op; /* SQLITE_INDEX_CONSTRAINT_*, or one of ours */
    /* SQLite tests the rows again, and that matters: it is a pattern, or it bounds TEXT from above
     * by what is not a literal. It is shown with "?". */
    bool is_doubted;
    bool is_redefined; /* a pattern for a function of the host's own, shown with "??" */
} plan_term;

static inline bool plan_is_pattern(plan_term term) {
    return term.op == SQLITE_INDEX_CONSTRAINT_LIKE || term.op == SQLITE_INDEX_CONSTRAINT_GLOB;
}

void plan_append(sqlite3_str *plan, plan_term term);

/* A plan lasts as long as its statement, so it keeps that statement's syntax (vtab/running.h) once
 * that is known. It takes the place of the term's first letter. */
unsigned plan_syntax(const char *term, connection *conn, const char *schema);

typedef struct plan_step {
    plan_term term;
    size_t offset; /* in the text */
} plan_step;

/* The terms of the plan that was last read. Zeroed, it has none. */
typedef struct plan_reading {
    plan_step *steps; /* for sqlite3_free() */
    size_t count;
    const char *text; /* a copy, which lies after them */
} plan_reading;

/* Does nothing if it is the same plan again. `plan` may be NULL. False on failure. */
bool plan_read(connection *conn, plan_reading *reading, const char *plan);

#endif
