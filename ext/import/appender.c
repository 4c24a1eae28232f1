#include "import/appender.h"

#include "base/limit.h"

bool import_target(connection *conn, seq_text text, dotted_name *name, target *names) {
    if (!within_limit(conn, "a table's name", text.size, MAX_SPECIFIER_BYTES)) return false;
    if (name_parse(conn, text, name) && name->count <= 2 && !name->has_rowid) {
        *names =
            (target){name->count == 2 ? name->parts[0] : NULL, name->parts[name->count - 1], NULL};
        return !failed(conn);
    }
    if (conn->code == SQLITE_ERROR) failure_forget(conn);
    fail(conn, SQLITE_ERROR, "expected 'table' or 'schema.table', not %z", describe_text(text));
    return false;
}

bool import_suits(const store *shared) {
    if (shared->kind != &rows_kind)
        fail(shared->rows.conn, SQLITE_ERROR, "%s is a seq_sets table, not a seq table",
             shared->tables.name);
    return shared->kind == &rows_kind;
}

void appender_start(appender *rows, bool gives_rowids, uint64_t count) {
    connection *conn = rows->shared->rows.conn;
    const definition *shape = &rows->shared->definition;
    rows->cells = allocate_zeroed(conn, shape->column_count + 1, sizeof *rows->cells);
    rows->doomed = allocate(conn, shape->unique_count + 1, sizeof *rows->doomed);
    /* Rows that are still being collected can be neither replaced nor kept after a failure. */
    if (failed(conn) || gives_rowids || rows->on_conflict == SQLITE_FAIL ||
        (rows->on_conflict == SQLITE_REPLACE && shape->unique_count > 0))
        return;
    rows->in_bulk = count == ANY_NUMBER_OF_ROWS ? bulk_start_listed(&rows->many, rows->shared)
                                                : bulk_start(&rows->many, rows->shared, count);
}

static void complete_row(appender *rows, unsigned long long place) {
    store *shared = rows->shared;
    for (size_t i = 0; i < shared->definition.column_count; i++) {
        if (rows->cells[i].type != CELL_NULL) continue;
        const column_definition *declared = &shared->definition.columns[i];
        rows->cells[i] = column_default(shared->rows.conn, declared, &rows->now);
        if (declared->not_null && rows->cells[i].type == CELL_NULL)
            fail(shared->rows.conn, SQLITE_CONSTRAINT_NOTNULL,
                 "%s %llu, column %s: it is NOT NULL, and has no value", rows->unit, place,
                 declared->name);
    }
}

static int64_t choose_rowid(const appender *rows, unsigned long long place, doomed_rows *doomed) {
    store *shared = rows->shared;
    const cell *key = &rows->cells[shared->definition.column_count];
    if (key->type == CELL_NULL) return store_new_rowid(shared);
    if (!store_has_row(shared, key->integer)) return key->integer;
    if (rows->on_conflict == SQLITE_REPLACE)
        doomed->rowids[doomed->count++] = key->integer;
    else
        fail(shared->rows.conn, SQLITE_CONSTRAINT_PRIMARYKEY,
             "%s %llu, column %s: another row has the key %lld", rows->unit, place,
             shared->definition.key_name ? shared->definition.key_name : "rowid",
             (long long)key->integer);
    return key->integer;
}

static void add_row(const appender *rows, unsigned long long place) {
    if (!store_prepare_change(rows->shared)) return;
    doomed_rows doomed = {rows->doomed, 0};
    int64_t rowid = choose_rowid(rows, place, &doomed);
    unique_enforce(rows->shared, rows->cells, NULL, rows->on_conflict == SQLITE_REPLACE, &doomed);
    if (!failed(rows->shared->rows.conn))
        store_change(rows->shared, doomed.rowids, doomed.count, rowid, rows->cells);
}

/* Passes over a row that has broken a constraint, if the statement says so. */
static void refuse_row(appender *rows, unsigned long long place) {
    connection *conn = rows->shared->rows.conn;
    if (!failure_is_conflict(conn)) return;
    if (rows->on_conflict == SQLITE_IGNORE) {
        failure_forget(conn);
        if (rows->in_bulk) bulk_skip(&rows->many);
    } else if (sqlite3_strnicmp(conn->message, rows->unit, (int)strlen(rows->unit)) != 0) {
        failure_locate(conn, "%s %llu", rows->unit, place);
    }
}

void appender_add(appender *rows, unsigned long long place) {
    connection *conn = rows->shared->rows.conn;
    complete_row(rows, place);
    if (!failed(conn) && rows->in_bulk)
        bulk_add(&rows->many, rows->cells);
    else if (!failed(conn))
        add_row(rows, place);
    if (failed(conn))
        refuse_row(rows, place);
    else
        rows->added++;
}

void appender_finish(appender *rows) {
    if (rows->in_bulk && !failed(rows->shared->rows.conn)) bulk_finish(&rows->many);
    bulk_free(&rows->many);
    sqlite3_free(rows->cells);
    sqlite3_free(rows->doomed);
}
