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

/* What the scans of an UPDATE have read, and the rows that it has moved (vtab/displaced.c). */
typedef struct update_watch {
    /* Columns, as in colUsed, that were read before one of the row's unchanged columns, or after.
     */
    uint64_t early, late;
    rowmap stale; /* rows that it has replaced by others */
    rowmap moved; /* each row's old rowid, and its new one */
} update_watch;

/* Parts of an inserted row: those that RETURNING names, or those that it would show wrongly. */
typedef struct returned {
    bool is_known;
    bool any, rowid, key;
    uint64_t columns; /* a column_bit() for each stored one */
} returned;

/* As in colUsed, the last bit stands for all further columns. */
static inline uint64_t column_bit(size_t column) {
    return (uint64_t)1 << SEQ_MIN(column, 63);
}

typedef struct seq_vtab {
    sqlite3_vtab base;
    connection *conn;
    store *shared;
    cell *row;  /* room for the one being written */
    char *text; /* and for its text, in an UPDATE */
    size_t text_capacity;
    bool *is_set;    /* for each of its columns, whether an UPDATE sets it */
    int64_t *doomed; /* room for the rows that it replaces */
    /* It holds from a statement's first row until sqlite3_total_changes64() leaves `timed_at`. */
    statement_time now;
    int64_t timed_at;
    sweep sweep;
    bool joining;     /* it has had xBegin, and no xSavepoint yet */
    bool opening;     /* a statement that writes it may have started, and has changed no row yet */
    bool is_updating; /* xUpdate has not returned */
    update_watch watch;
    returned returning;         /* of the statement that is running (vtab/returning.c) */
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

/* The code with which to refuse a value of the wrong type. */
int mismatch_code(connection *conn);

/* Fails if the statement's RETURNING clause names any of the `wrong` parts. */
void returning_require(seq_vtab *vtab, returned wrong);
/* Call it when a row has been refused. SQLite would still return one that it ignores. */
void returning_require_row(seq_vtab *vtab);

update_watch watch_new(void);
void watch_reset(update_watch *watch);
/* Each UPDATE scans before its first change, and never after it. */
static inline void watch_scan(update_watch *watch) {
    if (watch->stale.leaves) rowmap_clear(&watch->stale);
    if (watch->moved.leaves) rowmap_clear(&watch->moved);
}
/* Where the row is that SQLite knows as `rowid`. */
int64_t watch_current_rowid(const update_watch *watch, int64_t rowid);
void watch_move(seq_vtab *vtab, int64_t rowid, int64_t to);
void watch_read(update_watch *watch, size_t column, bool late);
/* The row in vtab->row is about to replace row `rowid`. `values` are xUpdate's for the columns. */
void watch_displace(seq_vtab *vtab, int64_t rowid, sqlite3_value **values);
/* Row `rowid` is about to be deleted, since it has a key of the row that is being updated. */
void watch_delete(seq_vtab *vtab, int64_t rowid, sqlite3_value **values);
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
