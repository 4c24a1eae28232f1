#include "func/tvf.h"

#include "io/hash.h"

enum {
    ALWAYS_COMPARED_BYTES = 1 << 16
};

/* The arguments are hidden columns. The prefix keeps them from clashing with a joined table's. */
static char *declaration_of(const tvf *spec) {
    sqlite3_str *sql = sqlite3_str_new(NULL);
    sqlite3_str_appendf(sql, "CREATE TABLE x(%s", spec->columns);
    for (size_t i = 0; i < MAX_TVF_ARGUMENTS && spec->arguments[i]; i++)
        sqlite3_str_appendf(sql, ", arg_%s HIDDEN", spec->arguments[i]);
    sqlite3_str_appendall(sql, ")");
    return sqlite3_str_finish(sql);
}

static int tvf_connect(sqlite3 *db, void *client_data, int argc, const char *const *argv,
                       sqlite3_vtab **opened, char **message) {
    (void)argc, (void)argv, (void)message;
    const tvf_registration *known = client_data;
    char *sql = declaration_of(known->spec);
    int code = sql ? sqlite3_declare_vtab(db, sql) : SQLITE_NOMEM;
    sqlite3_free(sql);
    if (code != SQLITE_OK) return code;
    tvf_vtab *vtab = sqlite3_malloc(sizeof *vtab);
    if (!vtab) return SQLITE_NOMEM;
    *vtab = (tvf_vtab){.conn = known->conn, .spec = known->spec};
    if (!known->spec->takes_source) sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
    pool_anchor_connected(known->conn);
    *opened = &vtab->base;
    return SQLITE_OK;
}

static int tvf_disconnect(sqlite3_vtab *base) {
    pool_anchor_disconnected(((tvf_vtab *)base)->conn);
    sqlite3_free(base);
    return SQLITE_OK;
}

static int tvf_open(sqlite3_vtab *base, sqlite3_vtab_cursor **opened) {
    const tvf_vtab *vtab = (const tvf_vtab *)base;
    tvf_cursor *cursor = allocate_zeroed(vtab->conn, 1, vtab->spec->cursor_size);
    if (!cursor) return failure_to_vtab(vtab->conn, base);
    cursor->conn = vtab->conn;
    cursor->spec = vtab->spec;
    *opened = &cursor->base;
    return SQLITE_OK;
}

static int tvf_close(sqlite3_vtab_cursor *base) {
    tvf_cursor *cursor = (tvf_cursor *)base;
    if (cursor->spec->close) cursor->spec->close(cursor);
    source_release(cursor->source);
    for (size_t i = 0; i < MAX_TVF_ARGUMENTS; i++) sqlite3_value_free(cursor->arguments[i]);
    sqlite3_free(cursor);
    return SQLITE_OK;
}

static int finish(tvf_cursor *cursor) {
    if (!failed(cursor->conn)) return SQLITE_OK;
    if (cursor->source) source_blame(cursor->source);
    failure_locate(cursor->conn, "%s", cursor->spec->name);
    return failure_to_vtab(cursor->conn, cursor->base.pVtab);
}

/* Whether the source that is open will do for `argument`, as it does on the inner side of a join.
 * A large blob that has not moved is known by its header, whose checksum names its content. */
static bool keeps_source(const tvf_cursor *cursor, sqlite3_value *argument) {
    const source *open = cursor->source;
    if (!open || !argument) return false;
    if (open->is_named) return source_is(open, argument);
    if (sqlite3_value_type(argument) != SQLITE_BLOB) return false;
    const void *bytes = sqlite3_value_blob(argument);
    size_t size = (size_t)sqlite3_value_bytes(argument);
    if (!bytes || size != open->argument.size) return false;
    if (size > ALWAYS_COMPARED_BYTES && bytes == cursor->blob_address) size = SEQ_HEADER_SIZE;
    return memcmp(bytes, open->argument.bytes, size) == 0;
}

/* SQLite's own values last only until xFilter returns. */
static void copy_argument(tvf_cursor *cursor, size_t index, sqlite3_value *value) {
    sqlite3_value_free(cursor->arguments[index]);
    cursor->arguments[index] = sqlite3_value_dup(value);
    if (value && !cursor->arguments[index]) fail_memory(cursor->conn);
}

static void take_first_argument(tvf_cursor *cursor, sqlite3_value *value) {
    if (keeps_source(cursor, value)) return;
    source *previous = cursor->source; /* its pin holds the snapshot until the next has one */
    cursor->source = NULL;
    copy_argument(cursor, 0, value);
    sqlite3_value *copy = cursor->arguments[0];
    if (cursor->spec->takes_source && copy && sqlite3_value_type(copy) != SQLITE_NULL) {
        cursor->source = source_open(cursor->conn, copy, false);
        cursor->blob_address =
            sqlite3_value_type(value) == SQLITE_BLOB ? sqlite3_value_blob(value) : NULL;
    }
    source_release(previous);
}

