#include "history.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "suites.h"

enum {
    MAX_VERSION = 20000,
    WINDOW = 150, /* of rowids that are written, which moves on with each version */
    DRIFT = 3
};

/* Row 0 holds the version, and each answer starts with it. The second question names no table, so
 * only the extension holds its snapshot. */
static const struct {
    const char *sql, *plain_sql;
} questions[HISTORY_QUESTIONS] = {
    {"SELECT v, w, iif(rowid = 0, midway(), rowid) FROM t UNION ALL SELECT *, 0 FROM s UNION ALL "
     "SELECT *, rowid FROM k",
     "SELECT v, w, rowid FROM t UNION ALL SELECT *, 0 FROM s UNION ALL SELECT *, rowid FROM k"},
    {"SELECT seq_access('t.v', 0), midway(), seq_length('t.v'), seq_count('t.w', 'w2'),"
     "set_size('s', 0), seq_length('b.x#1')",
     "SELECT (SELECT v FROM t), 0, count(*), count(iif(w = 'w2', 1, NULL)),"
     "(SELECT max(count(*), 1) FROM s WHERE root = 0), count(v) FROM t"},
    {"SELECT seq_access('b.x#1', 1), midway() UNION ALL SELECT * FROM seq_histogram('t.w') "
     "UNION ALL SELECT pos, 0 FROM seq_postings('t.v', 3)",
     "SELECT (SELECT v FROM t), 0 UNION ALL SELECT * FROM (SELECT w, count(*) FROM t "
     "WHERE w NOTNULL GROUP BY w) UNION ALL SELECT rowid, 0 FROM t WHERE v = 3"}};

static char *answers[MAX_VERSION + 1][HISTORY_QUESTIONS];
static uint32_t foreseen; /* versions */

#define FIRST_ROWS                                                                                 \
    "INSERT INTO t(rowid, v) VALUES (0, 0); CREATE TABLE b(id INTEGER PRIMARY KEY, x);"            \
    "INSERT INTO b SELECT 1, seq_build(0)"

void history_create(const char *journal_mode) {
    database_delete();
    sqlite3 *db = database_open(DATABASE);
    require_sql(
        db,
        "PRAGMA journal_mode = %s; CREATE VIRTUAL TABLE k USING seq(w TEXT UNIQUE, v, "
        "segment_rows=4);"
        "CREATE VIRTUAL TABLE t USING seq(v, w TEXT, "
        "segment_rows=16); CREATE VIRTUAL TABLE s USING seq_sets(segment_rows=64);" FIRST_ROWS,
        journal_mode);
    require(sqlite3_close(db) == SQLITE_OK, "close a new database");
}

static void change_rows(sqlite3 *db, uint32_t version, uint64_t *state) {
    uint32_t first = DRIFT * version + 1 + random_below(state, WINDOW);
    uint32_t last = first + random_below(state, 24);
    uint32_t value = random_below(state, 9);
    uint32_t choice = random_below(state, 8);
    if (choice < 3)
        require_sql(db,
                    "WITH n(i) AS (VALUES (%u) UNION ALL SELECT i + 1 FROM n WHERE i < %u) REPLACE "
                    "INTO t(rowid, v, w) SELECT i, nullif(i * %u %% 7, 6), 'w' || (i %% 5) FROM n",
                    first, last, value);
    else if (choice < 5)
        require_sql(db, "INSERT INTO t VALUES (%u, 'v%u')", value, version);
    else if (choice == 5)
        require_sql(db, "UPDATE t SET v = %u WHERE rowid BETWEEN %u AND %u", value, first, last);
    else if (choice == 6)
        require_sql(db, "DELETE FROM t WHERE rowid BETWEEN %u AND %u", first, last);
    else
        require_sql(db, "SAVEPOINT a; DELETE FROM t WHERE rowid > %u; ROLLBACK TO a", first);
}

