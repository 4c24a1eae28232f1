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

/* Takes `from = name`, and sets `*name`. If it `is_dotted` it is kept as it is written. False if
 * the clause goes on with something else. */
bool clause_take_source(clause *at, bool is_dotted, char **name);

/* Whether all of it is a type that a column may have. */
bool clause_is_type(clause at, column_type *type);

/* Whether it is a constraint on the table, and not a column. */
bool clause_is_constraint(clause at);

/* Takes a column's name, type and constraints, up to its options. It is the last one of `shape`.
 * Any PRIMARY KEY is noted among the unique keys, even one that is to be the rowid. */
void clause_take_column(clause *at, definition *shape);
/* Call it once all the columns have been taken. */
void clause_take_constraint(clause *at, definition *shape);

#endif
