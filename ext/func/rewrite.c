/* seq_rewrite and seq_rewrite_reason. */
#include "rewrite/rewrite.h"
#include "func/scalar.h"

/* SQLite would read no further than a zero byte, and a driver may refuse the text for it. */
static bool has_zero_byte(seq_text sql) {
    return memchr(sql.bytes, 0, sql.size) != NULL;
}

static void sql_rewrite(const call *from) {
    seq_text sql;
    if (!argument_text(from, 0, "sql", &sql)) return;
    char *rewritten = has_zero_byte(sql) ? NULL : rewrite_statement(from->conn, sql.bytes, NULL);
    if (rewritten)
        result_text(from->context, (seq_text){rewritten, strlen(rewritten)}, sqlite3_free);
    else
        sqlite3_result_value(from->context, from->argv[0]);
}

static void sql_rewrite_reason(const call *from) {
    seq_text sql;
    if (!argument_text(from, 0, "sql", &sql)) return;
    char *reason = NULL;
    if (has_zero_byte(sql))
        reason = format_text(from->conn, "it has a zero byte");
    else
        sqlite3_free(rewrite_statement(from->conn, sql.bytes, &reason));
    if (reason) result_text(from->context, (seq_text){reason, strlen(reason)}, sqlite3_free);
}

const function rewrite_functions[] = {
    {"seq_rewrite", 1, 1, SQLITE_DIRECTONLY, .run = sql_rewrite},
    {"seq_rewrite_reason", 1, 1, SQLITE_DIRECTONLY, .run = sql_rewrite_reason},
    {0}};
