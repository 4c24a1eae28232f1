/*
 * What the statement that is running says.
 *
 * SQLite offers a virtual table some constraints that are unsafe to take, and does not mark them
 * (vtab/offer.h). Each arises only from one kind of syntax. A statement has no text while it is
 * planned, but once it runs, sqlite3_next_stmt() lists it. So the table takes such a constraint,
 * leaves SQLite to test it too, and decides in xFilter whether to use it.
 *
 * Nothing says which statement has called us, so the answer covers all that are running, with the
 * views and triggers that they may reach. It can show syntax that is not there, and misses none.
 */
#ifndef EXT_VTAB_RUNNING_H
#define EXT_VTAB_RUNNING_H

#include "base/connection.h"

enum {
    SYNTAX_OUTER_JOIN = 1,
    SYNTAX_ROW_IN = 2,     /* (a, b) IN ... */
    SYNTAX_LIST_QUERY = 4, /* IN (SELECT ...), or IN a view */
    SYNTAX_COLLATE = 8,
    SYNTAX_RIGHT_JOIN = 16, /* or FULL */
    SYNTAX_ANY = 31
};

/* `schema` holds the table. Views and triggers in other files cannot name it. */
unsigned running_syntax(connection *conn, const char *schema);

/* Whether SQLite would run the statements with `syntax` again from their start, unnoticed, if they
 * failed with SQLITE_SCHEMA. `is_unwritten` says that one which writes has yet to change a row. */
bool running_can_restart(connection *conn, const char *schema, unsigned syntax, bool is_unwritten);

/* The one after `previous` that has been stepped and has not ended, or NULL. Start with NULL. */
sqlite3_stmt *running_next(connection *conn, sqlite3_stmt *previous);

#endif
