/* Connections, and their answers as text. What must not fail ends the process if it does. */
#ifndef TEST_FAULT_DATABASE_H
#define TEST_FAULT_DATABASE_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The one database, in the scratch folder. */
#define DATABASE "test.db"

extern const char *extension_path;

_Noreturn void give_up(const char *purpose);

static inline void require(bool holds, const char *purpose) {
    if (!holds) give_up(purpose);
}

/* With the extension. It waits for locks, and has a page cache too small to hide any I/O. */
sqlite3 *database_open(const char *path);
void database_delete(void);

/* `format` is for sqlite3_mprintf(). */
void require_sql(sqlite3 *db, const char *format, ...);
int64_t query_integer(sqlite3 *db, const char *sql);

/* Its memory is not SQLite's, so it takes no part in faults. */
typedef struct answer {
    int code;
    char *rows; /* those before the error, if there was one */
    char message[200];
} answer;

/* Runs one statement. Free the rows. */
answer query(sqlite3 *db, const char *sql);

/* The names in the schema, the rows of all but shadow tables, and an error unless seq_check passes
 * the virtual ones. */
answer query_contents(sqlite3 *db);

/* Lets other threads and processes run. */
void pause_briefly(void);

#endif
