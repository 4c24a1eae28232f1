#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT: the C library's own switch, for setenv() */
#endif

#include "database.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    PARAMETERS = 4,
    MOST_ROWS = 3000
};

typedef struct parameter {
    int type;
    seq_text bytes;
    int64_t integer;
} parameter;

static char extension[FILENAME_MAX];
static sqlite3 *keeper, *db;
static sqlite3_int64 memory_at_open;
static parameter parameters[PARAMETERS + 1];

static sqlite3 *connect(void) {
    sqlite3 *opened;
    char *message = NULL;
    if (sqlite3_open(":memory:", &opened) == SQLITE_OK &&
        sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1, NULL) == SQLITE_OK &&
        sqlite3_load_extension(opened, extension, NULL, &message) == SQLITE_OK)
        return opened;
    (void)fprintf(stderr, "cannot load %s: %s\n", extension, message ? message : "out of memory");
    exit(EXIT_FAILURE);
}

static void close_keeper(void) {
    sqlite3_close(keeper);
}

void database_start(void) {
    const char *folder = getenv("SEQ_BUILD");
    (void)snprintf(extension, sizeof extension, "%s/seq.so", folder ? folder : ".");
    keeper = connect();
    CHECK(atexit(close_keeper) == 0);
}

sqlite3 *database_open(unsigned flags) {
    sqlite3_close_v2(db); /* which a failed case has left open */
    memory_at_open = sqlite3_memory_used();
    memset(parameters, 0, sizeof parameters);
    CHECK(setenv("SQLITE_SEQ_KERNEL", flags & FLAG_PORTABLE ? "portable" : "native", 1) == 0);
    return db = connect();
}

void database_close(void) {
    CHECK_EQUAL(sqlite3_close(db), SQLITE_OK);
    db = NULL;
    CHECK_EQUAL(sqlite3_memory_used(), memory_at_open);
}

void bind_text(int number, seq_text text) {
    parameters[number] = (parameter){SQLITE_TEXT, .bytes = text};
}

void bind_blob(int number, const void *bytes, size_t size) {
    parameters[number] = (parameter){SQLITE_BLOB, .bytes = {bytes, size}};
}

void bind_integer(int number, int64_t integer) {
    parameters[number] = (parameter){SQLITE_INTEGER, .integer = integer};
}

static void bind_all(sqlite3_stmt *statement) {
    for (int i = 1; i <= SEQ_MIN(sqlite3_bind_parameter_count(statement), PARAMETERS); i++) {
        const parameter *value = &parameters[i];
        int size = (int)value->bytes.size;
        if (value->type == SQLITE_TEXT)
            sqlite3_bind_text(statement, i, value->bytes.bytes, size, SQLITE_STATIC);
        else if (value->type == SQLITE_BLOB)
            sqlite3_bind_blob(statement, i, value->bytes.bytes, size, SQLITE_STATIC);
        else if (value->type == SQLITE_INTEGER)
            sqlite3_bind_int64(statement, i, value->integer);
    }
}

static seq_text keep_text(const void *bytes, size_t size) {
    char *copy = scratch(size + 1, 1);
    return (seq_text){size > 0 ? memcpy(copy, bytes, size) : copy, size};
}

const char *format(const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    char *text = sqlite3_vmprintf(pattern, arguments);
    va_end(arguments);
    CHECK(text);
    seq_text kept = keep_text(text, strlen(text));
    sqlite3_free(text);
    return kept.bytes;
}

/* Runs the first statement of `*sql`, and takes it off. */
static outcome run(const char **sql, bool may_be_malformed) {
    describe_input("%s", *sql);
    sqlite3_stmt *statement = NULL;
    outcome result = {sqlite3_prepare_v2(db, *sql, -1, &statement, sql), .value.bytes = ""};
    CHECK_THAT(statement || may_be_malformed, "%s", sqlite3_errmsg(db));
    if (statement) bind_all(statement);
    for (int row = 0; statement && row < MOST_ROWS && sqlite3_step(statement) == SQLITE_ROW;
         row++) {
        if (row > 0) continue;
        result.integer = sqlite3_column_int64(statement, 0);
        const void *bytes = sqlite3_column_blob(statement, 0);
        result.value = keep_text(bytes, (size_t)sqlite3_column_bytes(statement, 0));
    }
    if (statement) result.code = sqlite3_finalize(statement);
    if (result.code != SQLITE_OK) result.value = text_of(format("%s", sqlite3_errmsg(db)));
    CHECK_THAT(result.code == SQLITE_OK || result.code == SQLITE_ERROR ||
                   result.code == SQLITE_CORRUPT || result.code == SQLITE_CONSTRAINT ||
                   result.code == SQLITE_TOOBIG || result.code == SQLITE_AUTH,
               "code %d: %s", result.code, result.value.bytes);
    return result;
}

outcome attempt(const char *sql) {
    return run(&sql, true);
}

outcome query(const char *sql) {
    return run(&sql, false);
}

outcome must(const char *sql) {
    outcome result;
    do {
        result = run(&sql, false);
        CHECK_THAT(result.code == SQLITE_OK, "%s", result.value.bytes);
    } while (*sql);
    return result;
}

void query_all(const char *const *list, bool sound) {
    for (; *list; list++) {
        outcome result = query(*list);
        CHECK_THAT(!sound || result.code != SQLITE_CORRUPT, "%s", result.value.bytes);
    }
}

void expect_all(const char *const *list, bool sound) {
    for (; *list; list++) {
        outcome result = query(format("SELECT %s", *list));
        CHECK_THAT(!sound || (result.code == SQLITE_OK && result.integer == 1),
                   "a condition gave \"%s\"", result.value.bytes);
    }
}

bool source_is_sound(void) {
    return strcmp(must("SELECT seq_check(?1)").value.bytes, "ok") == 0;
}
