/*
 * The INSERT form of each function that writes: a table of the same name, whose columns are the
 * arguments.
 *
 *     INSERT INTO seq_optimize VALUES ('t')      runs      SELECT seq_optimize('t')
 *
 * So a host that tells writes from reads by the outer statement sees a write. FTS5 takes commands
 * in a hidden column of the table's own name. Here that would change the meaning of queries that
 * use the name already, and could not make a table.
 *
 * An import's table can also be read. It has a row for each file of the connection's last INSERT,
 * with its `name` and its `report`.
 */
#ifndef EXT_VTAB_COMMAND_H
#define EXT_VTAB_COMMAND_H

#include "base/connection.h"

/* It is registered under each name, with the connection for its client data. */
extern const sqlite3_module command_module;

/* NULL past the last. */
const char *command_name(size_t index);

/* Whether the function that asks was called by its INSERT form. Only the first to ask is told so,
 * since a reader might make a call of its own. */
bool command_claim_call(connection *conn);

/* For a function that was: the conflict clause of its INSERT. */
int command_on_conflict(connection *conn);

/* Whether the transaction has used an INSERT form. */
bool command_in_transaction(connection *conn);

#endif
