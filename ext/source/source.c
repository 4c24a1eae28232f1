#include "source/source.h"

#include "base/limit.h"
#include "store/sets.h"

/* It borrows the bytes, which are NULL if SQLite had no memory for them. */
static void open_bytes(source *opened, const void *bytes, size_t size) {
    connection *conn = opened->conn;
    if (!bytes && size > 0) fail_memory(conn);
    seq_view *view;
    seq_error error;
    seq_origin origin = seq_origin_in_memory(&conn->env, bytes, size);
    origin.cache = conn->cache;
    if (failed(conn) || !core_ok(conn, seq_view_open(origin, &view, &error), &error)) return;
    opened->own = table_of_view(conn, view);
    opened->rows = &opened->own;
}

static target column_target(const dotted_name *name) {
    const char *const *parts = name->parts;
    if (name->count == 3) return (target){parts[0], parts[1], parts[2]};
    return (target){NULL, parts[0], parts[1]};
}

static void open_stored_blob(source *opened, const dotted_name *name) {
    target names = column_target(name);
    opened->held = (pin){.purpose = POOL_BLOB, .key = name->path};
    if (!HOST_HAS(blob_open)) {
        seq_text whole = stored_blob_whole(opened->conn, &names, name->rowid, &opened->held);
        open_bytes(opened, whole.bytes, whole.size);
        return;
    }
    opened->handle = stored_blob_handle(opened->conn, &names, name->rowid, &opened->held);
    stored_blob *blob = opened->handle ? stored_blob_open(opened->conn, opened->handle) : NULL;
    if (!blob) return;
    if (opened->blob) stored_blob_release(opened->blob);
    opened->blob = blob;
    opened->rows = &blob->rows;
}

/* 'a.b' is a table and its column, or failing that a schema and its table. */
static void try_as_schema_and_table(source *opened, const dotted_name *name) {
    connection *conn = opened->conn;
    if (name->count != 2 || conn->code != SQLITE_ERROR ||
        sqlite3_txn_state(conn->db, name->parts[0]) < 0)
        return;
    opened->held.poolable = false;
    pin_release(conn, &opened->held);
    failure_forget(conn);
    opened->held.purpose = POOL_TABLE;
    opened->whole_table = true;
    probe_table(conn, &(target){name->parts[0], name->parts[1], NULL}, &opened->held,
                &opened->answer);
}

static void open_column(source *opened, const dotted_name *name, bool may_be_table) {
    connection *conn = opened->conn;
    target names = column_target(name);
    opened->whole_table = !names.column;
    opened->held = (pin){.purpose = POOL_COLUMN, .key = name->path};
    if (!probe_table(conn, &names, &opened->held, &opened->answer))
        try_as_schema_and_table(opened, name);
    if (failed(conn)) return;
    store *shared = opened->answer.shared;
    opened->rows = &shared->rows;
    opened->column = opened->answer.last_column;
    if (opened->whole_table && !may_be_table && shared->definition.column_count > 1)
        fail(conn, SQLITE_ERROR, "%s has %d columns: name one, as in %z", shared->tables.name,
             (int)shared->definition.column_count,
             name_literal(shared->tables.name, shared->definition.columns[0].name));
}

static void open_rows(source *opened, const dotted_name *name) {
    if (name->has_rowid || name->count > 2) {
        fail(opened->conn, SQLITE_ERROR, "expected 'table' or 'schema.table', not %z",
             describe_text(opened->argument));
        return;
    }
    target names = {name->count == 2 ? name->parts[0] : NULL, name->parts[name->count - 1], NULL};
    opened->whole_table = true;
    opened->held = (pin){.purpose = POOL_ROWS, .key = name->path};
    if (probe_rows(opened->conn, &names, &opened->held, &opened->answer))
        opened->rows = &opened->answer.shared->rows;
}

/* What a name may stand for. */
typedef enum source_reach {
    REACH_COLUMN,
    REACH_COLUMN_OR_TABLE,
    REACH_ROWS
} source_reach;

static void open_name(source *opened, source_reach reach) {
    dotted_name name;
    if (name_parse(opened->conn, opened->argument, &name)) {
        if (reach == REACH_ROWS)
            open_rows(opened, &name);
        else if (name.has_rowid)
            open_stored_blob(opened, &name);
        else
            open_column(opened, &name, reach == REACH_COLUMN_OR_TABLE);
    }
    /* Only a statement that has been vetted is kept. Another may also hold an authorizer's verdict,
     * which SQLite does not revisit when the authorizer is removed. */
    if (failed(opened->conn)) opened->held.poolable = false;
    sqlite3_free(name.storage);
}

