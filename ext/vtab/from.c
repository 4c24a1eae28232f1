#include "vtab/from.h"

#include "base/statement.h"
#include "store/bulk.h"
#include "store/copy.h"

/* ---- Matching columns ---- */

static bool has_listed_column(const from_source *source, const char *name) {
    for (int i = 0; i < sqlite3_column_count(source->all); i++) {
        const char *known = sqlite3_column_name(source->all, i);
        if (!known) fail_memory(source->conn);
        if (sqlite3_stricmp(known, name) == 0) return true;
    }
    return false;
}

/* The name that a column of the new table has in the source, or NULL if it is new. */
static const char *name_in_source(const from_source *source, const char *name,
                                  const char *source_name) {
    return source_name || !name || !has_listed_column(source, name) ? source_name : name;
}

static const char *column_in_source(const from_source *source, const definition *shape,
                                    size_t column) {
    return name_in_source(source, shape->columns[column].name, shape->columns[column].source_name);
}

/* What gives the new rows their rowids, or NULL if they are counted. */
static const char *key_in_source(const from_source *source, const definition *shape) {
    const char *key = name_in_source(source, shape->key_name, shape->key_source_name);
    return key ? key : source->rowid;
}

/* It gives the source's rowid, the new one, and then the stored columns, with NULL for what there
 * is not. */
static sqlite3_stmt *select_rows(const from_source *source, const definition *shape) {
    connection *conn = source->conn;
    const char *key = key_in_source(source, shape);
    sqlite3_str *list = sqlite3_str_new(NULL);
    for (size_t i = 0; i < shape->column_count + 2; i++) {
        const char *name = i == 0   ? source->rowid
                           : i == 1 ? key
                                    : column_in_source(source, shape, i - 2);
        sqlite3_str_appendall(list, i > 0 ? ", " : "");
        sqlite3_str_appendf(list, name ? "\"%w\".\"%w\"" : "NULL", source->names.table, name);
    }
    if (sqlite3_str_errcode(list) != SQLITE_OK) fail_memory(conn);
    return prepare_format(conn, "SELECT %z FROM %s%s", sqlite3_str_finish(list), source->quoted,
                          key ? " ORDER BY 2" : "");
}

/* ---- Row by row ---- */

typedef struct row_copier {
    store *shared;
    sqlite3_stmt *rows;
    bool *is_new; /* for each column */
    cell *cells, *owned;
    statement_time now;
    bulk many;
    bool in_bulk, has_key;
    int64_t count, last_rowid;
} row_copier;

static cell result_cell(connection *conn, sqlite3_stmt *rows, size_t column) {
    sqlite3_value *value = sqlite3_column_value(rows, (int)column);
    switch (sqlite3_value_type(value)) {
    case SQLITE_TEXT:
        return text_cell(value_text(conn, value));
    case SQLITE_BLOB:
        return value_blob(conn, value);
    default:
        return value_number(conn, value);
    }
}

static int64_t copied_rowid(row_copier *copier, int64_t known_as) {
    connection *conn = copier->shared->rows.conn;
    if (!copier->has_key) return copier->count;
    cell given = result_cell(conn, copier->rows, 1);
    cell key;
    if (!column_keeps_cell(conn, COLUMN_INTEGER, given, &key, NULL) || key.type == CELL_NULL)
        fail(conn, SQLITE_MISMATCH, "row %lld: %z cannot be a rowid", (long long)known_as,
             describe_cell(&given));
    return key.integer;
}

/* Keys that were text may come out of order. */
static void store_row(row_copier *copier, int64_t rowid) {
    store *shared = copier->shared;
    if (copier->in_bulk && copier->count > 1 && rowid <= copier->last_rowid) {
        bulk_finish(&copier->many);
        copier->in_bulk = false;
    }
    copier->last_rowid = rowid;
    if (copier->in_bulk) {
        bulk_add_listed(&copier->many, rowid, copier->cells);
        return;
    }
    if (store_prepare_change(shared) && store_has_row(shared, rowid))
        fail(shared->rows.conn, SQLITE_CONSTRAINT_PRIMARYKEY, "UNIQUE constraint failed: %s.%s",
             shared->tables.name,
             shared->definition.key_name ? shared->definition.key_name : "rowid");
    unique_enforce(shared, copier->cells, NULL, false, &(doomed_rows){0});
    if (!failed(shared->rows.conn)) store_change(shared, NULL, 0, rowid, copier->cells);
}

