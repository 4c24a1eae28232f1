/* The plan for grouping one core inside its seq table: what moves into the spec, and what stays. */
#ifndef EXT_REWRITE_GROUPER_H
#define EXT_REWRITE_GROUPER_H

#include "rewrite/spec.h"

/* What becomes of an aggregate. All but the first need operands that are constant in each group. */
typedef enum aggregate_way {
    WAY_MEASURED, /* the table works it out for each group */
    WAY_WEIGHTED, /* its operand counts once for each of the group's rows */
    WAY_UNCHANGED /* how often a value comes does not matter to it */
} aggregate_way;

typedef struct aggregate_plan {
    sql_node *node;
    aggregate_way way;
    bool measures_filter; /* otherwise any FILTER stays */
    size_t measure;       /* its number in the spec */
} aggregate_plan;

typedef struct grouper {
    core_view *view;
    connection *conn;
    bool only_counts;
    node_list moved; /* terms of WHERE and ON */
    node_list kept;  /* the others of WHERE, and those of ON that read the table */
    node_list named; /* what the statement itself groups by */
    node_list keys;
    node_list exact_keys;          /* those whose equal values are also of one type */
    bool adds_keys;                /* some key is not one of `named` */
    aggregate_plan *aggregates;    /* one for each of the view's */
    const aggregate_plan *extreme; /* the one whose row gives the bare columns, or NULL */
    bool is_final;                 /* see final_groups.c */
    size_t argument_count;
    size_t constraint_count; /* that SQLite may offer the table, beside the spec */
} grouper;

/* ---- keys.c ---- */

/* Whether an expression that reads the table can be moved into the spec, where the table works it
 * out for every row that passes the moved terms. If so, its arguments are counted. */
bool takes_into_spec(grouper *plan, sql_node *node);

/* Whether a measure or a condition that suits a spec can also be compiled. One of the two is NULL.
 */
bool compiles_in_spec(const grouper *plan, const aggregate_plan *aggregate, sql_node *condition);

/* Adds the key for one of the statement's own terms, or keys for its parts. */
void add_named_key(grouper *plan, sql_node *term);

/* Adds keys until a node is constant in each group. */
void make_constant(grouper *plan, sql_node *node);

/* False if the keys that were added would leave few rows in each group. */
bool keys_pay(const grouper *plan, const grouping *outline);

/* False if SQLite would spend its time parsing JSON either way. */
bool expressions_pay(const grouper *plan, const grouping *outline);

/* ---- aggregates.c. False if the core is left alone. ---- */

bool plan_aggregates(grouper *plan);

/* ---- joined_keys.c ---- */

/* Prints one of the plan's keys into its spec. */
void print_key(const grouper *plan, sql_printer *to, sql_node *key);

/* ---- final_groups.c. The rest are for a plan whose groups are final. ---- */

bool groups_are_final(const grouper *plan);

/* Ends the spec. */
void print_final_order(const grouper *plan, sql_printer *to);

/* `totals` is the hidden column, as SQL. */
void edit_final_aggregate(sql_tree *tree, const aggregate_plan *made, const char *totals);
void edit_final_clauses(const grouper *plan);

#endif
