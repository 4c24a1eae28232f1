/*
 * What the seq_sets table does differently: its columns are the rowid and the root of its label, an
 * INSERT unites, and the only DELETE is of everything.
 *
 * SQLite does not say whether a DELETE has a WHERE clause. One that has none scans the table with
 * no constraint, asks for each rowid once and for no column, and only then deletes row by row. The
 * table is emptied at the last of those, so nothing can go that the statement did not name.
 * A subquery may scan in the same way, but the cursor that deletes is used again after it.
 */
#include "vtab/module.h"

#include "store/fold.h"
#include "store/sets.h"

int sets_filter(sqlite3_vtab_cursor *base, int flags, const char *plan, int argc,
                sqlite3_value **argv) {
    ((seq_vtab *)base->pVtab)->sweep = (sweep){.cursor = argc == 0 ? base : NULL};
    return cursor_filter(base, flags, plan, argc, argv);
}

int sets_next(sqlite3_vtab_cursor *base) {
    sweep *seen = &((seq_vtab *)base->pVtab)->sweep;
    if (seen->cursor != base || seen->rowids != ++seen->steps) seen->cursor = NULL;
    return cursor_next(base);
}

int sets_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    sweep *seen = &((seq_vtab *)base->pVtab)->sweep;
    if (seen->cursor != base) seen->cursor = NULL;
    seen->rowids++;
    return cursor_rowid(base, rowid);
}

int sets_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    seq_vtab *vtab = (seq_vtab *)base->pVtab;
    vtab->sweep.cursor = NULL;
    sqlite3_int64 element;
    if (column == SETS_ELEMENT && !cursor_is_probe(base)) {
        int code = cursor_rowid(base, &element);
        sqlite3_result_int64(context, element);
        return code;
    }
    cell label = cursor_read(base, 0);
    if (label.type == CELL_INTEGER)
        sqlite3_result_int64(context, sets_root(vtab->shared, label.integer));
    return vtab_finish(base->pVtab);
}

static void insert(seq_vtab *vtab, sqlite3_value **argv, sqlite3_int64 *rowid) {
    static const char *const names[] = {[SETS_ELEMENT] = "element", [SETS_ROOT] = "root"};
    const char *name = vtab->shared->tables.name;
    int64_t elements[2] = {0};
    if (sqlite3_value_type(argv[UPDATE_NEW_ROWID]) != SQLITE_NULL)
        fail(vtab->conn, SQLITE_ERROR, "cannot set a rowid in %s: it is the element", name);
    for (size_t column = 0; column < 2; column++) {
        sqlite3_value *value = argv[UPDATE_COLUMNS + column];
        if (!value_integer(vtab->conn, value, &elements[column]))
            fail(vtab->conn,
                 sqlite3_value_type(value) == SQLITE_NULL ? SQLITE_CONSTRAINT_NOTNULL
                                                          : mismatch_code(vtab->conn),
                 "%s.%s must be an integer, not %z", name, names[column], describe_value(value));
    }
    /* The root that was given need not be the set's. */
    bool is_text = sqlite3_value_type(argv[UPDATE_COLUMNS + SETS_ELEMENT]) == SQLITE_TEXT;
    if (!failed(vtab->conn))
        returning_require(vtab,
                          (returned){.rowid = true, .key = is_text, .columns = column_bit(0)});
    else
        returning_require_row(vtab);
    if (!failed(vtab->conn) && store_prepare_change(vtab->shared))
        sets_unite(vtab->shared, elements[0], elements[1]);
    *rowid = elements[0];
}

static void delete_row(seq_vtab *vtab) {
    sweep *seen = &vtab->sweep;
    if (!store_refresh(vtab->shared)) return;
    if (!seen->cursor || seen->rowids != table_length(&vtab->shared->rows))
        fail(vtab->conn, SQLITE_ERROR,
             "cannot delete some elements of %s: sets only merge (DELETE without WHERE empties it)",
             vtab->shared->tables.name);
    else if (++seen->deleted == seen->rowids)
        fold_to_nothing(vtab->shared);
}

int sets_update(sqlite3_vtab *base, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
    seq_vtab *vtab = (seq_vtab *)base;
    vtab->opening = false;
    if (argc == 1)
        delete_row(vtab);
    else if (sqlite3_value_type(argv[UPDATE_OLD_ROWID]) == SQLITE_NULL)
        insert(vtab, argv, rowid);
    else
        fail(vtab->conn, SQLITE_ERROR, "cannot update %s: sets only merge (INSERT unites two)",
             vtab->shared->tables.name);
    return vtab_finish(base);
}
