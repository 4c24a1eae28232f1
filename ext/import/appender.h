/* Adds the rows of an import to a table as INSERT would, but in bulk where that is possible. */
#ifndef EXT_IMPORT_APPENDER_H
#define EXT_IMPORT_APPENDER_H

#include "source/probe.h"
#include "store/bulk.h"

#define ANY_NUMBER_OF_ROWS UINT64_MAX

/* Reads 'table' or 'schema.table'. Free name->storage even if this fails. */
bool import_target(connection *conn, seq_text text, dotted_name *name, target *names);

/* Fails unless it is a table of rows. */
bool import_suits(const store *shared);

/* The caller sets the first three, and zeroes the rest. */
typedef struct appender {
    store *shared;
    int on_conflict;  /* as sqlite3_vtab_on_conflict() */
    const char *unit; /* what a row's place counts, for messages */
    cell *cells;      /* the next row: its stored columns, and then its rowid or NULL */
    uint64_t added;
    int64_t *doomed; /* room for the rows that one replaces */
    statement_time now;
    bulk many;
    bool in_bulk;
} appender;

/* Starts on at most `count` rows, within a statement that writes the table. */
void appender_start(appender *rows, bool gives_rowids, uint64_t count);

/* Adds `cells`, with defaults in place of NULL, unless the conflict clause passes over them. */
void appender_add(appender *rows, unsigned long long place);

/* Stores the last rows unless something has failed, and frees it. */
void appender_finish(appender *rows);

#endif
