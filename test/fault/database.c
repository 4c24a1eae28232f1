#include "posix.h"

#include "database.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "runtime/compiler.h"
#include "runtime/hash.h"

const char *extension_path;

void give_up(const char *purpose) {
    printf("FAILED to %s\n", purpose);
    (void)fflush(stdout);
    _Exit(EXIT_FAILURE);
}

void pause_briefly(void) {
    nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
}

static int wait_for_lock(void *unused, int attempts) {
    (void)unused;
    pause_briefly();
    return attempts < 500000; /* minutes, so a deadlock */
}

sqlite3 *database_open(const char *path) {
    sqlite3 *db;
    require(sqlite3_open(path, &db) == SQLITE_OK, "open the database");
    sqlite3_busy_handler(db, wait_for_lock, NULL);
    sqlite3_enable_load_extension(db, 1);
    require(sqlite3_load_extension(db, extension_path, "sqlite3_seq_init", NULL) == SQLITE_OK,
            "load the extension");
    require_sql(db, "PRAGMA page_size = 1024; PRAGMA cache_size = 2");
    return db;
}

void database_delete(void) {
    static const char *const names[] = {DATABASE, DATABASE "-journal", DATABASE "-wal",
                                        DATABASE "-shm"};
    for (size_t i = 0; i < SEQ_COUNT_OF(names); i++) (void)remove(names[i]);
}

void require_sql(sqlite3 *db, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *sql = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    require(sql, "format a statement");
    if (sqlite3_exec(db, sql, NULL, NULL, NULL) != SQLITE_OK)
        give_up(sqlite3_mprintf("run %s: %s", sql, sqlite3_errmsg(db)));
    sqlite3_free(sql);
}

int64_t query_integer(sqlite3 *db, const char *sql) {
    answer got = query(db, sql);
    require(got.code == SQLITE_OK, sql);
    int64_t integer = strtoll(got.rows, NULL, 10);
    free(got.rows);
    return integer;
}

/* It asks for no conversion, which would allocate. */
static void print_value(FILE *out, sqlite3_stmt *statement, int column) {
    int type = sqlite3_column_type(statement, column);
    if (type == SQLITE_INTEGER) (void)fprintf(out, "%lld", sqlite3_column_int64(statement, column));
    if (type == SQLITE_FLOAT) (void)fprintf(out, "%a", sqlite3_column_double(statement, column));
    if (type != SQLITE_TEXT && type != SQLITE_BLOB) return;
    const void *bytes = sqlite3_column_blob(statement, column);
    size_t size = (size_t)sqlite3_column_bytes(statement, column);
    if (type == SQLITE_TEXT)
        (void)fprintf(out, "'%.*s'", (int)size, size > 0 ? (const char *)bytes : "");
    else
        (void)fprintf(out, "#%llx", (unsigned long long)seq_hash(bytes, size, 0));
}

/* Prints a statement's rows, unless `result` has failed already. */
static void print_rows(FILE *out, sqlite3 *db, const char *sql, answer *result) {
    if (result->code != SQLITE_OK) return;
    sqlite3_stmt *statement;
    int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    while (statement && (code = sqlite3_step(statement)) == SQLITE_ROW)
        for (int column = 0, count = sqlite3_column_count(statement); column < count; column++) {
            print_value(out, statement, column);
            (void)fputc(column + 1 < count ? '|' : ' ', out);
        }
    if (code != SQLITE_DONE) {
        result->code = code;
        (void)snprintf(result->message, sizeof result->message, "%s", sqlite3_errmsg(db));
    }
    sqlite3_finalize(statement);
}

static void print_contents(FILE *out, sqlite3 *db, const char *names_sql, answer *result) {
    sqlite3_stmt *names;
    result->code = sqlite3_prepare_v2(db, names_sql, -1, &names, NULL);
    while (result->code == SQLITE_OK && sqlite3_step(names) == SQLITE_ROW) {
        const unsigned char *name = sqlite3_column_text(names, 0);
        (void)fprintf(out, "%s: ", name);
        if (!sqlite3_column_int(names, 1)) continue;
        char sql[100];
        print_rows(out, db, sqlite3_snprintf(sizeof sql, sql, "SELECT rowid, * FROM %s", name),
                   result);
        if (!sqlite3_column_int(names, 2) || result->code != SQLITE_OK) continue;
        answer check = query(db, sqlite3_snprintf(sizeof sql, sql, "SELECT seq_check(%Q)", name));
        (void)fprintf(out, "%s%s", check.rows, check.message);
        if (strcmp(check.rows, "'ok' ") != 0) result->code = SQLITE_CORRUPT;
        free(check.rows);
    }
    sqlite3_finalize(names);
}

static answer capture(void (*print)(FILE *, sqlite3 *, const char *, answer *), sqlite3 *db,
                      const char *sql) {
    answer result = {0};
    size_t size;
    FILE *out = open_memstream(&result.rows, &size);
    require(out, "open a stream");
    print(out, db, sql, &result);
    require(fclose(out) == 0, "close a stream");
    return result;
}

answer query(sqlite3 *db, const char *sql) {
    return capture(print_rows, db, sql);
}

answer query_contents(sqlite3 *db) {
    return capture(print_contents, db,
                   "SELECT name, type = 'table' AND name NOT GLOB '*_*', sql GLOB '*VIRTUAL*' FROM "
                   "sqlite_schema");
}
