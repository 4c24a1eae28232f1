/*
 * seq_rewrite_stamp, for programs that keep rewritten statements.
 *
 * It runs nothing of the statement, but takes a read lock on the databases that the statement
 * reads. The connection remembers up to 64 statements (base/stamp.h), and one that it has forgotten
 * gets a new stamp.
 */
#include "base/stamp.h"
#include "func/scalar.h"

static void sql_rewrite_stamp(const call *from) {
    seq_text sql;
    if (!argument_text(from, 0, "sql", &sql)) return;
    uint64_t stamp = statement_stamp(from->conn, sql.bytes);
    if (stamp > 0) sqlite3_result_int64(from->context, (int64_t)stamp);
    /* Without our name, a lock or an interrupt reads as it would from the statement itself. */
    failure_to_result(from->conn, from->context);
}

const function stamp_functions[] = {
    {"seq_rewrite_stamp", 1, 1, SQLITE_DIRECTONLY, .run = sql_rewrite_stamp}, {0}};