static void write_version(sqlite3 *db, uint32_t version, bool is_plain) {
    uint64_t state = (uint64_t)version << 32;
    require_sql(db,
                "PRAGMA secure_delete = ON; BEGIN IMMEDIATE; UPDATE t SET v = %u WHERE rowid = 0",
                version);
    for (uint32_t left = 1 + random_below(&state, 4); left > 0; left--)
        change_rows(db, version, &state);
    require_sql(db, "DELETE FROM t WHERE rowid BETWEEN 1 AND %u", DRIFT * version);
    if (version % 8 == 7) require_sql(db, "UPDATE t SET w = 'w' || (v %% 5)");
    if (version % 4 == 1)
        require_sql(db, "INSERT INTO s VALUES (%u, %u)", version / 4, version / 4 % 3);
    if (version % 3 == 0)
        require_sql(db, "REPLACE INTO k VALUES ('k%u', %u)", version % 7, version);
    if (is_plain) return;
    if (version % 24 == 5)
        require_sql(db, "CREATE VIRTUAL TABLE next USING seq(from=k); DROP TABLE k; ALTER TABLE "
                        "next RENAME TO k");
    if (version % 16 == 0) require_sql(db, "SELECT seq_optimize('t'), seq_optimize('s')");
    require_sql(db, "UPDATE b SET x = (SELECT seq_build(v, rowid) FROM t WHERE v NOTNULL)");
}

void history_write(sqlite3 *db, uint32_t version) {
    write_version(db, version, false);
}

void history_foresee(uint32_t version) {
    static sqlite3 *plain;
    require(version <= MAX_VERSION, "hold so many versions");
    if (!plain) {
        plain = database_open(":memory:");
        require_sql(plain, "CREATE TABLE k(w UNIQUE, v); CREATE TABLE t(v, w); CREATE TABLE "
                           "s(element, root);" FIRST_ROWS);
    }
    for (; foreseen <= version; foreseen++) {
        if (foreseen > 0) {
            write_version(plain, foreseen, true);
            require_sql(plain, "COMMIT");
        }
        for (unsigned i = 0; i < HISTORY_QUESTIONS; i++) {
            answer got = query(plain, questions[i].plain_sql);
            require(got.code == SQLITE_OK, questions[i].plain_sql);
            answers[foreseen][i] = got.rows;
        }
    }
}

typedef struct callback {
    void (*call)(void *user);
    void *user;
} callback;

static void call_midway(sqlite3_context *context, int argc, sqlite3_value **argv) {
    (void)argc, (void)argv;
    const callback *midway = sqlite3_user_data(context);
    if (midway->call) midway->call(midway->user);
    sqlite3_result_int(context, 0);
}

void history_prepare(sqlite3 *db, void (*midway)(void *user), void *user) {
    callback *own = malloc(sizeof *own);
    require(own, "allocate");
    *own = (callback){midway, user};
    sqlite3_create_function_v2(db, "midway", 0, SQLITE_UTF8, own, call_midway, NULL, NULL, free);
}

int64_t history_ask(sqlite3 *db, unsigned question) {
    answer got = query(db, questions[question].sql);
    int64_t version = strtoll(got.rows, NULL, 10);
    const char *wanted = version >= 0 && version < foreseen ? answers[version][question] : "";
    if (got.code != SQLITE_OK || !*wanted || strcmp(got.rows, wanted) != 0) {
        printf("%s\n  expected: %s\n  got:      %s %s\n", questions[question].sql, wanted, got.rows,
               got.message);
        version = -1;
    }
    free(got.rows);
    return version;
}

bool history_is_sound(sqlite3 *db) {
    answer got = query(db, "SELECT seq_check('t'), seq_check('s'), seq_check('b.x#1'), * "
                           "FROM pragma_integrity_check");
    bool sound = strcmp(got.rows, "'ok'|'ok'|'ok'|'ok' ") == 0;
    if (!sound) printf("the checks give %s %s\n", got.rows, got.message);
    free(got.rows);
    return sound;
}
