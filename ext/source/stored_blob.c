#include "source/stored_blob.h"

enum {
    KEPT_BLOBS = 64,
    /* In the rows of PRAGMA table_xinfo: */
    XINFO_NAME = 1,
    XINFO_HIDDEN = 6,
    HIDDEN_VIRTUAL = 2
};

/* sqlite3_blob_open() counts virtual generated columns as if they were stored, and so opens a later
 * column than the one named. This fails if it would. False also if the authorizer forbids the
 * pragma. */
static bool is_in_its_place(connection *conn, const target *names) {
    const char *schema = target_schema(conn, names);
    char *sql = schema ? format_text(conn, "PRAGMA \"%w\".table_xinfo(%Q)", schema, names->table)
                       : format_text(conn, "PRAGMA table_xinfo(%Q)", names->table);
    sqlite3_stmt *columns = NULL;
    int code = sql ? sqlite3_prepare_v2(conn->db, sql, -1, &columns, NULL) : SQLITE_NOMEM;
    sqlite3_free(sql);
    bool found = false;
    while (columns && !found && !failed(conn) && (code = sqlite3_step(columns)) == SQLITE_ROW) {
        const char *name = (const char *)sqlite3_column_text(columns, XINFO_NAME);
        if (sqlite3_column_int(columns, XINFO_HIDDEN) == HIDDEN_VIRTUAL)
            fail(conn, SQLITE_ERROR,
                 "%s.%s cannot be read in place: it must come before the generated column %s",
                 names->table, names->column, name);
        found = sqlite3_stricmp(name, names->column) == 0;
    }
    if (code != SQLITE_ROW && code != SQLITE_DONE && code != SQLITE_AUTH) fail_sqlite(conn);
    sqlite3_finalize(columns);
    return found && !failed(conn);
}

/* The other way to tell that a handle is on the column named: by the header, which names a blob's
 * content. SQLite reads the whole blob for this. */
static bool has_named_content(connection *conn, const target *names, int64_t rowid,
                              sqlite3_blob *handle) {
    _Static_assert(SEQ_HEADER_SIZE == 28, "the size stands in the SQL");
    uint8_t header[SEQ_HEADER_SIZE];
    int size = SEQ_MIN(sqlite3_blob_bytes(handle), SEQ_HEADER_SIZE);
    if (sqlite3_blob_read(handle, header, size, 0) != SQLITE_OK) fail_sqlite(conn);
    pin held = {.purpose = POOL_BLOB, .key = {"", 0}};
    lookup query = {names, "substr(t.\"%w\", 1, 28)", .rowid = rowid};
    bool found = !failed(conn) && pin_row(conn, &held, &query);
    const void *named = found ? sqlite3_column_blob(held.statement, 0) : NULL;
    if (found && !named && sqlite3_errcode(conn->db) == SQLITE_NOMEM) fail_memory(conn);
    bool same = size == 0 || (named && sqlite3_column_bytes(held.statement, 0) == size &&
                              memcmp(named, header, (size_t)size) == 0);
    held.poolable = false;
    pin_release(conn, &held);
    return same;
}

/* `what` starts with the cell's type. */
static bool pin_blob(connection *conn, const target *names, const char *what, int64_t rowid,
                     pin *held) {
    lookup query = {names, what, .rowid = rowid};
    bool found = pin_row(conn, held, &query);
    const char *type = found ? (const char *)sqlite3_column_text(held->statement, 0) : NULL;
    if (!found)
        fail(conn, SQLITE_ERROR, "no such row: %s has no rowid %lld", names->table,
             (long long)rowid);
    else if (!type)
        fail_memory(conn);
    else if (strcmp(type, "blob") != 0)
        fail(conn, SQLITE_ERROR, "%s.%s#%lld holds %s, not a blob", names->table, names->column,
             (long long)rowid, type);
    return !failed(conn);
}

seq_text stored_blob_whole(connection *conn, const target *names, int64_t rowid, pin *held) {
    if (!pin_blob(conn, names, "typeof(t.\"%w\"), t.\"%w\"", rowid, held)) return (seq_text){0};
    const char *bytes = sqlite3_column_blob(held->statement, 1);
    return (seq_text){bytes, (size_t)sqlite3_column_bytes(held->statement, 1)};
}

