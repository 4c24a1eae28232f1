/*
 * xUpdate. A single-row statement has no journal to undo it, so everything is validated before the
 * one call that changes the table.
 */
#include "vtab/module.h"

/* What to write in place of a value that a column has refused, or "". */
static const char *type_hint(connection *conn, column_type type, sqlite3_value *value) {
    cell number = value_number(conn, value);
    if (type == COLUMN_TEXT || sqlite3_value_type(value) == SQLITE_BLOB) return "";
    if (column_holds_dates(type))
        return number.type == CELL_NULL ? " (write a date as YYYY-MM-DD or YYYY-MM-DD HH:MM:SS, or "
                                          "declare the column TEXT)"
                                        : " (write datetime(x, 'unixepoch') for Unix time, or "
                                          "declare the column INTEGER)";
    if (type == COLUMN_BOOLEAN) return " (write 1 or 0)";
    if (type == COLUMN_NUMERIC && number.type != CELL_NULL)
        return " (a double cannot hold it: declare the column INTEGER)";
    int64_t whole;
    bool has_fraction = number.type == CELL_REAL && !real_is_integer(cell_real(&number), &whole) &&
                        whole != INT64_MIN && whole != INT64_MAX;
    return has_fraction ? " (declare the column REAL)" : "";
}

/* `values` are xUpdate's for the columns. */
static cell convert(const seq_vtab *vtab, size_t column, sqlite3_value **values, bool inserting) {
    connection *conn = vtab->conn;
    const definition *shape = &vtab->shared->definition;
    const column_definition *declared = &shape->columns[column];
    size_t place = declared_column_of(shape, column);
    cell stored;
    if (column_takes_value(conn, declared->type, values[place], &stored))
        return stored.type == CELL_NULL && inserting ? declared->fallback : stored;
    fail(conn, SQLITE_CONSTRAINT_DATATYPE, "cannot store %z in %s column %s.%s%s",
         describe_value(values[place]), column_type_name(declared->type), vtab->shared->tables.name,
         declared->name, type_hint(conn, declared->type, values[place]));
    return (cell){0};
}

/* Moves the row's text to vtab->text. What was read from a segment would not outlast the change's
 * own reads of that segment. */
static void copy_text(seq_vtab *vtab) {
    size_t column_count = vtab->shared->definition.column_count;
    size_t size = 0;
    for (size_t column = 0; column < column_count; column++) size += vtab->row[column].size;
    if (size == 0) return;
    char *next = grow(vtab->conn, vtab->text, &vtab->text_capacity, size, 1);
    if (!next) return;
    vtab->text = next;
    for (size_t column = 0; column < column_count; column++) {
        cell *text = &vtab->row[column];
        if (text->size == 0) continue;
        text->bytes = memcpy(next, text->bytes, text->size);
        next += text->size;
    }
}

/* Fills vtab->row. `old` is the row that is being updated, or NULL. */
static void convert_row(seq_vtab *vtab, sqlite3_value **values, const row_place *old) {
    table *rows = &vtab->shared->rows;
    for (size_t column = 0; column < rows->definition->column_count && !failed(vtab->conn);
         column++) {
        const column_definition *declared = &rows->definition->columns[column];
        vtab->row[column] =
            old && sqlite3_value_nochange(values[declared_column_of(rows->definition, column)])
                ? table_read(rows, old, column)
                : convert(vtab, column, values, !old);
        if (declared->not_null && vtab->row[column].type == CELL_NULL)
            fail(vtab->conn, SQLITE_CONSTRAINT_NOTNULL, "NOT NULL constraint failed: %s.%s",
                 vtab->shared->tables.name, declared->name);
    }
}

/* Whether another row has `rowid` and is to be replaced. Unless the statement says so, it fails. */
static bool displaces(const seq_vtab *vtab, int64_t rowid) {
    if (!store_has_row(vtab->shared, rowid)) return false;
    if (sqlite3_vtab_on_conflict(vtab->conn->db) == SQLITE_REPLACE) return true;
    const char *key = vtab->shared->definition.key_name;
    fail(vtab->conn, key ? SQLITE_CONSTRAINT_PRIMARYKEY : SQLITE_CONSTRAINT_ROWID,
         "UNIQUE constraint failed: %s.%s", vtab->shared->tables.name, key ? key : "rowid");
    return false;
}

