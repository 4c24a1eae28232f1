/*
 * The seq_view module: a view whose SELECT is rewritten, and then run, each time that it is read.
 *
 * A virtual table must declare its columns, and SQLite has no call that gives an expression's
 * affinity. So a new view makes its one shadow table, NAME_columns, by CREATE TABLE AS, and takes
 * the types from there. The table's one row then keeps the declaration.
 */
#ifndef EXT_VTAB_VIEW_H
#define EXT_VTAB_VIEW_H

#include "base/connection.h"

/* Its client data is the connection. */
extern const sqlite3_module seq_view_module;

/* ---- Within the module (view_columns.c) ---- */

#define VIEW_SHADOW "columns"

/* A hash of the names of a statement's columns, and of the affinities of those that have a declared
 * type. */
uint64_t view_signature(connection *conn, sqlite3_stmt *statement);

/* Makes the shadow table of a new view. */
void view_save_columns(connection *conn, const char *name, const char *sql, uint64_t signature);

/* Declares the columns that were saved, and returns their signature. */
uint64_t view_declare_columns(connection *conn, const char *name);

#endif
