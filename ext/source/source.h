/*
 * A source: what the first argument of a query function stands for. A blob, a stored blob and a
 * table's column all come out as a column of a `table`. A named source holds its snapshot for as
 * long as it is open.
 */
#ifndef EXT_SOURCE_SOURCE_H
#define EXT_SOURCE_SOURCE_H

#include "scan/json_filter.h"
#include "scan/row_cursor.h"
#include "source/stored_blob.h"

typedef struct source {
    connection *conn;
    int references;
    table *rows;
    size_t column;
    bool whole_table; /* no column was named */

    seq_text argument; /* a copy of the name, or the borrowed bytes of a blob */
    bool is_named;
    pin held;
    probe answer;         /* for a seq table */
    stored_blob *blob;    /* for a stored blob, */
    sqlite3_blob *handle; /* with our handle on it */
    table own;            /* for a blob */
} source;

/* Opens a blob, which it borrows, or a name; `argument` is not NULL. A table of several columns is
 * allowed only if `may_be_table`. NULL on failure. */
source *source_open(connection *conn, sqlite3_value *argument, bool may_be_table);

/* Opens 'table' or 'schema.table', with leave to read its rowids alone. NULL on failure. */
source *source_open_table(connection *conn, sqlite3_value *argument);

/* For such a source: definition_find(), which also fails unless the authorizer lets the column be
 * read; and the authorizer's leave for the columns that a filter names. */
bool source_column(const source *opened, seq_text name, int *column);
bool source_allows(const source *opened, const json_filter *wanted);

/* Takes the write lock of the seq table that `text` names, if there is one. */
void source_lock(connection *conn, seq_text text);

/* Drops one reference. It takes a source or NULL, and suits sqlite3_set_auxdata(). */
void source_release(void *pointer);

/* Whether `argument` is the same name, or the same bytes at the same address. */
bool source_is(const source *opened, sqlite3_value *argument);

bool source_reattach(source *opened);

/* Call before each use. It returns the table, or NULL on failure. */
static inline table *source_table(source *opened) {
    if (opened->answer.shared) return store_ready(opened->answer.shared) ? opened->rows : NULL;
    return !opened->blob || source_reattach(opened) ? opened->rows : NULL;
}

static inline cell_type source_type(const source *opened) {
    return table_cell_type(opened->rows, opened->column);
}

void source_refuse(const source *opened, unsigned kinds) SEQ_COLD;

/* Fails unless the source is of one of these kinds; 0 stands for the sequences. */
static inline bool source_require(const source *opened, unsigned kinds) {
    if (kinds == 0) kinds = SEQ_SEQUENCE_KINDS;
    bool suits = kinds & SEQ_ONLY(opened->rows->kind);
    if (!suits) source_refuse(opened, kinds);
    return suits;
}

/* source_table() for a scan that is under way. If a stored blob has been replaced, the scan goes on
 * in the new one. */
static inline bool source_follow(source *opened, scan *under_way) {
    table *rows = source_table(opened);
    if (rows && rows != under_way->rows) scan_follow(under_way, rows);
    return rows != NULL;
}

/* Says in the connection's failure where the damage is, if there is any. */
void source_blame(const source *opened);

#endif
