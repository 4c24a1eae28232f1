/*
 * Rewrites a SELECT so that it groups inside its seq table.
 *
 * SQLite never hands an aggregate to a virtual table. So the new statement asks for groups through
 * the table's hidden column, with a spec (rewrite/compile.h) and the spec's arguments:
 *
 *     SELECT date(ts), avg(ms) FROM t WHERE ts >= ? GROUP BY 1
 *
 *     SELECT date(ts), seq_group_avg(t."seq:group", 0) AS "avg(ms)" FROM t
 *     WHERE t."seq:group" MATCH 'SELECT sum(ms) WHERE ts >= ?1 GROUP BY date(ts)'
 *       AND t."seq:group" MATCH seq_group_arguments(?) GROUP BY 1
 *
 * The table then gives one real row of each group, and the hidden column has the group's totals.
 * All else stays as it was written, and SQLite works it out from that row. That is right so long as
 * whatever stays is constant within each group, and the rewriter adds keys until it is.
 */
#ifndef EXT_REWRITE_REWRITE_H
#define EXT_REWRITE_REWRITE_H

#include "base/connection.h"

/* Returns a statement with the same rows, column names and parameters, for sqlite3_free(). It runs
 * nothing of `sql`. NULL if the statement is better left alone, or on failure.
 *
 * `reason` may be NULL. If the statement is left alone, it gets a sentence for sqlite3_free(), and
 * otherwise NULL. */
char *rewrite_statement(connection *conn, const char *sql, char **reason);

#endif
