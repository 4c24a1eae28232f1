/* The amalgamation, linked statically. It runs in a scratch folder, on main_job.sql as its input.
 */
#include <stdio.h>
#include <stdlib.h>

#include <sqlite3.h>

int sqlite3_seq_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);

static int print_row(void *user, int count, char **values, char **names) {
    (void)user, (void)count, (void)names;
    return puts(values[0]) < 0;
}

static void run(const char *sql) {
    sqlite3 *db;
    if (sqlite3_open("test.db", &db) || sqlite3_exec(db, sql, print_row, NULL, NULL) ||
        sqlite3_close(db)) {
        puts(sqlite3_errmsg(db));
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    static char script[1 << 12];
    if (fread(script, 1, sizeof script - 1, stdin) == 0) return EXIT_FAILURE;
    sqlite3_auto_extension((void (*)(void))sqlite3_seq_init);
    run(script);
    run("SELECT * FROM verdict");
    return EXIT_SUCCESS;
}
