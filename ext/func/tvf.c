#include "func/tvf.h"

#include "runtime/hash.h"
#include "vtab/offer.h"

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
    (void)argc, (void)argv;
    const tvf_registration *known = client_data;
    char *sql = declaration_of(known->spec);
    if (!sql) return SQLITE_NOMEM;
    declare_table(known->conn, sql);
    sqlite3_free(sql);
    if (failed(known->conn)) return failure_take(known->conn, message);
    tvf_vtab *vtab = sqlite3_malloc(sizeof *vtab);
    if (!vtab) return SQLITE_NOMEM;
    *vtab = (tvf_vtab){.conn = known->conn, .spec = known->spec};
    if (known->spec->source_count == 0) sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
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
    offer_restore_trust(vtab->conn);
    cursor->conn = vtab->conn;
    cursor->spec = vtab->spec;
    *opened = &cursor->base;
    return SQLITE_OK;
}

static int tvf_close(sqlite3_vtab_cursor *base) {
    tvf_cursor *cursor = (tvf_cursor *)base;
    if (cursor->spec->close) cursor->spec->close(cursor);
    for (size_t i = 0; i < MAX_TVF_SOURCES; i++) source_release(cursor->sources[i].opened);
    for (size_t i = 0; i < MAX_TVF_ARGUMENTS; i++) sqlite3_value_free(cursor->arguments[i]);
    values_free(&cursor->listed);
    sqlite3_free(cursor);
    return SQLITE_OK;
}

static SEQ_COLD int hand_over(tvf_cursor *cursor) {
    if (cursor->sources[0].opened) source_blame(cursor->sources[0].opened);
    failure_locate(cursor->conn, "%s", cursor->spec->name);
    cursor->repeats = false;
    return failure_to_vtab(cursor->conn, cursor->base.pVtab);
}

static int finish(tvf_cursor *cursor) {
    return failed(cursor->conn) ? hand_over(cursor) : SQLITE_OK;
}

/* Whether the source that is open will do for `argument`, as it does on the inner side of a join.
 * A large blob that has not moved is known by its header, whose checksum names its content. */
static bool keeps_source(const tvf_source *own, sqlite3_value *argument) {
    const source *open = own->opened;
    if (!open || !argument) return false;
    if (open->is_named) return source_is(open, argument);
    if (sqlite3_value_type(argument) != SQLITE_BLOB) return false;
    const void *bytes = sqlite3_value_blob(argument);
    size_t size = (size_t)sqlite3_value_bytes(argument);
    if (!bytes || size != open->argument.size) return false;
    if (size > ALWAYS_COMPARED_BYTES && bytes == own->blob_address) size = SEQ_HEADER_SIZE;
    return memcmp(bytes, open->argument.bytes, size) == 0;
}

/* Whether two arguments are known to be equal. Either may be left out. */
static bool same_argument(connection *conn, sqlite3_value *a, sqlite3_value *b) {
    if (!a || !b) return a == b;
    int type = sqlite3_value_type(a);
    if (type != sqlite3_value_type(b)) return false;
    if (type == SQLITE_INTEGER) return sqlite3_value_int64(a) == sqlite3_value_int64(b);
    if (type == SQLITE_FLOAT) return sqlite3_value_double(a) == sqlite3_value_double(b);
    if (type == SQLITE_NULL) return true;
    return type == SQLITE_TEXT && seq_text_compare(value_text(conn, a), value_text(conn, b)) == 0;
}

/* SQLite's own values last only until xFilter returns. */
static void copy_argument(tvf_cursor *cursor, size_t index, sqlite3_value *value) {
    sqlite3_value_free(cursor->arguments[index]);
    cursor->arguments[index] = sqlite3_value_dup(value);
    if (value && !cursor->arguments[index]) fail_memory(cursor->conn);
    cursor->repeats = false;
}

static void take_source(tvf_cursor *cursor, size_t index, sqlite3_value *value) {
    tvf_source *own = &cursor->sources[index];
    if (keeps_source(own, value)) return;
    source *previous = own->opened; /* its pin holds the snapshot until the next has one */
    *own = (tvf_source){0};
    copy_argument(cursor, index, value);
    sqlite3_value *copy = cursor->arguments[index];
    if (copy && sqlite3_value_type(copy) != SQLITE_NULL && !failed(cursor->conn)) {
        own->opened = cursor->spec->takes_table ? source_open_table(cursor->conn, copy)
                                                : source_open(cursor->conn, copy, false);
        if (sqlite3_value_type(value) == SQLITE_BLOB) own->blob_address = sqlite3_value_blob(value);
    }
    source_release(previous);
}

static void take_argument(tvf_cursor *cursor, size_t index, sqlite3_value *value) {
    if (index < cursor->spec->source_count)
        take_source(cursor, index, value);
    else if (!same_argument(cursor->conn, cursor->arguments[index], value))
        copy_argument(cursor, index, value);
}

static call call_of(tvf_cursor *cursor) {
    return (call){.conn = cursor->conn, .argc = MAX_TVF_ARGUMENTS, .argv = cursor->arguments};
}

/* False if one that is required is NULL or missing. */
static bool has_arguments(tvf_cursor *cursor) {
    call from = call_of(cursor);
    bool complete = true;
    for (int i = 0; i < cursor->spec->required_arguments; i++) {
        if (!from.argv[i])
            fail(cursor->conn, SQLITE_ERROR, "the argument %s is missing",
                 cursor->spec->arguments[i]);
        complete &= !argument_is_null(&from, i);
    }
    return complete && !failed(cursor->conn);
}

