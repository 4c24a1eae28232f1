/*
 * Making a table from another: CREATE VIRTUAL TABLE t USING seq(..., from=source).
 *
 * Everything is read through SQL on the source, or after a probe of it (source/probe.h), so that
 * names resolve as they do anywhere, and the authorizer has its say.
 */
#ifndef EXT_VTAB_FROM_H
#define EXT_VTAB_FROM_H

#include "source/probe.h"

/* The table that from= names, while a CREATE statement reads it. */
typedef struct from_source {
    probe_filler filler; /* first, so that it leads back here */
    connection *conn;
    dotted_name name;
    target names;
    char *quoted;      /* its name in SQL */
    sqlite3_stmt *all; /* SELECT * */
    const char *rowid; /* a name for its rowid; NULL if it has none */
    store *shared;     /* NULL unless it is a seq table */
    pin held;
    probe answer;
} from_source;

/* Its filler then copies the rows. Close it even if this fails. */
bool from_open(connection *conn, from_source *source, const char *name);
void from_close(from_source *source);

/* ---- from_columns.c ---- */

/* The arguments that declare its columns and constraints, with commas between, for sqlite3_free().
 */
char *from_columns(from_source *source);

/* The greatest rowid that it has ever had under AUTOINCREMENT, or 0. */
int64_t from_highest_rowid(from_source *source);

/* Takes the next argument off a list that ends with the text, or with a bracket. It is empty at the
 * end. */
seq_text argument_take(const char **list);

#endif