/* The rowid that an INSERT gives, under either of its names, or NULL. */
static cell given_rowid(const seq_vtab *vtab, sqlite3_value **argv) {
    const definition *shape = &vtab->shared->definition;
    sqlite3_value *key = shape->key_name ? argv[UPDATE_COLUMNS + shape->key_place] : NULL;
    cell given = {0};
    if (key && !column_takes_value(vtab->conn, COLUMN_INTEGER, key, &given))
        fail(vtab->conn, SQLITE_MISMATCH, "datatype mismatch");
    /* SQLite has made sure that this one is an integer. */
    if (given.type == CELL_NULL && sqlite3_value_type(argv[UPDATE_NEW_ROWID]) != SQLITE_NULL)
        given = integer_cell(sqlite3_value_int64(argv[UPDATE_NEW_ROWID]));
    return given;
}

static int64_t insert_row(seq_vtab *vtab, sqlite3_value **argv) {
    cell given = given_rowid(vtab, argv);
    convert_row(vtab, argv + UPDATE_COLUMNS, NULL);
    if (failed(vtab->conn)) return 0;
    bool chosen = given.type != CELL_NULL;
    int64_t rowid = chosen ? given.integer : store_new_rowid(vtab->shared);
    bool replaces = chosen && displaces(vtab, rowid);
    if (!failed(vtab->conn)) store_change(vtab->shared, &rowid, replaces, rowid, vtab->row);
    return rowid;
}

static int64_t exact_rowid(connection *conn, sqlite3_value *value) {
    range equal = range_where(conn, SQLITE_INDEX_CONSTRAINT_EQ, value);
    if (range_is_empty(equal)) fail(conn, SQLITE_MISMATCH, "datatype mismatch");
    return equal.first;
}

/* An UPDATE may set it under either of its names. */
static int64_t updated_rowid(const seq_vtab *vtab, sqlite3_value **argv, int64_t old) {
    const definition *shape = &vtab->shared->definition;
    sqlite3_value *key = shape->key_name ? argv[UPDATE_COLUMNS + shape->key_place] : NULL;
    int64_t rowid = key && !sqlite3_value_nochange(key) ? exact_rowid(vtab->conn, key) : old;
    return rowid != old ? rowid : exact_rowid(vtab->conn, argv[UPDATE_NEW_ROWID]);
}

static void update_row(seq_vtab *vtab, sqlite3_value **argv) {
    int64_t rowids[2] = {sqlite3_value_int64(argv[UPDATE_OLD_ROWID])};
    rowids[1] = updated_rowid(vtab, argv, rowids[0]);
    bool replaces = !failed(vtab->conn) && rowids[1] != rowids[0] && displaces(vtab, rowids[1]);
    row_place old;
    watch_require_fresh(vtab, rowids[0]);
    if (failed(vtab->conn) || !table_locate(&vtab->shared->rows, rowids[0], &old)) return;
    convert_row(vtab, argv + UPDATE_COLUMNS, &old);
    if (!failed(vtab->conn)) copy_text(vtab);
    if (!failed(vtab->conn) && replaces) watch_displace(vtab, rowids[1], argv + UPDATE_COLUMNS);
    if (!failed(vtab->conn))
        store_change(vtab->shared, rowids, replaces ? 2 : 1, rowids[1], vtab->row);
}

int table_update(sqlite3_vtab *base, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
    seq_vtab *vtab = (seq_vtab *)base;
    vtab->opening = false;
    if (!store_prepare_change(vtab->shared)) return vtab_finish(base);
    if (argc == 1) {
        int64_t doomed = sqlite3_value_int64(argv[UPDATE_OLD_ROWID]);
        store_change(vtab->shared, &doomed, 1, 0, NULL);
    } else if (sqlite3_value_type(argv[UPDATE_OLD_ROWID]) == SQLITE_NULL) {
        *rowid = insert_row(vtab, argv);
    } else {
        update_row(vtab, argv);
    }
    return vtab_finish(base);
}
