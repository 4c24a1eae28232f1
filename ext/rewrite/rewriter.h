/*
 * What the parts of rewrite_statement() share.
 *
 * First the statement is bound as a whole. The `target` of a name is then the SQL_SOURCE that has
 * the column, or the SQL_RESULT that has the alias, or NULL for a word that is a literal. That of a
 * source is its SQL_CTE, if it has one. Then each core is described and rewritten in turn.
 */
#ifndef EXT_REWRITE_REWRITER_H
#define EXT_REWRITE_REWRITER_H

#include "rewrite/types.h"
#include "source/probe.h"
#include "sql/printer.h"

/* Every name that a rewritten statement adds starts with this. */
#define OWN_NAME_PREFIX "seq:"

/* A seq table that the statement names. */
typedef struct named_table {
    target names;
    pin held;
    probe answer; /* it has no store if the table cannot be grouped */
    struct named_table *next;
} named_table;

typedef struct rewriter {
    connection *conn;
    sql_tree tree;
    named_table *tables;
    size_t lookups; /* of names in sources */
    char *reason;   /* the first that was given */
} rewriter;

/* Notes why the statement, or a part of it, is left alone. `format` is for sqlite3_mprintf(), and
 * may take a "%z". Returns false. */
bool leave_alone(rewriter *all, const char *format, ...);

/* Turns the failure, if any, into such a reason, unless it must reach the user. Returns whether
 * there was none. */
bool leave_on_failure(rewriter *all, const char *lead_in);

/* A node's `traits`. */
enum {
    /* Of a call itself, or of an operator that is one: */
    IS_AGGREGATE = 1 << 0, /* and has no window */
    IS_FALLIBLE = 1 << 1,  /* it may fail for some arguments */
    BOUND_TRAITS = IS_AGGREGATE | IS_FALLIBLE,
    /* Of a node and all that is in it, for the core that was described last: */
    HAS_AGGREGATE = 1 << 2, /* of that core */
    HAS_WINDOW = 1 << 3,
    HAS_ALIAS = 1 << 4,
    MAY_FAIL = 1 << 5,
    READS_JOINED = 1 << 6, /* another source of the core than its seq table */
    READS_OUTSIDE = 1 << 7 /* an outer query */
};

/* ---- Binding (bind_names.c, bind_calls.c). Each is false if the statement is left alone. ---- */

bool bind_sources(rewriter *all);
bool bind_names(rewriter *all);
bool bind_calls(rewriter *all);
void release_tables(rewriter *all);

/* The seq table that a SQL_SOURCE is, or NULL. */
store *store_of_source(const rewriter *all, const sql_node *from);

bool source_is_view(const rewriter *all, const sql_node *from);

/* The name by which a query knows a source, or NULL. */
static inline const char *source_label(const sql_node *from) {
    return from->alias ? from->alias : from->name;
}

/* The stored column or ROWID_COLUMN with a name. READS_NO_COLUMN if there is none. */
int column_called(const definition *shape, const char *name);

/* The ways of adding up that a grouping has. */
typedef enum aggregate_kind {
    AGGREGATE_UNKNOWN,
    AGGREGATE_ADDING, /* count, sum, total and avg */
    AGGREGATE_EXTREME,
    AGGREGATE_PERCENTILE
} aggregate_kind;

/* It goes by the call's name and arguments alone. */
aggregate_kind aggregate_kind_of(const sql_node *node);

/* ---- One core, and the seq table in its FROM (core.c) ---- */

typedef struct node_list {
    sql_node **items;
    size_t count, capacity;
} node_list;

void node_list_add(connection *conn, node_list *list, sql_node *node);
void node_list_free(node_list *list);

typedef struct core_view {
    rewriter *all;
    sql_node *core, *from;
    store *shared;
    const char *label; /* the source's, as SQL */
    bool is_joined;
    /* Each but the first two may be NULL. The last two are NULL in a compound. */
    sql_node *results, *where, *group, *having, *order, *limit;
    unsigned traits;      /* of all those */
    node_list terms;      /* of the WHERE, between its ANDs */
    node_list aggregates; /* of this core */
} core_view;

/* Describes the core (rewrite/types.h): a node's `column` is that of the seq table, and its traits
 * are set. False if there is no such table. Free the view in any case. */
bool core_view_open(rewriter *all, sql_node *core, core_view *view);
void core_view_free(core_view *view);

/* Adds the operands of any ANDs, or else the expression itself. */
void list_and_terms(connection *conn, sql_node *node, node_list *terms);

/* The expression that an alias stands for. Any other is itself. */
sql_node *past_alias(sql_node *node);

/* The same for a term of GROUP BY or ORDER BY, which may also be a result's number. NULL if it is
 * any other constant, or if a star comes before that result. */
sql_node *term_expression(const core_view *view, sql_node *term);

/* Whether two expressions surely give the same. With `trusts_parameters`, each `?` is taken to be
 * bound like its counterpart. */
bool same_expression(sql_node *a, sql_node *b, bool trusts_parameters);

/* Of the largest segment: its rows, and the distinct values of a column in it. */
uint64_t sample_rows(const core_view *view);
uint64_t sample_distinct(const core_view *view, int column);

/* Whether something outside the aggregates reads the seq table, and is not one of some expressions
 * or made of those. Such a column is bare: SQLite takes it from one row of each group. */
bool has_bare_columns(const core_view *view, const node_list *known, bool trusts_parameters);

/* Whether an expression reads the seq table only through some others. */
bool is_made_of(sql_node *node, const node_list *known, bool trusts_parameters);

/* ---- Rewriting a core. Each returns whether it has. ---- */

/* grouper.c. With `only_counts`, the core does not group, and is to give the number of its rows
 * instead of them, as COUNT_COLUMN. */
bool rewrite_as_groups(core_view *view, bool only_counts);

#define COUNT_COLUMN "\"" OWN_NAME_PREFIX "count\""

/* lookups.c. These reach the table's ordered scan, by plain SQL. */
bool rewrite_as_least(core_view *view);
bool rewrite_as_first_rows(core_view *view);

/* Whether a LIMIT, or the place where it stands, may leave some of its rows unread. */
bool may_stop_early(const core_view *view);

/* Whether the table finds the rows quickly as the core stands. It notes that as the reason. */
bool is_quick_already(const core_view *view);

/* ---- The new text (output.c) ---- */

/* Prints the edited tree, with the column names and the parameters that it had. NULL if it is left
 * alone, or on failure. */
char *print_rewritten(rewriter *all);

#endif
