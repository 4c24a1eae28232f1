/*
 * A seq table's groups, as its rows. A statement asks for them by two terms:
 *
 *     "seq:group" MATCH 'spec' AND "seq:group" MATCH seq_group_arguments(...)
 *
 * The spec is SQL (rewrite/compile.h). It is run only beside arguments, which no view or trigger
 * can make. Each row is one member of a group, and its hidden column holds the group's totals.
 *
 * Any other constraint holds for all of a group or for none, so it only saves work, and SQLite
 * tests it again. A join that keeps looking one key up is soon answered from all the groups.
 */
#ifndef EXT_VTAB_GROUPS_H
#define EXT_VTAB_GROUPS_H

#include "aggregate/summary.h"
#include "store/store.h"
#include "vtab/plan.h"

#define ARGUMENTS_POINTER_TYPE "sqlite-seq arguments"

typedef struct group_arguments {
    size_t references, count;
    sqlite3_value *values[];
} group_arguments;

/* Copies some values. NULL on failure. */
group_arguments *group_arguments_new(connection *conn, size_t count, sqlite3_value *const *values);
/* Drops a reference. It takes arguments or NULL. */
void group_arguments_release(void *pointer);

/* The key that is just a column, or -1. */
int grouping_key_of(const grouping *plan, int column);

typedef struct group_cursor group_cursor;

/* Readies `*cursor`, which is made if it is NULL, for a spec and its arguments. It may run SQL. */
void group_cursor_ask(group_cursor **cursor, store *shared, sqlite3_value *spec,
                      sqlite3_value *arguments);
void group_cursor_free(group_cursor *own);

/* Goes to the first group of the rows that meet some conditions, which it may add to. `steps` are
 * the plan's terms that have no operand. Each returns false at the end, or on failure. */
bool group_cursor_start(group_cursor *own, conditions *wanted, const plan_step *steps,
                        size_t count);
bool group_cursor_next(group_cursor *own);

int64_t group_cursor_rowid(const group_cursor *own);
/* NULL if the plan did not name that column. */
const cell *group_cursor_cell(const group_cursor *own, size_t column);
void group_cursor_totals(group_cursor *own, sqlite3_context *context);

#endif
