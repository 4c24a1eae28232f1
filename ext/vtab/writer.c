/*
 * xUpdate. A single-row statement has no journal to undo it, so everything is validated before the
 * one call that changes the table.
 */
#include "vtab/module.h"

#include "base/limit.h"
#include "base/number.h"

static void refuse(const seq_vtab *vtab, size_t column, sqlite3_value *value, const char *hint) {
    const column_definition *declared = &vtab->shared->definition.columns[column];
    fail(vtab->conn, SQLITE_CONSTRAINT_DATATYPE, "cannot store %z in %s column %s.%s%s",
         describe_value(value), declared->is_text ? "TEXT" : "INTEGER", vtab->shared->tables.name,
         declared->name, hint);
}

static cell convert(const seq_vtab *vtab, size_t column, sqlite3_value *value, bool inserting) {
    connection *conn = vtab->conn;
    int type = sqlite3_value_type(value);
    if (type == SQLITE_NULL) return (cell){0};
    bool is_text = vtab->shared->definition.columns[column].is_text;
    if (is_text && type != SQLITE_BLOB) {
        seq_text word = value_text(conn, value);
        within_limit(conn, "a word in a seq table", word.size, MAX_WORD_BYTES);
        return text_cell(word);
    }
    int64_t integer;
    if (!is_text && value_integer(conn, value, &integer)) return integer_cell(integer);
    seq_text text = type == SQLITE_TEXT ? text_trim(value_text(conn, value)) : (seq_text){0};
    if (type != SQLITE_TEXT || text.size > 0)
        refuse(vtab, column, value,
               inserting ? import_hint(conn, value, column, vtab->shared->definition.column_count)
                         : "");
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
        vtab->row[column] = old && sqlite3_value_nochange(values[column])
                                ? table_read(rows, old, column)
                                : convert(vtab, column, values[column], !old);
        if (declared->not_null && vtab->row[column].type == CELL_NULL)
            fail(vtab->conn, SQLITE_CONSTRAINT_NOTNULL, "NOT NULL constraint failed: %s.%s",
                 vtab->shared->tables.name, declared->name);
    }
}

/* Whether another row has `rowid` and is to be replaced. Unless the statement says so, it fails. */
static bool displaces(const seq_vtab *vtab, int64_t rowid) {
    if (!store_has_row(vtab->shared, rowid)) return false;
    if (sqlite3_vtab_on_conflict(vtab->conn->db) == SQLITE_REPLACE) return true;
    fail(vtab->conn, SQLITE_CONSTRAINT_ROWID, "UNIQUE constraint failed: %s.rowid",
         vtab->shared->tables.name);
    return false;
}

static int64_t insert_row(seq_vtab *vtab, sqlite3_value **argv) {
    convert_row(vtab, argv + UPDATE_COLUMNS, NULL);
    if (failed(vtab->conn)) return 0;
    /* SQLite has made sure that this one is an integer. */
    bool chosen = sqlite3_value_type(argv[UPDATE_NEW_ROWID]) != SQLITE_NULL;
    int64_t rowid =
        chosen ? sqlite3_value_int64(argv[UPDATE_NEW_ROWID]) : store_new_rowid(vtab->shared);
    bool replaces = chosen && displaces(vtab, rowid);
    if (!failed(vtab->conn)) store_change(vtab->shared, &rowid, replaces, rowid, vtab->row);
    return rowid;
}

static void update_row(seq_vtab *vtab, sqlite3_value **argv) {
    int64_t rowids[2] = {sqlite3_value_int64(argv[UPDATE_OLD_ROWID])};
    range moved = range_where(vtab->conn, SQLITE_INDEX_CONSTRAINT_EQ, argv[UPDATE_NEW_ROWID]);
    if (range_is_empty(moved)) fail(vtab->conn, SQLITE_MISMATCH, "datatype mismatch");
    rowids[1] = moved.first;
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
