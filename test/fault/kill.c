/*
 * A writer process gets SIGKILL at a seeded point, and the next takes up the same file. Each time
 * the database must be at the last version whose COMMIT returned, or at the next if that was under
 * way.
 */
#include "posix.h"

#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fault.h"
#include "history.h"
#include "suites.h"

enum {
    KILLS = 500,
    SAMPLED_KILLS = 12,
    /* A few transactions' worth: */
    MOST_FILE_CALLS = 800,
    MOST_ALLOCATIONS = 8000
};

/* Sends a byte before each COMMIT, and one after it. */
static _Noreturn void write_until_killed(uint32_t version, const fault *kind, uint64_t point,
                                         int progress) {
    sqlite3 *db = database_open(DATABASE);
    require_sql(db, "PRAGMA wal_autocheckpoint = 20");
    fault_arm(db, kind, point);
    for (;;) {
        history_write(db, ++version);
        require(write(progress, "<", 1) == 1, "report progress");
        require_sql(db, "COMMIT");
        require(write(progress, ">", 1) == 1, "report progress");
    }
}

/* Returns how many bytes the writer sent. */
static uint32_t run_writer(uint32_t version, uint64_t *state) {
    bool at_file_call = random_below(state, 4) > 0;
    fault kind = {.site = at_file_call ? AT_FILE_CALL : AT_ALLOCATION, .effect = KILL_PROCESS};
    uint64_t point = 1 + random_below(state, at_file_call ? MOST_FILE_CALLS : MOST_ALLOCATIONS);
    int ends[2];
    require(pipe(ends) == 0, "make a pipe");
    pid_t writer = fork();
    require(writer >= 0, "start a writer");
    if (writer == 0) write_until_killed(version, &kind, point, ends[1]);
    close(ends[1]);
    uint32_t sent = 0;
    for (char byte; read(ends[0], &byte, 1) == 1;) sent++;
    close(ends[0]);
    int status;
    require(waitpid(writer, &status, 0) == writer && WIFSIGNALED(status) &&
                WTERMSIG(status) == SIGKILL,
            "keep the writer going until it was killed");
    return sent;
}

/* The version that the database is at, or -1 if it is at none. */
static int64_t recover(void) {
    sqlite3 *db = database_open(DATABASE);
    history_prepare(db, NULL, NULL);
    int64_t version = history_ask(db, 0);
    for (unsigned question = 1; question < HISTORY_QUESTIONS; question++)
        if (history_ask(db, question) != version) version = -1;
    if (!history_is_sound(db)) version = -1;
    require(sqlite3_close(db) == SQLITE_OK, "close after recovering");
    return version;
}

static bool kill_writers(const char *name, const char *journal_mode) {
    history_create(journal_mode);
    uint64_t state = (uint64_t)journal_mode[0];
    uint32_t version = 0;
    unsigned kills = thorough ? KILLS : SAMPLED_KILLS;
    unsigned in_commit = 0;
    for (unsigned round = 1; round <= kills; round++) {
        uint32_t sent = run_writer(version, &state);
        uint32_t committed = version + sent / 2;
        in_commit += sent % 2;
        history_foresee(committed + 1);
        int64_t found = recover();
        if (found < committed || found > committed + sent % 2) {
            printf("FAILED %s: kill %u left version %lld, not %u\n", name, round, (long long)found,
                   committed);
            return false;
        }
        version = (uint32_t)found;
    }
    printf("%s: %u kills, %u within a COMMIT, over %u transactions\n", name, kills, in_commit,
           version);
    return version > 0 && in_commit > 0;
}

void kill_suite(void) {
    if (is_chosen("kill/rollback")) count_case(kill_writers("kill/rollback", "DELETE"));
    if (is_chosen("kill/wal")) count_case(kill_writers("kill/wal", "WAL"));
}