static source *open_argument(connection *conn, sqlite3_value *argument, source_reach reach) {
    int type = sqlite3_value_type(argument);
    if (type != SQLITE_TEXT && type != SQLITE_BLOB) {
        fail(conn, SQLITE_ERROR, "source must be a blob or a name such as 'table.column', not %z",
             describe_value(argument));
        return NULL;
    }
    seq_text name = type == SQLITE_TEXT ? value_text(conn, argument) : (seq_text){"", 0};
    within_limit(conn, "a source's name", name.size, MAX_SPECIFIER_BYTES);
    source *opened = failed(conn) ? NULL : allocate(conn, 1, sizeof *opened + name.size);
    if (!opened) return NULL;
    *opened = (source){.conn = conn, .references = 1, .is_named = type == SQLITE_TEXT};
    seq_shelf_hold(seq_cache_shelf(conn->cache));
    if (opened->is_named) {
        opened->argument = (seq_text){memcpy(opened + 1, name.bytes, name.size), name.size};
        open_name(opened, reach);
    } else {
        opened->argument.bytes = sqlite3_value_blob(argument);
        opened->argument.size = (size_t)sqlite3_value_bytes(argument);
        open_bytes(opened, opened->argument.bytes, opened->argument.size);
    }
    if (!failed(conn)) return opened;
    source_release(opened);
    return NULL;
}

source *source_open(connection *conn, sqlite3_value *argument, bool may_be_table) {
    return open_argument(conn, argument, may_be_table ? REACH_COLUMN_OR_TABLE : REACH_COLUMN);
}

source *source_open_table(connection *conn, sqlite3_value *argument) {
    if (sqlite3_value_type(argument) == SQLITE_TEXT)
        return open_argument(conn, argument, REACH_ROWS);
    fail(conn, SQLITE_ERROR, "table must be the name of a seq table, not %z",
         describe_value(argument));
    return NULL;
}

bool source_column(const source *opened, seq_text name, int *column) {
    return definition_find(opened->conn, opened->rows->definition, name, column) &&
           probe_allows(opened->answer.shared, *column);
}

bool source_allows(const source *opened, const json_filter *wanted) {
    const conditions *all = &wanted->columns;
    for (size_t i = 0; i < all->count; i++)
        probe_allows(opened->answer.shared, (int)all->items[i].column);
    if (wanted->names_rowid) probe_allows(opened->answer.shared, ROWID_COLUMN);
    return !failed(opened->conn);
}

void source_lock(connection *conn, seq_text text) {
    dotted_name name = {0};
    if (text.size <= MAX_SPECIFIER_BYTES && name_parse(conn, text, &name) && !name.has_rowid) {
        target names = column_target(&name);
        if (!probe_lock(conn, &names) && name.count == 2)
            probe_lock(conn, &(target){names.table, names.column, NULL});
    }
    sqlite3_free(name.storage);
}

/* Closing a statement or a handle can run a pending commit, which must not see our failure. */
static void let_go(source *opened) {
    connection *conn = opened->conn;
    char *message = NULL;
    int code = failure_take(conn, &message);
    if (opened->handle) sqlite3_blob_close(opened->handle);
    opened->handle = NULL;
    pin_release(conn, &opened->held);
    conn->code = code;
    conn->message = message;
}

void source_release(void *pointer) {
    source *opened = pointer;
    if (!opened || --opened->references > 0) return;
    if (opened->blob) stored_blob_release(opened->blob);
    if (opened->own.conn) table_free(&opened->own);
    let_go(opened);
    seq_shelf_release(seq_cache_shelf(opened->conn->cache));
    sqlite3_free(opened);
}

bool source_is(const source *opened, sqlite3_value *argument) {
    if (sqlite3_value_type(argument) != (opened->is_named ? SQLITE_TEXT : SQLITE_BLOB))
        return false;
    const void *bytes =
        opened->is_named ? sqlite3_value_text(argument) : sqlite3_value_blob(argument);
    if (!bytes || (size_t)sqlite3_value_bytes(argument) != opened->argument.size) return false;
    if (!opened->is_named) return bytes == opened->argument.bytes;
    return memcmp(bytes, opened->argument.bytes, opened->argument.size) == 0;
}

bool source_reattach(source *opened) {
    if (!opened->handle || !stored_blob_is_at(opened->blob, opened->handle)) {
        unsigned kinds = SEQ_ONLY(opened->rows->kind); /* which a cursor may be relying on */
        let_go(opened);
        open_name(opened, REACH_COLUMN);
        if (!failed(opened->conn)) source_require(opened, kinds & SEQ_SEQUENCE_KINDS ? 0 : kinds);
        if (failed(opened->conn)) let_go(opened);
    }
    opened->blob->handle = opened->handle;
    return !failed(opened->conn);
}

void source_refuse(const source *opened, unsigned kinds) {
    const store *shared = opened->answer.shared;
    const char *wanted = kinds == SETS_ONLY ? "seq_sets table" : seq_kinds_name(kinds);
    if (shared)
        fail(opened->conn, SQLITE_ERROR, "%s is a %s table, not a %s", shared->tables.name,
             shared->kind->module, wanted);
    else
        fail(opened->conn, SQLITE_ERROR, "the blob is a %s, not a %s",
             seq_kind_name((seq_kind)opened->rows->kind), wanted);
}

void source_blame(const source *opened) {
    if (opened->answer.shared) store_blame(opened->answer.shared);
}
