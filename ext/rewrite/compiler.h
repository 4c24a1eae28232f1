/* What the parts of grouping_compile() share. Every node has been described (rewrite/types.h). */
#ifndef EXT_REWRITE_COMPILER_H
#define EXT_REWRITE_COMPILER_H

#include "aggregate/grouping.h"
#include "rewrite/types.h"

typedef struct spec_compiler {
    connection *conn;
    const definition *shape;
    grouping *plan;
    bool is_outline; /* the arguments are not known */
    /* Formulas are counted before equal ones are merged, since that depends on the arguments. */
    size_t added;
    /* A trial adds nothing. It only finds whether operators can do without SQLite. */
    bool is_trial, trial_failed;
} spec_compiler;

/* ---- Constants, and conditions on one column (within.c) ---- */

/* A parameter, NULL, a string, or a decimal number with or without a minus. */
bool is_simple_constant(const sql_node *node);

/* The value of one. In an outline, 1 stands in for a parameter and for a real. */
cell simple_constant(const spec_compiler *unit, const sql_node *node);

/* The value of a parameter, if it is known. Otherwise NULL. */
sqlite3_value *parameter_value(const spec_compiler *unit, const sql_node *node);

/* Whether it only compares a bare column with simple constants. If `is_test`, it matters only
 * whether it is true, and not whether it is 0 or NULL. */
bool has_within_form(const sql_node *node, bool is_test);

/* Makes a FORMULA_WITHIN of one. False if the constants turn out not to allow that. */
bool make_within(const spec_compiler *unit, const sql_node *node, bool is_test, formula *made);

/* ---- Steps (steps.c) ---- */

/* The value of a simple constant that is an integer above 0. Otherwise 0. */
int64_t positive_constant(const spec_compiler *unit, const sql_node *node);

/* Sets the step over which an expression of one column is constant. */
void find_step(const spec_compiler *unit, const sql_node *node, formula *made);

/* ---- Formulas (formulas.c) ---- */

/* What a formula is for, which says what it may give. A leaf may give anything, but for a number.
 */
typedef enum formula_use {
    USE_AS_NUMBER,
    USE_AS_OPERAND,
    USE_AS_TEST,
    USE_AS_SUMMAND /* so may the branches of a CHOICE */
} formula_use;

/* Each returns the formula's number, or NO_FORMULA on failure. */
int compile_formula(spec_compiler *unit, sql_node *node, formula_use use);
int compile_leaf(spec_compiler *unit, sql_node *node);
int compile_operator(spec_compiler *unit, formula_kind kind, int first, int second);

/* Whether it is the LIKE or GLOB of a column of text and a simple constant. */
bool has_pattern_form(const sql_node *node);

/* Fails, and says which part of the spec is at fault. `problem` follows that part. */
int refuse_spec_part(spec_compiler *unit, const sql_node *node, const char *problem);

#endif
