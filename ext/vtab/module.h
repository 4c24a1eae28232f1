/* The seq and seq_sets virtual tables. */
#ifndef EXT_VTAB_MODULE_H
#define EXT_VTAB_MODULE_H

#include "store/store.h"

/* Version 4 of sqlite3_module, whatever header this is built with. A host before 3.44 reads no
 * further than the fields that it knows. */
typedef struct table_module {
    sqlite3_module base;
#if SQLITE_VERSION_NUMBER < 3044000
    int (*xIntegrity)(sqlite3_vtab *vtab, const char *schema, const char *name, int flags,
                      char **message);
#endif
} table_module;

extern const table_module seq_table_module, seq_sets_module;

/* ---- Within the module ---- */

enum {
    /* xUpdate's arguments: */
    UPDATE_OLD_ROWID = 0,
    UPDATE_NEW_ROWID = 1,
    UPDATE_COLUMNS = 2,
    /* The columns of seq_sets: */
    SETS_ELEMENT = 0,
    SETS_ROOT = 1
};

/* What the last scan of a seq_sets table has done (vtab/sets.c). */
typedef struct sweep {
    const sqlite3_vtab_cursor *cursor; /* only compared; NULL unless it may be a plain DELETE's */
    uint64_t steps, rowids, deleted;
} sweep;

/* What the scans of an UPDATE have read, and the rows that it has replaced (vtab/displaced.c). */
typedef struct update_watch {
    /* Columns, as in colUsed, that were read before one of the row's unchanged columns, or after.
     */
    uint64_t early, late;
    rowmap stale;
} update_watch;

typedef struct seq_vtab {
    sqlite3_vtab base;
    connection *conn;
    store *shared;
    cell *row;  /* room for the one being written */
    char *text; /* and for its text, in an UPDATE */
    size_t text_capacity;
    sweep sweep;
    bool joining; /* it has had xBegin, and no xSavepoint yet */
    bool opening; /* a statement that writes it may have started, and has changed no row yet */
    update_watch watch;
    size_t cursors;             /* that are open */
    struct seq_cursor *retired; /* the last to be closed, while any is open (vtab/cursor.c) */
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

void watch_reset(update_watch *watch);
void watch_read(update_watch *watch, size_t column, bool late);
/* The row in vtab->row is about to replace row `rowid`. `values` are xUpdate's for the columns. */
void watch_displace(seq_vtab *vtab, int64_t rowid, sqlite3_value **values);
/* Fails if SQLite has worked out the new values of this row from another. */
void watch_require_fresh(seq_vtab *vtab, int64_t rowid);

int cursor_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened);
int cursor_close(sqlite3_vtab_cursor *base);
int cursor_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                  sqlite3_value **argv);
int cursor_next(sqlite3_vtab_cursor *base);
int cursor_eof(sqlite3_vtab_cursor *base);
int cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int declared);
int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

/* A stored column of the current row. */
cell cursor_read(sqlite3_vtab_cursor *base, size_t column);
bool cursor_is_probe(const sqlite3_vtab_cursor *base);

int sets_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                sqlite3_value **argv);
int sets_next(sqlite3_vtab_cursor *base);
int sets_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int sets_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);
int sets_update(sqlite3_vtab *base, int argc, sqlite3_value **argv, sqlite3_int64 *rowid);

#endif
