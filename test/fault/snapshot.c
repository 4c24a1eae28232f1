/*
 * Readers beside a writer, each with its own connection. Every answer must be that of one version,
 * no older than the last commit before the question. They keep in step, so that no schedule makes
 * the test idle: the writer waits until a reader is midway through a statement, and in WAL mode
 * that reader waits there for a commit.
 */
#include "posix.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "history.h"
#include "suites.h"

enum {
    VERSIONS = 600,
    SAMPLED_VERSIONS = 20,
    MEMBERS = 4 /* the writer, and the readers */
};

/* In memory that processes share. */
typedef struct meeting {
    bool in_wal;
    uint32_t versions;
    atomic_uint members, committed, arrivals, answers;
    atomic_bool over, failed;
} meeting;

static void wait_beyond(const meeting *all, const atomic_uint *counter, unsigned seen) {
    while (*counter <= seen && !all->over) pause_briefly();
}

static void write_history(meeting *all, sqlite3 *db) {
    require_sql(db, "PRAGMA wal_autocheckpoint = 50");
    for (unsigned seen = 0; all->committed < all->versions && !all->over; all->committed++) {
        wait_beyond(all, &all->arrivals, seen);
        seen = all->arrivals;
        history_write(db, all->committed + 1);
        require_sql(db, "COMMIT");
    }
}

static void arrive_midway(void *user) {
    meeting *all = user;
    unsigned seen = all->committed;
    all->arrivals++;
    if (all->in_wal)
        wait_beyond(all, &all->committed, seen);
    else
        pause_briefly();
}

/* One statement, or now and then a transaction that asks everything. */
static bool read_snapshot(meeting *all, sqlite3 *db, uint64_t *state) {
    int64_t oldest = all->committed;
    bool whole = random_below(state, 8) == 0;
    if (whole) require_sql(db, "BEGIN");
    int64_t version = history_ask(db, random_below(state, HISTORY_QUESTIONS));
    bool sound = version >= oldest;
    all->answers++;
    if (!whole) return sound;
    for (unsigned question = 0; question < HISTORY_QUESTIONS; question++, all->answers++)
        sound &= history_ask(db, question) == version;
    sound &= history_is_sound(db);
    require_sql(db, "COMMIT");
    return sound;
}

static void *take_part(void *user) {
    meeting *all = user;
    uint64_t member = all->members++;
    sqlite3 *db = database_open(DATABASE);
    history_prepare(db, arrive_midway, all);
    if (member == 1) require_sql(db, "SELECT seq_config('cache_bytes', 0)");
    if (member == 0)
        write_history(all, db);
    else
        for (uint64_t state = member; !all->over && !all->failed;)
            if (!read_snapshot(all, db, &state)) all->failed = true;
    all->over = true;
    require(sqlite3_close(db) == SQLITE_OK, "close a connection");
    return NULL;
}

static void run_threads(void *(*run)(void *), void *user) {
    pthread_t threads[MEMBERS];
    for (int i = 0; i < MEMBERS; i++)
        require(pthread_create(&threads[i], NULL, run, user) == 0, "start a thread");
    for (int i = 0; i < MEMBERS; i++) pthread_join(threads[i], NULL);
}

static void run_processes(meeting *all) {
    for (int i = 0; i < MEMBERS; i++) {
        pid_t child = fork();
        require(child >= 0, "start a process");
        if (child > 0) continue;
        take_part(all);
        _Exit(EXIT_SUCCESS);
    }
    for (int status; wait(&status) > 0;)
        if (status != 0) all->failed = all->over = true;
}

static void meet(const char *name, bool in_threads, bool in_wal) {
    if (!is_chosen(name)) return;
    meeting *all =
        mmap(NULL, sizeof *all, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require(all != MAP_FAILED, "share memory"); /* NOLINT(performance-no-int-to-ptr) */
    all->in_wal = in_wal;
    all->versions = thorough ? VERSIONS : SAMPLED_VERSIONS;
    history_foresee(all->versions);
    history_create(in_wal ? "WAL" : "DELETE");
    if (in_threads)
        run_threads(take_part, all);
    else
        run_processes(all);
    printf("%s%s: %u answers beside %u commits\n", all->failed ? "FAILED " : "", name, all->answers,
           all->committed);
    count_case(!all->failed);
    munmap(all, sizeof *all);
}

/* ---- Work that starts a second thread of its own ---- */

static answer build_with(int threads) {
    sqlite3 *db = database_open(":memory:");
    require_sql(db, "SELECT seq_config('threads', %d)", threads);
    answer built = query(db, "SELECT seq_build(pos * pos % 10007 % (1 + pos % 3000)) "
                             "FROM seq_unpack(zeroblob(300000), 'u8')");
    require(built.code == SQLITE_OK && sqlite3_close(db) == SQLITE_OK, "build");
    return built;
}

static void *build_again(void *wanted) {
    answer built = build_with(2);
    require(strcmp(built.rows, wanted) == 0, "build the same bytes with two threads");
    free(built.rows);
    return NULL;
}

static answer summarize_with(int threads) {
    sqlite3 *db = database_open(":memory:");
    require_sql(db, "SELECT seq_config('threads', %d)", threads);
    require_sql(db, "%s",
                "CREATE VIRTUAL TABLE t USING seq(a, r REAL, w TEXT, segment_rows=300000);"
                "INSERT INTO t SELECT pos * pos % 1009, pos % 77 * 0.1, 'w' || (pos * 7 % 31) "
                "FROM seq_unpack(zeroblob(600000), 'u8'); SELECT seq_optimize('t')");
    require_sql(db, "%s",
                "DELETE FROM t WHERE a = 4 AND rowid < 9000; SELECT seq_optimize('t');"
                "UPDATE t SET w = 'new', a = 7 WHERE rowid % 999 = 0;"
                "CREATE TABLE q AS SELECT seq_pack(seq_build(pos * 7 % 600000), 'i64') AS p, "
                "seq_pack(seq_build(pos % 99), 'i64') AS v FROM seq_unpack(zeroblob(90000), 'u8')");
    answer made = query(
        db, "SELECT key, sum, uniques FROM seq_summary('t', 'w', 'r', '{\"a\": {\">\": 99}}') "
            "UNION ALL SELECT s.key, min, uniques FROM json_each('[\"a\", \"w\", \"r\"]') AS j, "
            "seq_summary('t', 'a / 9', j.value) AS s "
            "UNION ALL SELECT hex(seq_access_many('t.a', p)), hex(seq_rank_many('t.a', v, p)), "
            "hex(seq_select_many('t.a', v, v)) FROM q");
    require(made.code == SQLITE_OK && sqlite3_close(db) == SQLITE_OK, "summarize");
    return made;
}

static void *summarize_again(void *wanted) {
    answer made = summarize_with(2);
    require(strcmp(made.rows, wanted) == 0, "get the same summary with two threads");
    free(made.rows);
    return NULL;
}

static void compare_threads(const char *name, answer (*work)(int), void *(*again)(void *)) {
    if (!thorough || !is_chosen(name)) return;
    answer wanted = work(1);
    run_threads(again, wanted.rows);
    free(wanted.rows);
    count_case(true);
}

void snapshot_suite(void) {
    meet("processes/rollback", false, false);
    meet("processes/wal", false, true);
    meet("threads/rollback", true, false);
    meet("threads/wal", true, true);
    compare_threads("threads/builds", build_with, build_again);
    compare_threads("threads/summaries", summarize_with, summarize_again);
}