static void copy_row(row_copier *copier) {
    store *shared = copier->shared;
    connection *conn = shared->rows.conn;
    copier->count++;
    int64_t known_as = sqlite3_column_type(copier->rows, 0) == SQLITE_INTEGER
                           ? sqlite3_column_int64(copier->rows, 0)
                           : copier->count;
    int64_t rowid = copied_rowid(copier, known_as);
    for (size_t column = 0; column < shared->definition.column_count; column++) {
        cell value = copier->is_new[column]
                         ? column_default(conn, &shared->definition.columns[column], &copier->now)
                         : result_cell(conn, copier->rows, column + 2);
        copier->cells[column] = copy_cell(shared, column, known_as, value, &copier->owned[column]);
    }
    if (failed(conn)) return;
    store_row(copier, rowid);
    if (failure_is_conflict(conn)) failure_locate(conn, "row %lld", (long long)known_as);
}

static void copy_rows(const from_source *source, store *shared, sqlite3_stmt *rows) {
    connection *conn = source->conn;
    const definition *shape = &shared->definition;
    size_t count = shape->column_count;
    row_copier copier = {shared,
                         rows,
                         allocate(conn, count, sizeof(bool)),
                         allocate(conn, count, sizeof(cell)),
                         allocate_zeroed(conn, count, sizeof(cell)),
                         .has_key = key_in_source(source, shape) != NULL};
    for (size_t column = 0; column < count && !failed(conn); column++)
        copier.is_new[column] = !column_in_source(source, shape, column);
    copier.in_bulk = !failed(conn) && bulk_start_listed(&copier.many, shared);
    while (step_row(conn, rows)) copy_row(&copier);
    if (copier.in_bulk && !failed(conn)) bulk_finish(&copier.many);
    bulk_free(&copier.many);
    for (size_t column = 0; copier.owned && column < count; column++)
        cell_free(&copier.owned[column]);
    sqlite3_free(copier.is_new);
    sqlite3_free(copier.cells);
    sqlite3_free(copier.owned);
}

/* ---- Segment by segment ---- */

/* False if the authorizer hides the column. The rows then go one by one, as SQL shows them. */
static bool find_origin(const from_source *source, const char *name, int *origin) {
    connection *conn = source->conn;
    *origin = NEW_COLUMN;
    if (!name) return true;
    pin held = {0};
    probe answer;
    bool is_shown =
        probe_leave(conn, &(target){source->names.schema, source->names.table, name}, &held,
                    &answer) &&
        definition_find(conn, &source->shared->definition, (seq_text){name, strlen(name)}, origin);
    sqlite3_finalize(held.statement);
    if (conn->code == SQLITE_AUTH) failure_forget(conn);
    return is_shown;
}

/* Whether the source's own constraints see to it. */
static bool key_is_implied(const copy_plan *plan, const unique_key *key) {
    const definition *old = &plan->source->definition;
    for (size_t i = 0; i < old->unique_count; i++) {
        size_t covered = 0;
        for (size_t k = 0; k < old->uniques[i].count; k++)
            for (size_t at = 0; at < key->count && covered == k; at++)
                covered += plan->origins[key->columns[at]] == (int)old->uniques[i].columns[k];
        if (covered == old->uniques[i].count) return true;
    }
    return false;
}

static bool has_row_where(const from_source *source, char *condition) {
    sqlite3_stmt *rows =
        prepare_format(source->conn, "SELECT 1 FROM %s WHERE %z", source->quoted, condition);
    bool found = step_row(source->conn, rows);
    sqlite3_finalize(rows);
    return found;
}

/* Of a key whose columns all keep their values. */
static bool has_duplicates(const from_source *source, const definition *shape,
                           const unique_key *key) {
    char *present = NULL;
    char *list = NULL;
    for (size_t i = 0; i < key->count; i++) {
        const char *name = column_in_source(source, shape, key->columns[i]);
        present =
            format_text(source->conn, "%z%s\"%w\" NOT NULL", present, i > 0 ? " AND " : "", name);
        list = format_text(source->conn, "%z%s\"%w\"", list, i > 0 ? ", " : "", name);
    }
    return has_row_where(
        source, format_text(source->conn, "%z GROUP BY %z HAVING count(*) > 1", present, list));
}

/* Whether the key is sure to hold. A new column that is all NULL sees to that too. */
static bool key_holds(const from_source *source, const definition *shape, const copy_plan *plan,
                      const unique_key *key) {
    bool keeps_values = true;
    for (size_t i = 0; i < key->count; i++) {
        size_t column = key->columns[i];
        int origin = plan->origins[column];
        if (origin == ROWID_COLUMN || (origin == NEW_COLUMN && !shape->columns[column].not_null))
            return true;
        keeps_values = keeps_values && origin >= 0 &&
                       stored_cell_type(shape, column) ==
                           stored_cell_type(&plan->source->definition, (size_t)origin);
    }
    return keeps_values && (key_is_implied(plan, key) || !has_duplicates(source, shape, key));
}

