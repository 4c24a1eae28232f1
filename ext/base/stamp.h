/*
 * Stamps tell whether what was worked out from a SELECT and the schema still holds.
 *
 * SQLite prepares a statement again when a schema that it reads has changed, by any connection, and
 * when a function, a collation or the authorizer is replaced. So the pool keeps a statement that
 * contains the SELECT and never runs it. A stamp is good until that statement is prepared again.
 */
#ifndef EXT_BASE_STAMP_H
#define EXT_BASE_STAMP_H

#include "base/connection.h"

/* A subquery in brackets that has the columns of `sql` and no rows, and runs nothing of it. NULL on
 * failure, and also if `sql` plainly is not one statement. For sqlite3_free() or "%z". */
char *empty_subquery_of(connection *conn, const char *sql);

/* Brings the schemas that `sql` reads up to date, and returns a number that is the same as last
 * time only if none of those changes has happened. It is 0 on failure, and also if `sql` is not a
 * SELECT that can be prepared. */
uint64_t statement_stamp(connection *conn, const char *sql);

#endif
