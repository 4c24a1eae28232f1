#include "base/stamp.h"

#include <stdlib.h>
#include <string.h>

#include "base/pool.h"
#include "base/sql_token.h"
#include "base/statement.h"

static const char *past_explain(const char *sql) {
    static const char *const words[] = {"explain", "query", "plan"};
    const char *next = sql;
    for (size_t i = 0; i < SEQ_COUNT_OF(words) && seq_text_is(sql_token_take(&next), words[i]); i++)
        sql = next;
    return sql;
}

/* Copies up to the last token. Each parameter becomes ?2, since the pool binds ?1, and binding one
 * that a plan depends on has the statement prepared again. False unless brackets can hold it. */
static bool copy_statement(sqlite3_str *copy, const char *sql) {
    int depth = 0;
    bool has_ended = false;
    const char *copied = sql;
    for (seq_text token; (token = sql_token_take(&sql)).size > 0; copied = sql) {
        char first = token.bytes[0];
        depth += (first == '(') - (first == ')');
        if (depth < 0 || (has_ended && first != ';')) return false;
        has_ended = first == ';';
        if (first == '?') sql += strspn(sql, "0123456789");
        if (strchr(":@$", first) && memchr(token.bytes, '(', token.size)) sql += *sql == ')';
        if (strchr("?:@$", first))
            sqlite3_str_appendall(copy, " ?2 ");
        else if (!has_ended)
            sqlite3_str_append(copy, copied, (int)(sql - copied));
    }
    return depth == 0;
}

char *empty_subquery_of(connection *conn, const char *sql) {
    /* A subquery with an OFFSET is never flattened, so the outer LIMIT keeps it from starting. */
    sqlite3_str *copy = sqlite3_str_new(NULL);
    sqlite3_str_appendall(copy, "(SELECT * FROM (SELECT * FROM (");
    bool is_whole = copy_statement(copy, past_explain(sql));
    sqlite3_str_appendall(copy, ") LIMIT -1 OFFSET 0) LIMIT 0)");
    if (sqlite3_str_errcode(copy) == SQLITE_NOMEM) fail_memory(conn);
    char *text = sqlite3_str_finish(copy);
    if (is_whole) return text;
    sqlite3_free(text);
    return NULL;
}

/* Its stamp is the name of its first column. NULL if there can be none. */
static sqlite3_stmt *prepare_sentinel(connection *conn, const char *sql) {
    char *rows = empty_subquery_of(conn, sql);
    char *text = rows ? format_text(conn, "SELECT ?1 AS \"%llu\", * FROM %z",
                                    (unsigned long long)++conn->serial, rows)
                      : NULL;
    return prepare_unless_refused(conn, text);
}

/* Runs it, and finalizes it unless it passes. */
static sqlite3_stmt *check_sentinel(connection *conn, sqlite3_stmt *sentinel, bool is_new) {
    if (!sentinel) return NULL;
    int code = sqlite3_step(sentinel);
    bool has_changed = sqlite3_stmt_status(sentinel, SQLITE_STMTSTATUS_REPREPARE, true) > 0;
    if (code == SQLITE_DONE && (is_new || !has_changed)) return sentinel;
    if (code != SQLITE_DONE && !is_refusal(code)) fail_sqlite(conn);
    sqlite3_finalize(sentinel);
    return NULL;
}

uint64_t statement_stamp(connection *conn, const char *sql) {
    seq_text key = {sql, strlen(sql)};
    sqlite3_stmt *sentinel = check_sentinel(conn, pool_take(conn, POOL_STAMP, key), false);
    if (!sentinel && !failed(conn)) {
        pool_prepare(conn);
        sentinel = check_sentinel(conn, prepare_sentinel(conn, sql), true);
    }
    const char *name = sentinel ? sqlite3_column_name(sentinel, 0) : "0";
    if (!name) fail_memory(conn);
    uint64_t stamp = name ? strtoull(name, NULL, 10) : 0;
    pool_give(conn, POOL_STAMP, key, sentinel);
    return stamp;
}
