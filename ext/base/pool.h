/*
 * Prepared statements that outlive the SQL statement that needed them.
 *
 * sqlite3_close() fails while any statement is unfinalized, and the only notice that it gives is to
 * disconnect virtual tables. So statements are kept only while an anchor exists: an instance of one
 * of our table-valued functions, whose xDisconnect empties the pool. A seq table cannot be the
 * anchor, because a statement that names it keeps it connected.
 *
 * Some hosts finalize whatever sqlite3_next_stmt() lists. So an idle statement has its own entry
 * bound to its first parameter, with a destructor that takes it out of the pool.
 */
#ifndef EXT_BASE_POOL_H
#define EXT_BASE_POOL_H

#include "base/connection.h"
#include "sequence/options.h"

/* A statement is filed under its purpose and a key. */
typedef enum pool_purpose {
    POOL_POLL,
    POOL_FTS5,
    POOL_COLUMN,
    POOL_TABLE,
    POOL_ROWS,
    POOL_GROUPS,
    POOL_BLOB,
    POOL_STAMP,
    POOL_EXPRESSION
} pool_purpose;

/* Takes a statement out of the pool, or returns NULL. */
sqlite3_stmt *pool_take(connection *conn, pool_purpose purpose, seq_text key);

/* Resets a statement, which must have a parameter, and keeps it, or else finalizes it. NULL is
 * allowed. It never fails. */
void pool_give(connection *conn, pool_purpose purpose, seq_text key, sqlite3_stmt *statement);

/* Makes an anchor if there is none. Without one the pool keeps nothing, which only slows. */
void pool_prepare(connection *conn);

void pool_anchor_connected(connection *conn);
void pool_anchor_disconnected(connection *conn);

#endif