/* False if one that is required is NULL or missing. */
static bool has_arguments(const tvf_cursor *cursor, const call *from) {
    bool complete = true;
    for (int i = 0; i < cursor->spec->required_arguments; i++) {
        if (!from->argv[i])
            fail(cursor->conn, SQLITE_ERROR, "the argument %s is missing",
                 cursor->spec->arguments[i]);
        complete &= !argument_is_null(from, i);
    }
    return complete && !failed(cursor->conn);
}

static int tvf_filter(sqlite3_vtab_cursor *base, int flags, const char *operators, int argc,
                      sqlite3_value **argv) {
    (void)argc;
    tvf_cursor *cursor = (tvf_cursor *)base;
    take_first_argument(cursor, flags & 1 ? *argv++ : NULL);
    for (size_t i = 1; i < MAX_TVF_ARGUMENTS; i++)
        copy_argument(cursor, i, flags >> i & 1 ? *argv++ : NULL);
    cursor->positions = WHOLE_RANGE;
    for (; *operators; operators++)
        cursor->positions = range_intersect(
            cursor->positions, range_where(cursor->conn, *operators - TVF_OPERATOR_BASE, *argv++));
    cursor->descending = flags & TVF_DESCENDING;
    cursor->columns_used = (unsigned)flags >> TVF_COLUMNS_SHIFT;
    cursor->row_number = 1;
    cursor->rowid_offset = 0;
    cursor->done = true;
    call from = {.conn = cursor->conn, .argc = MAX_TVF_ARGUMENTS, .argv = cursor->arguments};
    if (has_arguments(cursor, &from) && (!cursor->source || source_table(cursor->source)))
        cursor->spec->start(cursor, &from);
    return finish(cursor);
}

static int tvf_next(sqlite3_vtab_cursor *base) {
    tvf_cursor *cursor = (tvf_cursor *)base;
    cursor->row_number++;
    cursor->spec->next(cursor);
    return finish(cursor);
}

static int tvf_eof(sqlite3_vtab_cursor *base) {
    return ((tvf_cursor *)base)->done;
}

static int tvf_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    tvf_cursor *cursor = (tvf_cursor *)base;
    int argument = column - cursor->spec->column_count;
    if (column == 0 && cursor->spec->position)
        sqlite3_result_int64(context, cursor->spec->position(cursor));
    else if (argument < 0)
        cursor->spec->column(cursor, context, column);
    else if (cursor->arguments[argument])
        sqlite3_result_value(context, cursor->arguments[argument]);
    return finish(cursor);
}

static uint64_t hash_argument(const tvf_cursor *cursor, size_t index, uint64_t seed) {
    sqlite3_value *value = cursor->arguments[index];
    int type = value ? sqlite3_value_type(value) : SQLITE_NULL;
    if (type == SQLITE_TEXT) {
        seq_text text = value_text(cursor->conn, value);
        return seq_hash(text.bytes, text.size, seed);
    }
    if (type != SQLITE_BLOB) {
        int64_t fields[] = {type == SQLITE_NULL, value ? sqlite3_value_int64(value) : 0};
        return seq_hash(fields, sizeof fields, seed);
    }
    const void *bytes = sqlite3_value_blob(value);
    size_t size = bytes ? (size_t)sqlite3_value_bytes(value) : 0;
    if (index == 0 && cursor->source) size = SEQ_MIN(size, SEQ_HEADER_SIZE);
    return seq_hash(bytes, size, seed);
}

/* SQLite uses rowids to tell whether the branches of an OR have found the same row. Those may
 * differ in their bounds, so a row is known by its position, and in their arguments, so a hash of
 * those is added. */
static int tvf_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    tvf_cursor *cursor = (tvf_cursor *)base;
    if (cursor->rowid_offset == 0)
        for (size_t i = 0; i < MAX_TVF_ARGUMENTS; i++)
            cursor->rowid_offset = hash_argument(cursor, i, cursor->rowid_offset);
    int64_t row = cursor->spec->position ? cursor->spec->position(cursor) : cursor->row_number;
    *rowid = seq_advance(row, cursor->rowid_offset);
    return finish(cursor);
}

const sqlite3_module tvf_module = {.xConnect = tvf_connect,
                                   .xBestIndex = tvf_best_index,
                                   .xDisconnect = tvf_disconnect,
                                   .xOpen = tvf_open,
                                   .xClose = tvf_close,
                                   .xFilter = tvf_filter,
                                   .xNext = tvf_next,
                                   .xEof = tvf_eof,
                                   .xColumn = tvf_column,
                                   .xRowid = tvf_rowid};
