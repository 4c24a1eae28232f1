/*
 * An evaluator has SQLite work out an expression of one column, for one value at a time. It runs
 *
 *     SELECT <expression> FROM <table> WHERE "seq:group" MATCH ?
 *
 * with a feed for the parameter. The table then gives an endless row that holds the feed's value,
 * so the column has its affinity, and the host's functions and authorizer apply.
 *
 * It numbers the distinct outcomes, with 0 for NULL, and remembers the outcome of each step.
 *
 * Space: the outcomes, and up to 32 MiB of values.
 */
#ifndef EXT_AGGREGATE_EVALUATOR_H
#define EXT_AGGREGATE_EVALUATOR_H

#include "aggregate/grouping.h"
#include "base/intlist.h"
#include "rows/table.h"

#define FEED_POINTER_TYPE "sqlite-seq feed"

/* What is wanted of an expression's value. SQLite converts text differently for each. */
typedef enum value_use {
    USE_VALUE,
    USE_KEY, /* 1.0 is then the same as 1 */
    USE_TRUTH,
    USE_OPERAND, /* of arithmetic */
    USE_SUMMAND,
    USE_PRESENCE, /* any number, unless it is NULL */
    VALUE_USES
} value_use;

/* The table that a grouping is about. */
typedef struct grouped_table {
    table *rows;
    const char *schema, *name;
} grouped_table;

/* Outcomes, by the number of a step in some list. */
typedef struct outcome_list {
    uint32_t *items;
    size_t capacity;
} outcome_list;

/* For STEP_FOUND: numbers between two that have one outcome have it too. */
typedef struct outcome_span {
    int64_t greatest, least; /* as cells have them */
    uint32_t outcome;
} outcome_span;

typedef struct evaluator {
    grouped_table owner;
    const grouping *plan;
    const formula *leaf;
    value_use use;
    step_kind step_kind;

    char *sql;
    sqlite3_stmt *statement;
    cell fed;

    intlist numbers_met;
    wordlist words_met;
    outcome_list of_numbers, of_words;
    uint32_t of_null;    /* 1 + its outcome, or 0 */
    outcome_span *spans; /* ascending */
    size_t span_count, span_capacity;
    bool has_forgotten;

    wordlist outcomes; /* each is a cell_type and its bytes, under its number less 1 */
    seq_buffer spelled;
    cell *numbers; /* by outcome. Text and blobs have only their type here */
    size_t number_capacity;
} evaluator;

/* For any leaf that reads a column, but FORMULA_WITHIN. It borrows all of them. NULL on failure. */
evaluator *evaluator_new(grouped_table owner, const grouping *plan, const formula *leaf,
                         value_use use);
/* NULL is allowed. */
void evaluator_free(evaluator *own);

/* The outcome for a value of the column. `conn` may be a worker's (rows/team.h), which can only
 * look up what the evaluator remembers. 0 on failure. */
uint32_t evaluator_outcome(connection *conn, evaluator *own, cell value);

/* Whether that is known without SQLite. */
bool evaluator_recalls(const evaluator *own, cell value, uint32_t *outcome);

/* Forgets an error of the expression, for a value that no row may need. */
static inline void evaluator_excuse(connection *conn) {
    if (conn->in_sqlite && (conn->code == SQLITE_ERROR || conn->code == SQLITE_TOOBIG))
        failure_forget(conn);
}

/* All outcomes are below this. */
static inline size_t evaluator_limit(const evaluator *own) {
    return 1 + (size_t)own->outcomes.count;
}

/* Its text lasts until the next outcome. */
cell evaluator_cell(const evaluator *own, uint32_t outcome);

/* What sum() adds for a value: a CELL_INTEGER, a CELL_REAL or NULL. */
cell value_summand(connection *conn, sqlite3_value *value);

#endif