sqlite3_blob *stored_blob_handle(connection *conn, const target *names, int64_t rowid, pin *held) {
    /* sqlite3_blob_open() does not consult the authorizer. This does, and reads no content. */
    if (!pin_blob(conn, names, "typeof(t.\"%w\"), length(t.\"%w\")", rowid, held)) return NULL;
    bool placed = !held->is_new || is_in_its_place(conn, names);
    if (failed(conn)) return NULL;
    if (!placed) held->poolable = false; /* so that it is new next time too */
    sqlite3_blob *handle = NULL;
    if (sqlite3_blob_open(conn->db, names->schema, names->table, names->column, rowid, 0, &handle))
        fail_sqlite(conn);
    else if (sqlite3_blob_bytes(handle) != sqlite3_column_int64(held->statement, 1) ||
             (!placed && !has_named_content(conn, names, rowid, handle)))
        fail(conn, SQLITE_ERROR, "%s.%s cannot be read in place", names->table, names->column);
    if (!failed(conn)) return handle;
    sqlite3_blob_close(handle);
    return NULL;
}

static seq_status read_blob(void *user, uint64_t offset, size_t count, void *destination) {
    const stored_blob *blob = user;
    if (sqlite3_blob_read(blob->handle, destination, (int)count, (int)offset) == SQLITE_OK)
        return SEQ_OK;
    fail_sqlite(blob->rows.conn);
    return SEQ_IO;
}

/* Closes those of a list that are not in use, but for the `keep` most recent. */
static void trim_blobs(stored_blob **link, size_t keep) {
    for (size_t idle = 0; *link;) {
        stored_blob *blob = *link;
        if (blob->references > 0 || idle++ < keep) {
            link = &blob->next;
            continue;
        }
        *link = blob->next;
        table_free(&blob->rows);
        sqlite3_free(blob);
    }
}

static void close_blobs(void *first) {
    trim_blobs(first, 0);
}

static const attachment_type open_blobs = {sizeof(stored_blob *), close_blobs};

/* Takes the blob with this content out of the list, or returns NULL. */
static stored_blob *take_known(stored_blob **link, const stored_blob *wanted) {
    for (; *link; link = &(*link)->next) {
        stored_blob *blob = *link;
        if (blob->size != wanted->size ||
            memcmp(blob->header, wanted->header, SEQ_HEADER_SIZE) != 0)
            continue;
        *link = blob->next;
        return blob;
    }
    return NULL;
}

static stored_blob *open_new(connection *conn, const stored_blob *wanted) {
    stored_blob *blob = allocate(conn, 1, sizeof *blob);
    if (!blob) return NULL;
    *blob = *wanted;
    seq_reader reader = {.read = read_blob, .user = blob, .size = blob->size};
    seq_view *view;
    seq_error error;
    if (core_ok(conn, seq_open_paged(conn->cache, &reader, &view, &error), &error)) {
        blob->rows = table_of_view(conn, view);
        if (!failed(conn)) return blob;
        table_free(&blob->rows);
    }
    sqlite3_free(blob);
    return NULL;
}

stored_blob *stored_blob_open(connection *conn, sqlite3_blob *handle) {
    connection_fit_heap(conn, 0);
    stored_blob wanted = {
        .rows.conn = conn, .handle = handle, .size = (uint64_t)sqlite3_blob_bytes(handle)};
    if (read_blob(&wanted, 0, (size_t)SEQ_MIN(wanted.size, SEQ_HEADER_SIZE), wanted.header) !=
        SEQ_OK)
        return NULL;
    stored_blob **first = attach(conn, &conn->attachments, &open_blobs);
    if (!first) return NULL;
    stored_blob *blob = take_known(first, &wanted);
    if (!blob) blob = open_new(conn, &wanted);
    if (!blob) return NULL;
    blob->references++;
    blob->next = *first;
    *first = blob;
    trim_blobs(first, KEPT_BLOBS);
    return blob;
}

/* A handle expires when this connection changes its row. It outlives a rollback, though, and then
 * reads whatever that has put in the row's place. */
bool stored_blob_is_at(const stored_blob *blob, sqlite3_blob *handle) {
    uint8_t header[SEQ_HEADER_SIZE];
    int code = sqlite3_blob_read(handle, header, SEQ_HEADER_SIZE, 0);
    connection *conn = blob->rows.conn;
    if (code != SQLITE_OK && !failed(conn) && connection_in_transaction(conn)) {
        fail_sqlite(conn);
        if (!failure_rolls_back(conn)) failure_forget(conn);
    }
    return code == SQLITE_OK && memcmp(header, blob->header, SEQ_HEADER_SIZE) == 0;
}

void stored_blob_release(stored_blob *blob) {
    blob->references--;
    blob->handle = NULL;
}

void stored_blobs_close_idle(connection *conn) {
    stored_blob **first = attached(conn->attachments, &open_blobs);
    if (first) trim_blobs(first, 0);
}
