/*
 * The target for the SQL parser: a statement for seq_rewrite, and a spec for the hidden column.
 *
 * A statement must be left alone with a reason, or give as many rows once it is rewritten.
 */
#include "database.h"
#include "target.h"

enum {
    MOST_POLLS = 200, /* a statement may well never end */
    LONGEST_VALUE = 1 << 20
};

static int stops_late(void *polls) {
    return ++*(int *)polls > MOST_POLLS;
}

/* Runs a statement until it ends, fails or has taken long. The number of its rows, or -1. */
static int64_t count_rows(sqlite3 *db, const char *sql) {
    sqlite3_stmt *statement = NULL;
    int polls = 0;
    int64_t rows = 0;
    int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    sqlite3_progress_handler(db, 1000, stops_late, &polls);
    while (statement && (code = sqlite3_step(statement)) == SQLITE_ROW) rows++;
    sqlite3_progress_handler(db, 0, NULL, NULL);
    CHECK(code != SQLITE_CORRUPT && code != SQLITE_CORRUPT_VTAB && code != SQLITE_MISUSE);
    sqlite3_finalize(statement);
    return code == SQLITE_DONE ? rows : -1;
}

static void try_rewriting(sqlite3 *db, seq_text sql) {
    const char *rewritten = format("%s", must("SELECT seq_rewrite(?1)").value.bytes);
    bool is_changed = must("SELECT seq_rewrite(?1) IS NOT ?1").integer;
    CHECK_EQUAL(must("SELECT seq_rewrite_reason(?1) IS NULL").integer, is_changed);
    if (!is_changed || sqlite3_strlike("%explain%", rewritten, 0) == 0) return;
    int64_t theirs = count_rows(db, format("%.*s", (int)sql.size, sql.bytes));
    int64_t ours = count_rows(db, rewritten);
    if (theirs >= 0 && ours >= 0) CHECK_EQUAL(ours, theirs);
}

static void run_statement(const input *given) {
    sqlite3 *db = database_open(given->flags);
    must("CREATE VIRTUAL TABLE t USING seq(k, r REAL, w TEXT, at DATETIME, segment_rows=4);"
         "INSERT INTO t VALUES (1, 0.5, 'a', '2024-02-29 10:00:00'), (1, NULL, 'B', '2024-02-29'),"
         "(2, -3, NULL, '2024-03-01T00:00Z'), (NULL, 8, '{\"x\":1}', NULL), (7, 2, '', "
         "'1969-12-31');"
         "CREATE TABLE u(id INTEGER PRIMARY KEY, name); INSERT INTO u VALUES (1, 'a'), (2, 'a')");
    if (given->choice % 4) must("SELECT seq_optimize('t'); DELETE FROM t WHERE k = 2");
    sqlite3_limit(db, SQLITE_LIMIT_LENGTH, LONGEST_VALUE);
    seq_text text = given->fields[0];
    bind_text(1, text.size > 0 ? text : text_of(""));
    try_rewriting(db, text);
    count_rows(db, format("SELECT seq_group_value(\"seq:group\", 0), * FROM t WHERE \"seq:group\" "
                          "MATCH '%.*q' AND \"seq:group\" MATCH seq_group_arguments(2, 'a%%')",
                          (int)text.size, text.size > 0 ? text.bytes : ""));
    database_close();
}

static bool seed_statement(size_t number, input *made) {
    static const char *const seeds[] = {
        "SELECT strftime('%H', at) h, count(DISTINCT w), avg(r * k) FILTER (WHERE w LIKE 'a%') "
        "FROM t WHERE k BETWEEN 1 AND ? OR r ISNULL GROUP BY h HAVING count(*) ORDER BY 1 DESC",
        "WITH g(a, \"b\") AS (SELECT name, sum(r) FROM u LEFT JOIN t ON k = id GROUP BY 1) "
        "SELECT a, rank() OVER (ORDER BY [b]) FROM g UNION SELECT max(w), 1 FROM main.t -- end",
        "SELECT CASE WHEN k IN (1, :x) THEN 'y' END, percentile(r, 50), min(date(at, '+1 day')) "
        "FROM t AS x /* all */ GROUP BY 1, CAST(r / 2 AS INTEGER), substr(w, 1, 2);",
        "SELECT * FROM t WHERE k > 0 ORDER BY r NULLS LAST LIMIT 2 OFFSET 1",
        "SELECT max(r), median(k + ?1) WHERE w GLOB ?2 GROUP BY k / 2, unixepoch(at) / 60 "
        "ORDER BY 1, 'key' DESC"};
    if (number >= SEQ_COUNT_OF(seeds)) return false;
    *made = (input){.flags = number % 4,
                    .choice = (unsigned)number + 1,
                    .count = 1,
                    .fields = {text_of(seeds[number])}};
    return true;
}

const target statement_target = {"statement", run_statement, seed_statement};
