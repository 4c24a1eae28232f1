/* The seq virtual table. */
#ifndef EXT_TABLE_MODULE_H
#define EXT_TABLE_MODULE_H

#include "store/store.h"

extern const sqlite3_module seq_table_module;

/* ---- Within the module ---- */

typedef struct seq_vtab {
    sqlite3_vtab base;
    connection *conn;
    store *shared;
    cell *row;  /* room for the one being written */
    char *text; /* and for its text, in an UPDATE */
    size_t text_capacity;
} seq_vtab;

/* Ends a method: hands over the failure, if any. */
static inline int vtab_finish(sqlite3_vtab *base) {
    seq_vtab *vtab = (seq_vtab *)base;
    if (!failed(vtab->conn)) return SQLITE_OK;
    store_blame(vtab->shared);
    return failure_to_vtab(vtab->conn, base);
}

int table_best_index(sqlite3_vtab *base, sqlite3_index_info *info);
int table_update(sqlite3_vtab *base, int argc, sqlite3_value **argv, sqlite3_int64 *rowid);

int cursor_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened);
int cursor_close(sqlite3_vtab_cursor *base);
int cursor_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                  sqlite3_value **argv);
int cursor_next(sqlite3_vtab_cursor *base);
int cursor_eof(sqlite3_vtab_cursor *base);
int cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif
