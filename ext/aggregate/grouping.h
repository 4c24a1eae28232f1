/*
 * A grouping: what to work out from a table's rows. It is a SELECT of aggregates from one table,
 * with a WHERE and a GROUP BY, in a form that knows no syntax.
 *
 * Each expression is a tree of formulas. A leaf reads at most one column. The formulas above the
 * leaves work on numbers alone, and give what SQLite's operators would.
 */
#ifndef EXT_AGGREGATE_GROUPING_H
#define EXT_AGGREGATE_GROUPING_H

#include "base/percentile.h"
#include "base/value_set.h"

/* The hidden column of a seq table through which a statement asks for groups, and gets their
 * totals. */
#define GROUP_COLUMN "seq:group"

/* The error if SQL that a grouping runs has changed its table. */
#define CHANGED_WHILE_HELD "the table changed while it was grouped"

enum {
    MAX_GROUPING_KEYS = 16,
    MAX_GROUPING_MEASURES = 128,
    MAX_GROUPING_FORMULAS = 512,
    NO_FORMULA = -1
};

typedef enum formula_kind {
    /* Leaves: */
    FORMULA_CONSTANT, /* `constant` */
    FORMULA_COLUMN,
    FORMULA_QUOTIENT, /* column / step, of a column of numbers */
    FORMULA_PREFIX,   /* substr(column, 1, step), of a column of text */
    FORMULA_WITHIN,   /* whether `values` has the column's value */
    FORMULA_SQL,      /* SQLite evaluates `sql`, once for each distinct value or each step */
    /* Of one operand: */
    FORMULA_NOT,
    FORMULA_TO_REAL, /* CAST(x AS REAL), of a number */
    /* Of two. The comparisons take only what is a number or NULL, whatever the row. */
    FORMULA_AND,
    FORMULA_OR,
    FORMULA_ADD,
    FORMULA_SUBTRACT,
    FORMULA_MULTIPLY,
    FORMULA_DIVIDE,
    FORMULA_LESS,
    FORMULA_LESS_OR_EQUAL,
    FORMULA_EQUAL,
    /* CASE WHEN first THEN second ELSE third END */
    FORMULA_CHOICE
} formula_kind;

/* Stretches of a column's values, over each of which an expression is constant. Values that do not
 * suit the kind, such as a date before 1970, are evaluated one by one. */
#define STEPPED_INTEGERS ((int64_t)1 << 62) /* so adding a constant to one does not overflow */

typedef enum step_kind {
    STEP_NONE,
    STEP_QUOTIENT, /* integers from 0 up to STEPPED_INTEGERS, with the same value / step */
    STEP_SECONDS,  /* dates as text, in any zones, with the same unixepoch(value) / step */
    STEP_FOUND, /* the expression never rises, or never falls, so its stretches are found by halving
                 */
    STEP_PREFIX /* texts with the same substr(value, 1, step) */
} step_kind;

typedef struct formula {
    formula_kind kind;
    int column;      /* of a leaf: a stored column, or ROWID_COLUMN */
    int operands[3]; /* earlier formulas */
    size_t size;     /* of its tree; grouping_add_formula() sets it */

    cell constant; /* NULL, CELL_INTEGER or CELL_REAL */

    value_set values; /* sealed */
    /* For estimates, where arguments are missing and `values` is empty: those of an = or an IN, or
     * 0. */
    size_t listed;
    /* A NULL cell gives NULL, as in a comparison. If not, it is sought like any other, as by IS. */
    bool null_is_unknown;

    /* An expression that names the column in quotes and without its table, and the grouping's
     * arguments as ?1, ?2 and so on. It is deterministic. The formula owns it.
     * A FORMULA_COLUMN has one if it is a key only for a join. That is then a SELECT, less its
     * first word, for aggregate/join_classes.h. */
    char *sql;
    step_kind step_kind;
    int64_t step; /* at least 1 */
    /* Unless it is NULL, `sql` is just the built-in `column LIKE pattern`, or GLOB. It is owned. */
    sqlite3_value *pattern;
    bool is_glob;
} formula;

static inline bool formula_is_leaf(const formula *own) {
    return own->kind < FORMULA_NOT;
}

static inline bool formula_reads_column(const formula *own) {
    return formula_is_leaf(own) && own->kind != FORMULA_CONSTANT;
}

static inline size_t formula_arity(const formula *own) {
    return (size_t)(own->kind >= FORMULA_NOT) + (own->kind >= FORMULA_AND) +
           (own->kind >= FORMULA_CHOICE);
}

typedef enum measure_kind {
    MEASURE_COUNT, /* of rows, if it has no formula */
    MEASURE_SUM,   /* for sum(), total() and avg() alike */
    MEASURE_MIN,   /* these take a leaf, or a formula that gives only numbers */
    MEASURE_MAX,
    /* These two cannot be merged, so each group must be one of the statement's own: */
    MEASURE_DISTINCT, /* count(DISTINCT leaf) */
    MEASURE_PERCENTILE
} measure_kind;

typedef struct measure {
    measure_kind kind;
    int of, filter; /* formulas, or NO_FORMULA */
    /* A percentile takes a leaf that gives only numbers: */
    const percentile_kind *percentile;
    double fraction; /* from 0 to 1; or negative, which is an error once it meets a row */
} measure;

/* Zeroed, it has no keys and no measures, and lets every row pass. */
typedef struct grouping {
    formula *formulas;
    size_t formula_count, formula_capacity;
    /* A row passes if all of these formulas are true. Each is worked out only for the rows that
     * have passed those before it, and a FORMULA_SQL only for values that it is then asked for. */
    int *conditions;
    size_t condition_count, condition_capacity;
    int keys[MAX_GROUPING_KEYS]; /* leaves */
    size_t key_count;
    /* The groups may be wanted in the order of all the keys. Those with a bit here descend. */
    bool is_sorted;
    uint32_t descending_keys;
    measure *measures;
    size_t measure_count, measure_capacity;
    /* One row stands for each group: its first. Unless this is 0, it is instead the first that has
     * the extreme of measure `extreme - 1`, as in SQLite's own min() and max(). */
    size_t extreme;
    sqlite3_value *const *arguments; /* borrowed */
    size_t argument_count;
} grouping;

/* It takes what the formula owns, even if it fails. Returns the formula's number, which is that of
 * an equal formula if there is one. NO_FORMULA on failure. */
int grouping_add_formula(connection *conn, grouping *plan, formula added);

void grouping_add_condition(connection *conn, grouping *plan, int number);
void grouping_add_measure(connection *conn, grouping *plan, measure added);
void grouping_free(grouping *plan);

#endif
