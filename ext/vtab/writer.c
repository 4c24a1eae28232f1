/*
 * xUpdate. A single-row statement has no journal to undo it, so everything is validated before the
 * one call that changes the table.
 */
#include "vtab/module.h"

#include "aggregate/grouping.h"
#include "base/comparison.h"
#include "store/bookmark.h"
#include "store/unique.h"

/* What to write in place of a value that a column has refused, or "". */
static const char *type_hint(connection *conn, column_type type, sqlite3_value *value) {
    cell number = value_number(conn, value);
    if (sqlite3_value_type(value) == SQLITE_BLOB) return " (declare the column BLOB)";
    if (type == COLUMN_BLOB) return " (write CAST(x AS BLOB), or declare the column TEXT)";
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

/* OR IGNORE would drop a row that breaks a constraint of ours. A STRICT table gives an error. */
int mismatch_code(connection *conn) {
    return sqlite3_vtab_on_conflict(conn->db) == SQLITE_IGNORE ? SQLITE_MISMATCH
                                                               : SQLITE_CONSTRAINT_DATATYPE;
}

static cell convert(seq_vtab *vtab, const column_definition *declared, sqlite3_value *value,
                    bool inserting) {
    connection *conn = vtab->conn;
    cell stored;
    if (!column_takes_value(conn, declared->type, value, &stored)) {
        fail(conn, mismatch_code(conn), "cannot store %z in %s column %s.%s%s",
             describe_value(value), column_type_name(declared->type), vtab->shared->tables.name,
             declared->name, type_hint(conn, declared->type, value));
        return (cell){0};
    }
    bool takes_default = stored.type == CELL_NULL && declared->not_null &&
                         (inserting || sqlite3_vtab_on_conflict(conn->db) == SQLITE_REPLACE);
    return takes_default ? column_default(conn, declared, &vtab->now) : stored;
}

/* Whether a cell is the value that was given for it, or the same number. */
static bool is_as_given(connection *conn, const cell *stored, sqlite3_value *given) {
    int type = sqlite3_value_type(given);
    if (type == SQLITE_NULL) return stored->type == CELL_NULL;
    if (type != SQLITE_TEXT) return stored->type != CELL_TEXT;
    return stored->type == CELL_TEXT && stored->size == value_text(conn, given).size;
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

/* Fills vtab->row. `old` is the row that is being updated, or NULL. If that is collected by column,
 * the cells that it keeps are left out. */
static void convert_row(seq_vtab *vtab, sqlite3_value **values, const row_place *old) {
    table *rows = &vtab->shared->rows;
    bool is_collected = old && updates_take(&vtab->shared->updates, old);
    for (size_t column = 0; column < rows->definition->column_count && !failed(vtab->conn);
         column++) {
        const column_definition *declared = &rows->definition->columns[column];
        sqlite3_value *value = values[declared_column_of(rows->definition, column)];
        if (is_collected && !vtab->is_set[column]) continue;
        vtab->row[column] = old && !vtab->is_set[column] ? table_read(rows, old, column)
                                                         : convert(vtab, declared, value, !old);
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

static void enforce_keys(seq_vtab *vtab, doomed_rows *doomed) {
    if (vtab->shared->definition.unique_count > 0)
        unique_enforce(vtab->shared, vtab->row, vtab->is_set,
                       sqlite3_vtab_on_conflict(vtab->conn->db) == SQLITE_REPLACE, doomed);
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

static void vet_returning(seq_vtab *vtab, sqlite3_value **argv, int64_t rowid) {
    connection *conn = vtab->conn;
    const definition *shape = &vtab->shared->definition;
    if (vtab->returning.is_known && !vtab->returning.any) return;
    sqlite3_value **values = argv + UPDATE_COLUMNS;
    returned wrong = {.rowid = sqlite3_value_type(argv[UPDATE_NEW_ROWID]) == SQLITE_NULL ||
                               sqlite3_value_int64(argv[UPDATE_NEW_ROWID]) != rowid,
                      .key = shape->key_name && !is_as_given(conn, &(cell){.type = CELL_INTEGER},
                                                             values[shape->key_place])};
    for (size_t column = 0; column < shape->column_count; column++)
        if (!is_as_given(conn, &vtab->row[column], values[declared_column_of(shape, column)]))
            wrong.columns |= column_bit(column);
    returning_require(vtab, wrong);
}

static int64_t insert_row(seq_vtab *vtab, sqlite3_value **argv) {
    cell given = given_rowid(vtab, argv);
    convert_row(vtab, argv + UPDATE_COLUMNS, NULL);
    bool chosen = given.type != CELL_NULL;
    int64_t rowid = chosen || failed(vtab->conn) ? given.integer : store_new_rowid(vtab->shared);
    doomed_rows doomed = {vtab->doomed, 0};
    if (chosen && !failed(vtab->conn) && displaces(vtab, rowid))
        doomed.rowids[doomed.count++] = rowid;
    enforce_keys(vtab, &doomed);
    if (failed(vtab->conn))
        returning_require_row(vtab);
    else
        vet_returning(vtab, argv, rowid);
    if (!failed(vtab->conn))
        store_change(vtab->shared, doomed.rowids, doomed.count, rowid, vtab->row);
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
    connection *conn = vtab->conn;
    int64_t known_as = sqlite3_value_int64(argv[UPDATE_OLD_ROWID]);
    doomed_rows doomed = {vtab->doomed, 1};
    doomed.rowids[0] = watch_current_rowid(&vtab->watch, known_as);
    int64_t rowid = updated_rowid(vtab, argv, known_as);
    bool moves = rowid != doomed.rowids[0];
    row_place old;
    if (failed(conn) || !table_locate(&vtab->shared->rows, doomed.rowids[0], &old)) return;
    watch_require_fresh(vtab, known_as);
    convert_row(vtab, argv + UPDATE_COLUMNS, &old);
    if (updates_take(&vtab->shared->updates, &old)) {
        updates_add(vtab->shared, rowid, vtab->row, vtab->is_set);
        return;
    }
    if (!failed(conn)) copy_text(vtab);
    if (moves && !failed(conn) && displaces(vtab, rowid)) {
        doomed.rowids[doomed.count++] = rowid;
        watch_displace(vtab, rowid, argv + UPDATE_COLUMNS);
    }
    size_t by_rowid = doomed.count;
    enforce_keys(vtab, &doomed);
    for (size_t i = by_rowid; i < doomed.count; i++)
        watch_delete(vtab, doomed.rowids[i], argv + UPDATE_COLUMNS);
    if (moves && !failed(conn)) watch_move(vtab, known_as, rowid);
    if (!failed(conn)) store_change(vtab->shared, doomed.rowids, doomed.count, rowid, vtab->row);
}

static bool sets_group_column(const seq_vtab *vtab, int argc, sqlite3_value **argv) {
    return is_group_column(&vtab->shared->definition, argc - 1 - UPDATE_COLUMNS) &&
           sqlite3_value_type(argv[argc - 1]) != SQLITE_NULL;
}

static void change_row(seq_vtab *vtab, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
    if (argc == 1) {
        int64_t doomed = sqlite3_value_int64(argv[UPDATE_OLD_ROWID]);
        store_change(vtab->shared, &doomed, 1, 0, NULL);
    } else if (sets_group_column(vtab, argc, argv)) {
        fail(vtab->conn, SQLITE_ERROR, "cannot write to the hidden column %s.\"" GROUP_COLUMN "\"",
             vtab->shared->tables.name);
    } else if (sqlite3_value_type(argv[UPDATE_OLD_ROWID]) == SQLITE_NULL) {
        *rowid = insert_row(vtab, argv);
    } else {
        update_row(vtab, argv);
    }
}

/* Whether an UPDATE sets neither the rowid nor a column of a unique key. */
static bool keeps_keys(const seq_vtab *vtab, sqlite3_value **argv) {
    const definition *shape = &vtab->shared->definition;
    sqlite3_value **values = argv + UPDATE_COLUMNS;
    for (size_t i = 0; i < shape->unique_count; i++)
        for (size_t k = 0; k < shape->uniques[i].count; k++)
            if (vtab->is_set[shape->uniques[i].columns[k]]) return false;
    return vtab->watch.moved.count == 0 &&
           (!shape->key_name || sqlite3_value_nochange(values[shape->key_place])) &&
           sqlite3_value_type(argv[UPDATE_NEW_ROWID]) == SQLITE_INTEGER &&
           sqlite3_value_int64(argv[UPDATE_NEW_ROWID]) ==
               sqlite3_value_int64(argv[UPDATE_OLD_ROWID]);
}

/* Fills vtab->is_set, and reads as much of the table as the change needs. */
static bool prepare_change(const seq_vtab *vtab, int argc, sqlite3_value **argv) {
    store *shared = vtab->shared;
    bool inserts = sqlite3_value_type(argv[UPDATE_OLD_ROWID]) == SQLITE_NULL;
    for (size_t column = 0; argc > 1 && column < shared->definition.column_count; column++)
        vtab->is_set[column] =
            inserts || !sqlite3_value_nochange(
                           argv[UPDATE_COLUMNS + declared_column_of(&shared->definition, column)]);
    if (inserts && shared->definition.unique_count == 0) return bookmark_prepare_insertion(shared);
    if (argc > 1 && !inserts && keeps_keys(vtab, argv))
        return updates_prepare(shared, sqlite3_value_int64(argv[UPDATE_OLD_ROWID]), vtab->is_set);
    return store_prepare_change(shared);
}

int table_update(sqlite3_vtab *base, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
    seq_vtab *vtab = (seq_vtab *)base;
    connection *conn = vtab->conn;
    vtab->opening = false;
    vtab->is_updating = true;
    /* SQLite counts a statement's rows as it ends. One that has stored none leaves no such trace,
     * and so must not keep its time. */
    bool is_timed = vtab->now.is_read && vtab->timed_at == sqlite3_total_changes64(conn->db);
    vtab->now.is_read = is_timed;
    if (prepare_change(vtab, argc, argv)) change_row(vtab, argc, argv, rowid);
    if (failed(conn)) vtab->now.is_read = is_timed;
    if (vtab->now.is_read) vtab->timed_at = sqlite3_total_changes64(conn->db);
    vtab->is_updating = false;
    return vtab_finish(base);
}
