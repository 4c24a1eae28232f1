#include "posix.h"

#include "trial.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* ---- The database that trials start from. Scenarios in a row often share it. ---- */

static struct {
    char *setup;
    bool in_wal;
    unsigned char *bytes;
    sqlite3_int64 size;
} image;

static char *substitute(const char *text, const char *variant) {
    char *filled;
    size_t size;
    FILE *out = open_memstream(&filled, &size);
    require(out, "open a stream");
    for (; *text; text++) (void)(*text == '$' ? fputs(variant, out) : fputc(*text, out));
    require(fclose(out) == 0, "close a stream");
    return filled;
}

static void restore_image(void) {
    database_delete();
    FILE *file = fopen(DATABASE, "wb");
    require(file && fwrite(image.bytes, (size_t)image.size, 1, file) == 1 && fclose(file) == 0,
            "restore the database");
}

/* It takes `setup`. */
static void make_image(char *setup, bool in_wal) {
    if (!image.setup || strcmp(setup, image.setup) != 0 || in_wal != image.in_wal) {
        database_delete();
        sqlite3 *db = database_open(DATABASE);
        require_sql(db, "PRAGMA cache_size = 2000; %s; VACUUM; PRAGMA journal_mode = %s", setup,
                    in_wal ? "WAL" : "DELETE");
        sqlite3_free(image.bytes);
        image.bytes = sqlite3_serialize(db, "main", &image.size, 0);
        require(image.bytes && sqlite3_close(db) == SQLITE_OK, "copy the database");
    }
    free(image.setup);
    image.setup = setup;
    image.in_wal = in_wal;
    restore_image();
}

/* ---- Rehearsing ---- */

void script_rehearse(script *play, const scenario *scene, const char *variant, bool in_wal) {
    make_image(substitute(scene->setup, variant), in_wal);
    *play = (script){.writes = scene->writes, .text = substitute(scene->sql, variant)};
    sqlite3 *db = database_open(DATABASE);
    char *rest;
    for (char *sql = strtok_r(play->text, ";", &rest);; sql = strtok_r(NULL, ";", &rest)) {
        rehearsed *next = &play->statements[play->count];
        next->transaction = sqlite3_get_autocommit(db) ? play->count : next[-1].transaction;
        if (play->writes) next->contents = query_contents(db);
        require(next->contents.code == SQLITE_OK, "read the tables");
        if (!sql) break;
        require(play->count++ < MAX_STATEMENTS, "hold so many statements");
        bool must_fail = *sql == '!';
        next->sql = sql + must_fail;
        next->gives = query(db, next->sql);
        if ((next->gives.code != SQLITE_OK) != must_fail)
            give_up(sqlite3_mprintf("rehearse %s: %s", sql, next->gives.message));
    }
    require(sqlite3_close(db) == SQLITE_OK, "close after a rehearsal");
}

void script_free(script *play) {
    for (size_t i = 0; i <= play->count; i++) {
        free(play->statements[i].gives.rows);
        free(play->statements[i].contents.rows);
    }
    free(play->text);
}

/* ---- Trials ---- */

typedef struct trial {
    const script *play;
    const char *name;
    uint64_t point;
    sqlite3 *db;
    size_t at; /* the next statement */
    bool failed;
} trial;

static void complain(trial *run, const char *problem, const answer *got, const answer *wanted) {
    if (run->failed) return;
    run->failed = true;
    printf("FAILED %s at %llu, statement %zu: %s\n", run->name, (unsigned long long)run->point,
           run->at + 1, problem);
    if (!got) return;
    size_t same = 0;
    while (got->rows[same] && got->rows[same] == wanted->rows[same]) same++;
    size_t shown = same > 40 ? same - 40 : 0;
    printf("  expected: %.120s (%d %s)\n", wanted->rows + shown, wanted->code, wanted->message);
    printf("  got:      %.120s (%d %s)\n", got->rows + shown, got->code, got->message);
}

static bool same_answer(const answer *got, const answer *wanted) {
    return got->code == wanted->code && strcmp(got->rows, wanted->rows) == 0;
}

/* Of what goes wrong in planning or in ALTER TABLE, SQLite keeps only the message. */
static bool is_error(const answer *got, int code) {
    if (code == SQLITE_OK) return false;
    return got->code == code ||
           (got->code == SQLITE_ERROR && strstr(got->message, sqlite3_errstr(code)));
}

/* Goes on to the end, or to a statement that gives the error `allowed`. */
static void run_statements(trial *run, int allowed) {
    for (bool stopped = false; !stopped && run->at < run->play->count; run->at += !stopped) {
        const rehearsed *next = &run->play->statements[run->at];
        answer got = query(run->db, next->sql);
        stopped = !same_answer(&got, &next->gives);
        if (stopped && (!is_error(&got, allowed) ||
                        strncmp(got.rows, next->gives.rows, strlen(got.rows)) != 0))
            complain(run, allowed ? "a wrong answer" : "a wrong answer after the fault", &got,
                     &next->gives);
        free(got.rows);
    }
}

/* Finds the statement to go on from after an error, by what the tables hold. */
static void find_place(trial *run) {
    const rehearsed *stopped = &run->play->statements[run->at];
    bool ended = sqlite3_get_autocommit(run->db);
    size_t place = ended ? stopped->transaction : run->at;
    bool opened = !ended && stopped->transaction == run->at;
    if (!run->play->writes) {
        run->at = place + opened;
        return;
    }
    answer got = query_contents(run->db);
    const answer *before = &run->play->statements[place].contents;
    /* SQLite may report a fault after the statement has taken effect. Then all of it must have. */
    bool in_step = ended == (stopped[1].transaction == run->at + 1);
    if (!opened && same_answer(&got, before))
        run->at = place;
    else if (in_step && same_answer(&got, &stopped[1].contents))
        run->at++;
    else
        complain(run, "the tables are wrong after the error", &got, before);
    free(got.rows);
}

static void check_end(trial *run, const char *problem) {
    answer got = query_contents(run->db);
    const answer *wanted = &run->play->statements[run->play->count].contents;
    if (!same_answer(&got, wanted)) complain(run, problem, &got, wanted);
    free(got.rows);
}

bool trial_run(const script *play, const char *name, const fault *kind, uint64_t point,
               uint64_t *points) {
    if (play->writes) restore_image();
    long blocks = memory_blocks();
    trial run = {play, name, point, .db = database_open(DATABASE)};
    fault_arm(run.db, kind, point);
    run_statements(&run, kind->code);
    *points = fault_disarm();
    if (!run.failed && run.at < play->count) find_place(&run);
    if (!run.failed) run_statements(&run, SQLITE_OK);
    if (!run.failed && play->writes) check_end(&run, "the tables are wrong at the end");
    if (sqlite3_close(run.db) != SQLITE_OK) {
        complain(&run, "a statement or a blob handle is left open", NULL, NULL);
        give_up("close the database");
    }
    if (memory_blocks() != blocks) complain(&run, "memory has leaked", NULL, NULL);
    return !run.failed;
}
