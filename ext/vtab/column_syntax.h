/* Column definitions and table constraints, as they are pasted from a CREATE TABLE. */
#ifndef EXT_VTAB_COLUMN_SYNTAX_H
#define EXT_VTAB_COLUMN_SYNTAX_H

#include "rows/definition.h"

/* One argument of the CREATE statement, without its comments. */
typedef struct clause {
    connection *conn;
    seq_text rest;
    char *word; /* room for any piece of it, with a terminator */
} clause;

/* Whether it goes on with "name =". */
bool clause_is_at_option(clause at);

/* Whether it is a constraint on the table, and not a column. */
bool clause_is_constraint(clause at);

/* Takes a column's name, type and constraints, up to its options. It is the last one of `shape`.
 * Any PRIMARY KEY is noted among the unique keys, even one that is to be the rowid. */
void clause_take_column(clause *at, definition *shape);
/* Call it once all the columns have been taken. */
void clause_take_constraint(clause *at, definition *shape);

#endif
