/*
 * A probe finds the table behind a name by asking SQLite: it runs
 *
 *     SELECT t."column" FROM "table" AS t WHERE t._rowid_ = ?
 *
 * with a pointer for the rowid. To any other table that is NULL. A seq table's cursor recognises
 * it, notes itself and the columns that are read, and gives one dummy row.
 *
 * So names resolve exactly as in SQL, the host's authorizer has its say, and while the statement
 * rests on that row it holds the table open and the snapshot still.
 */
#ifndef EXT_SOURCE_PROBE_H
#define EXT_SOURCE_PROBE_H

#include "base/name.h"
#include "base/pool.h"
#include "store/store.h"

#define PROBE_POINTER_TYPE "sqlite-seq probe"

/* Adds rows to a table from within a statement that writes it. SQLite undoes them if it fails. */
typedef struct probe_filler {
    void (*fill)(struct probe_filler *self, store *shared);
} probe_filler;

/* What the cursor is asked, and what it answers. */
typedef struct probe {
    bool optimize;        /* do that, and give no row */
    probe_filler *filler; /* or run this */
    store *shared;
    size_t columns_read, last_column;
} probe;

/* A seq table's xBestIndex calls it. */
void probe_note_plan(connection *conn);

/* A name's parts, by role. The schema and the column may be NULL. */
typedef struct target {
    const char *schema, *table, *column;
} target;

/* The schema that is named, or else "temp" or "main" if the table is there. Otherwise NULL. */
const char *target_schema(connection *conn, const target *names);

/* The table's name in SQL, for sqlite3_free() or "%z". */
char *target_quoted(connection *conn, const target *names);

/* Whether it is a table, and no view, with a column of that name unless that is NULL. A NULL schema
 * stands for the first that has the table's name. */
bool table_has_column(connection *conn, const target *names, const char *column);

/* A statement that rests on a row, until pin_release(). */
typedef struct pin {
    sqlite3_stmt *statement;
    pool_purpose purpose;
    seq_text key; /* borrowed; the name under which the statement is pooled, if it has one */
    bool poolable;
    bool is_new; /* it was prepared just now, so what the name stands for is not yet vetted */
} pin;

/* "SELECT what FROM table AS t WHERE t._rowid_ = ?" */
typedef struct lookup {
    const target *names;
    const char *what; /* a format that takes the column's name, up to twice */
    probe *answer;    /* bound in place of the rowid, unless it is NULL */
    int64_t rowid;
} lookup;

/* Runs a lookup, from the pool if it can, and returns whether it rests on a row. The pin's purpose
 * and key are set. */
bool pin_row(connection *conn, pin *held, const lookup *query);
void pin_release(connection *conn, pin *held);

/* Finds a seq table's column, or with no column named the whole table. `answer` must last as long
 * as the pin. Returns false on failure; release the pin even then. */
bool probe_table(connection *conn, const target *names, pin *held, probe *answer);

/* Finds a table as probe_table() does, but asks to read none of its columns. */
bool probe_rows(connection *conn, const target *names, pin *held, probe *answer);

/* Fails unless the authorizer lets a seq table's column be read. That may be its key. */
bool probe_leave(connection *conn, const target *names, pin *held, probe *answer);

/* The same for a stored column of a table that is open, or ROWID_COLUMN. */
bool probe_allows(const store *shared, int column);

/* If the names are a seq table's, takes its write lock without reading first, and returns true. */
bool probe_lock(connection *conn, const target *names);

/* Runs seq_optimize as a statement of its own, which makes it a proper write. */
void probe_optimize(connection *conn, const store *shared);

/* Runs a filler within an INSERT into a seq table, which takes the write lock before it reads.
 * Returns false, and does not fail, if there is no such table. */
bool probe_append(connection *conn, const target *names, probe_filler *filler);

/* Runs a filler within the CREATE statement of a new seq table, as CREATE TABLE AS would. So the
 * table and its rows come together or not at all, with no savepoint: SQLite refuses to open one
 * while a statement writes, and to roll one back after an interrupt. */
void probe_create(connection *conn, const target *names, const char *columns, probe_filler *filler);
/* xCreate calls it, with the filler for from= or NULL. */
void probe_fill_new(store *shared, probe_filler *filler);

#endif
