/* What SQLite needs of a system, from the JavaScript in instance.js, and the calls that index.js
 * cannot make itself because they take C functions. */
#include <time.h>

#include <sqlite3.h>

#include "extension.h"

#ifdef __wasm__
#define IMPORT(name) __attribute__((import_module("host"), import_name(#name)))
#else
#define IMPORT(name)
#endif

IMPORT(now) double js_now(void); /* in milliseconds since 1970 */
IMPORT(random) void js_random(char *bytes, int size);
/* Seconds, minutes, hours, the day of the month, the month from 0, and the year. */
IMPORT(local_time) void js_local_time(double seconds, int fields[6]);
IMPORT(should_stop) int js_should_stop(void);
/* Sets the function's result to the bytes from `offset` on of the file that is being imported. */
IMPORT(read) void js_read(sqlite3_context *context, double offset);

#define JULIAN_MILLISECONDS_AT_1970 210866760000000
#define INSTRUCTIONS_BETWEEN_POLLS 2000

/* ---- A system with no files. It has each method that SQLite calls without testing for NULL, but
 * those for loading extensions, which are compiled out. ---- */

static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *got) {
    (void)vfs, (void)name, (void)flags, (void)got;
    file->pMethods = NULL;
    return SQLITE_CANTOPEN;
}

static int access_file(sqlite3_vfs *vfs, const char *name, int flags, int *is_allowed) {
    (void)vfs, (void)name, (void)flags;
    *is_allowed = 0;
    return SQLITE_OK;
}

static int full_path(sqlite3_vfs *vfs, const char *name, int size, char *path) {
    (void)vfs;
    sqlite3_snprintf(size, path, "%s", name);
    return SQLITE_OK;
}

static int randomness(sqlite3_vfs *vfs, int size, char *bytes) {
    (void)vfs;
    js_random(bytes, size);
    return size;
}

static int never_sleep(sqlite3_vfs *vfs, int microseconds) {
    (void)vfs, (void)microseconds;
    return 0;
}

static int last_error(sqlite3_vfs *vfs, int size, char *message) {
    (void)vfs, (void)size, (void)message;
    return 0;
}

static int current_time(sqlite3_vfs *vfs, sqlite3_int64 *now) {
    (void)vfs;
    *now = JULIAN_MILLISECONDS_AT_1970 + (sqlite3_int64)js_now();
    return SQLITE_OK;
}

int sqlite3_os_init(void) {
    static sqlite3_vfs vfs = {.iVersion = 2,
                              .szOsFile = sizeof(sqlite3_file),
                              .mxPathname = 512,
                              .zName = "none",
                              .xOpen = open_file,
                              .xAccess = access_file,
                              .xFullPathname = full_path,
                              .xRandomness = randomness,
                              .xSleep = never_sleep,
                              .xGetLastError = last_error,
                              .xCurrentTimeInt64 = current_time};
    return sqlite3_vfs_register(&vfs, 1);
}

int sqlite3_os_end(void) {
    return SQLITE_OK;
}

/* SQLite is compiled to call this in place of localtime_r(). */
struct tm *host_localtime(const time_t *seconds, struct tm *local) {
    int fields[6];
    js_local_time((double)*seconds, fields);
    *local = (struct tm){.tm_sec = fields[0],
                         .tm_min = fields[1],
                         .tm_hour = fields[2],
                         .tm_mday = fields[3],
                         .tm_mon = fields[4],
                         .tm_year = fields[5] - 1900};
    return local;
}

/* ---- The connection ---- */

static int poll_for_stop(void *db) {
    if (js_should_stop()) sqlite3_interrupt(db);
    return 0;
}

static int poll_at_statement(unsigned event, void *db, void *statement, void *sql) {
    (void)event, (void)statement, (void)sql;
    return poll_for_stop(db);
}

/* No other thread can call sqlite3_interrupt(), so this one asks whether it should. The extension's
 * long loops run a tiny statement now and then, which the progress handler alone would miss. */
void host_poll_for_stops(sqlite3 *db) {
    sqlite3_progress_handler(db, INSTRUCTIONS_BETWEEN_POLLS, poll_for_stop, db);
    sqlite3_trace_v2(db, SQLITE_TRACE_STMT, poll_at_statement, db);
}

/* Replaces a statement by its rewritten form, if it has one. */
static int rewrite(sqlite3 *db, sqlite3_stmt **statement) {
    static sqlite3_stmt *question; /* each instance of the module has one connection */
    static const char sql[] = "SELECT nullif(seq_rewrite(?1), ?1)";
    if (!question && sqlite3_prepare_v2(db, sql, -1, &question, NULL)) return sqlite3_errcode(db);
    sqlite3_stmt *rewritten = NULL;
    sqlite3_bind_text(question, 1, sqlite3_sql(*statement), -1, SQLITE_STATIC);
    const unsigned char *text =
        sqlite3_step(question) == SQLITE_ROW ? sqlite3_column_text(question, 0) : NULL;
    if (text && sqlite3_prepare_v2(db, (const char *)text, -1, &rewritten, NULL) == SQLITE_OK) {
        sqlite3_finalize(*statement);
        *statement = rewritten;
    }
    return sqlite3_reset(question);
}

/* As sqlite3_prepare_v2(), whose errors it gives, but a SELECT is rewritten. */
int host_prepare(sqlite3 *db, const char *sql, sqlite3_stmt **statement, const char **tail) {
    int code = sqlite3_prepare_v2(db, sql, -1, statement, tail);
    if (sqlite3_column_count(*statement) > 0 && sqlite3_stmt_readonly(*statement))
        code = rewrite(db, statement);
    if (code != SQLITE_OK) sqlite3_finalize(*statement);
    return code;
}

static void read_file(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    js_read(context, sqlite3_value_double(arguments[0]));
}

/* An empty database in memory, with the extension; or NULL. */
sqlite3 *host_open(void) {
    sqlite3 *db;
    int code = sqlite3_open(":memory:", &db);
    if (code == SQLITE_OK) code = sqlite3_seq_init(db, NULL, NULL);
    if (code == SQLITE_OK)
        code =
            sqlite3_create_function(db, "sqlite_seq_read_file", 1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                    NULL, read_file, NULL, NULL);
    if (code == SQLITE_OK) return db;
    sqlite3_close(db);
    return NULL;
}