static bool ready_sources(tvf_cursor *cursor) {
    tvf_sources_changed(cursor);
    for (size_t i = 0; i < cursor->spec->source_count && !failed(cursor->conn); i++)
        if (cursor->sources[i].opened)
            source_require(cursor->sources[i].opened, cursor->spec->kinds);
    return !failed(cursor->conn);
}

static bool goes_on_in_list(const tvf_cursor *cursor) {
    return cursor->done && cursor->next_listed < cursor->listed.count;
}

/* With an IN list, it starts the function for one value after another until there is a row. */
static void start_rows(tvf_cursor *cursor) {
    call from = call_of(cursor);
    while (connection_work(cursor->conn, 1)) {
        if (goes_on_in_list(cursor)) cursor->values = cursor->listed.items[cursor->next_listed++];
        cursor->key_count = 0;
        cursor->spec->start(cursor, &from);
        cursor->repeats = true;
        if (!goes_on_in_list(cursor)) return;
    }
}

static int tvf_filter(sqlite3_vtab_cursor *base, int flags, const char *operators, int argc,
                      sqlite3_value **argv) {
    (void)argc;
    tvf_cursor *cursor = (tvf_cursor *)base;
    for (size_t i = 0; i < MAX_TVF_ARGUMENTS; i++)
        take_argument(cursor, i, flags >> i & 1 ? *argv++ : NULL);
    cursor->descending = flags & TVF_DESCENDING;
    cursor->best_first = flags & TVF_BEST_FIRST;
    cursor->columns_used = (unsigned)flags >> TVF_COLUMNS_SHIFT;
    cursor->rowid_offset = 0;
    cursor->done = true;
    cursor->key_count = 0;
    values_clear(&cursor->listed);
    cursor->next_listed = 0;
    if (has_arguments(cursor) && ready_sources(cursor)) {
        tvf_take_bounds(cursor, operators, argv);
        start_rows(cursor);
    }
    return finish(cursor);
}

static SEQ_NOINLINE int next_slowly(tvf_cursor *cursor) {
    cursor->spec->next(cursor);
    if (goes_on_in_list(cursor) && ready_sources(cursor)) start_rows(cursor);
    return finish(cursor);
}

/* Whether a source is as it was, if that can be told without asking SQLite. */
static bool stands_still(const tvf_source *own) {
    return !own->opened || (!own->opened->blob && own->rows->epoch == own->epoch);
}

static int tvf_next(sqlite3_vtab_cursor *base) {
    tvf_cursor *cursor = (tvf_cursor *)base;
    if (cursor->at + 1 >= cursor->key_count ||
        !(cursor->spec->keeps_batches ||
          (stands_still(&cursor->sources[0]) && stands_still(&cursor->sources[1]))))
        return next_slowly(cursor);
    cursor->at++;
    return SQLITE_OK;
}

int64_t tvf_current_key(const tvf_cursor *cursor) {
    return cursor->keys[cursor->at];
}

void tvf_next_kept(tvf_cursor *cursor) {
    cursor->done = ++cursor->at >= cursor->kept_end;
}

int64_t tvf_kept_place(const tvf_cursor *cursor) {
    return (int64_t)cursor->at;
}

static int tvf_eof(sqlite3_vtab_cursor *base) {
    return ((tvf_cursor *)base)->done;
}

/* Reading a copy's text has left it in UTF-8, and SQLite might not translate it back as it was. */
static void result_argument(connection *conn, sqlite3_context *context, sqlite3_value *value) {
    if (sqlite3_value_type(value) == SQLITE_TEXT)
        result_text(context, value_text(conn, value), SQLITE_TRANSIENT);
    else
        sqlite3_result_value(context, value);
}

static SEQ_NOINLINE int column_slowly(tvf_cursor *cursor, sqlite3_context *context, int column) {
    int argument = column - cursor->spec->column_count;
    if (column == 0 && !cursor->spec->key_type)
        sqlite3_result_int64(context, cursor->spec->position(cursor));
    else if (argument < 0)
        cursor->spec->column(cursor, context, column);
    else if (cursor->arguments[argument])
        result_argument(cursor->conn, context, cursor->arguments[argument]);
    return finish(cursor);
}

static int tvf_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
    tvf_cursor *cursor = (tvf_cursor *)base;
    if (column != 0 || cursor->key_count == 0) return column_slowly(cursor, context, column);
    sqlite3_result_int64(context, cursor->keys[cursor->at]);
    return SQLITE_OK;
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
    if (index < cursor->spec->source_count) size = SEQ_MIN(size, SEQ_HEADER_SIZE);
    return seq_hash(bytes, size, seed);
}

/* SQLite uses rowids to tell whether the branches of an OR have found the same row. Those may
 * differ in their bounds, so a row is known by its position, and in their arguments, so a hash of
 * those is added, unless users have a use for the rowid itself. */
static int tvf_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    tvf_cursor *cursor = (tvf_cursor *)base;
    if (cursor->rowid_offset == 0 && !cursor->spec->has_own_rowids)
        for (size_t i = 0; i < MAX_TVF_ARGUMENTS; i++)
            cursor->rowid_offset = hash_argument(cursor, i, cursor->rowid_offset);
    int64_t row =
        cursor->spec->identity ? cursor->spec->identity(cursor) : cursor->spec->position(cursor);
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
