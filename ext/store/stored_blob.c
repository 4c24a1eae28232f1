#include "store/stored_blob.h"

enum {
    KEPT_BLOBS = 64
};

sqlite3_blob *stored_blob_handle(connection *conn, const target *names, int64_t rowid, pin *held) {
    /* sqlite3_blob_open() does not consult the authorizer. This does, and reads no content. */
    lookup query = {names, "typeof(t.\"%w\"), length(t.\"%w\")", .rowid = rowid};
    bool found = pin_row(conn, held, &query);
    const char *type = found ? (const char *)sqlite3_column_text(held->statement, 0) : NULL;
    sqlite3_blob *handle = NULL;
    if (!found)
        fail(conn, SQLITE_ERROR, "no such row: %s has no rowid %lld", names->table,
             (long long)rowid);
    else if (!type)
        fail_memory(conn);
    else if (strcmp(type, "blob") != 0)
        fail(conn, SQLITE_ERROR, "%s.%s#%lld holds %s, not a blob", names->table, names->column,
             (long long)rowid, type);
    else if (sqlite3_blob_open(conn->db, names->schema, names->table, names->column, rowid, 0,
                               &handle))
        fail_sqlite(conn);
    else if (sqlite3_blob_bytes(handle) != sqlite3_column_int64(held->statement, 1))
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

/* Takes the blob with this content out of the list, or returns NULL. */
static stored_blob *take_known(connection *conn, const stored_blob *wanted) {
    for (stored_blob **link = &conn->blobs; *link; link = &(*link)->next) {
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
    stored_blob wanted = {
        .rows.conn = conn, .handle = handle, .size = (uint64_t)sqlite3_blob_bytes(handle)};
    if (read_blob(&wanted, 0, (size_t)SEQ_MIN(wanted.size, SEQ_HEADER_SIZE), wanted.header) !=
        SEQ_OK)
        return NULL;
    stored_blob *blob = take_known(conn, &wanted);
    if (!blob) blob = open_new(conn, &wanted);
    if (!blob) return NULL;
    blob->references++;
    blob->next = conn->blobs;
    conn->blobs = blob;
    stored_blobs_trim(conn, KEPT_BLOBS);
    return blob;
}

/* A handle expires when this connection changes its row. It outlives a rollback, though, and then
 * reads whatever that has put in the row's place. */
bool stored_blob_is_at(const stored_blob *blob, sqlite3_blob *handle) {
    uint8_t header[SEQ_HEADER_SIZE];
    return sqlite3_blob_read(handle, header, SEQ_HEADER_SIZE, 0) == SQLITE_OK &&
           memcmp(header, blob->header, SEQ_HEADER_SIZE) == 0;
}

void stored_blob_release(stored_blob *blob) {
    blob->references--;
    blob->handle = NULL;
}

void stored_blobs_trim(connection *conn, size_t keep) {
    size_t idle = 0;
    for (stored_blob **link = &conn->blobs; *link;) {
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