/* Where a constraint may be broken, the rows go one by one, which finds the first that does. */
static bool constraints_hold(const from_source *source, const definition *shape,
                             const copy_plan *plan) {
    for (size_t column = 0; column < shape->column_count; column++) {
        int origin = plan->origins[column];
        if (shape->columns[column].not_null && origin >= 0 &&
            !plan->source->definition.columns[origin].not_null &&
            has_row_where(source, format_text(source->conn, "\"%w\" IS NULL",
                                              column_in_source(source, shape, column))))
            return false;
    }
    for (size_t i = 0; i < shape->unique_count; i++)
        if (!key_holds(source, shape, plan, &shape->uniques[i])) return false;
    return true;
}

/* False if it must be done row by row. */
static bool copy_segments(const from_source *source, store *shared) {
    const definition *shape = &shared->definition;
    int *origins = allocate(source->conn, shape->column_count, sizeof *origins);
    statement_time now = {0};
    copy_plan plan = {source->shared, origins, &now};
    int key = NEW_COLUMN;
    bool suits =
        origins && find_origin(source, key_in_source(source, shape), &key) && key == ROWID_COLUMN;
    for (size_t column = 0; suits && column < shape->column_count; column++)
        suits = find_origin(source, column_in_source(source, shape, column), &origins[column]);
    suits = suits && constraints_hold(source, shape, &plan) && store_refresh(source->shared) &&
            copy_is_possible(shared, &plan);
    if (suits) copy_table(shared, &plan);
    sqlite3_free(origins);
    return suits;
}

/* ---- The source ---- */

/* `seq(more TEXT, from=t)` looks as if it added a column, and t would be dropped next. */
static bool keeps_a_column(const from_source *source, const definition *shape) {
    for (size_t column = 0; column < shape->column_count; column++)
        if (column_in_source(source, shape, column)) return true;
    if (name_in_source(source, shape->key_name, shape->key_source_name)) return true;
    fail(source->conn, SQLITE_ERROR, "none of its columns is in %s: list those to keep as well",
         source->names.table);
    return false;
}

static void fill_from_source(probe_filler *filler, store *shared) {
    from_source *source = (from_source *)filler;
    if (!keeps_a_column(source, &shared->definition)) return;
    sqlite3_stmt *rows = select_rows(source, &shared->definition);
    if (rows && !(source->shared && copy_segments(source, shared))) copy_rows(source, shared, rows);
    sqlite3_finalize(rows);
    int64_t highest = shared->definition.never_reuses ? from_highest_rowid(source) : 0;
    if (highest <= 0 || !store_refresh(shared)) return;
    log_writer log = store_start_change(shared);
    log_write_highest(&log, highest);
    store_finish_change(shared);
}

/* A view has none, though some releases of SQLite give it a NULL by that name. */
static const char *find_rowid(const from_source *source) {
    static const char *const names[] = {"rowid", "_rowid_", "oid"};
    for (size_t i = 0; i < SEQ_COUNT_OF(names); i++)
        if (!has_listed_column(source, names[i]))
            return table_has_column(source->conn, &source->names, names[i]) ? names[i] : NULL;
    return NULL;
}

bool from_open(connection *conn, from_source *source, const char *name) {
    *source = (from_source){{fill_from_source}, .conn = conn};
    if (!name_parse(conn, (seq_text){name, strlen(name)}, &source->name)) return false;
    const dotted_name *parts = &source->name;
    source->names =
        (target){parts->count == 2 ? parts->parts[0] : NULL, parts->parts[parts->count - 1], NULL};
    source->quoted = target_quoted(conn, &source->names);
    source->all = prepare_format(conn, "SELECT * FROM %s", source->quoted);
    if (!source->all) return false;
    source->rowid = find_rowid(source);
    if (!failed(conn) && probe_rows(conn, &source->names, &source->held, &source->answer) &&
        source->answer.shared->kind == &rows_kind)
        source->shared = source->answer.shared;
    if (conn->code == SQLITE_ERROR) failure_forget(conn);
    return !failed(conn);
}

void from_close(from_source *source) {
    sqlite3_finalize(source->held.statement);
    sqlite3_finalize(source->all);
    sqlite3_free(source->quoted);
    sqlite3_free(source->name.storage);
    *source = (from_source){0};
}
