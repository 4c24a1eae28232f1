/* Opens stores, and keeps them up to date. */
#include "store/store.h"

#include "rows/tally.h"

/* The open store of this table, or NULL. One of the same name but another declaration is left from
 * a table that was rolled back. SQLite still syncs that, and it must not fold what is now ours. */
static store *claim_name(connection *conn, const char *schema, const char *name,
                         const char *declaration) {
    store *known = NULL;
    for (store *shared = conn->stores; shared; shared = shared->next) {
        if (sqlite3_stricmp(shared->tables.schema, schema) != 0 ||
            sqlite3_stricmp(shared->tables.name, name) != 0)
            continue;
        if (strcmp(shared->declaration, declaration) == 0)
            known = shared;
        else
            shared->written = false;
    }
    return known;
}

store *store_open(connection *conn, const char *schema, const char *name, definition *shape,
                  char *declaration) {
    store *known = claim_name(conn, schema, name, declaration);
    store *shared = known ? known : allocate(conn, 1, sizeof *shared);
    if (known || !shared) {
        definition_free(shape);
        sqlite3_free(declaration);
        if (!known) return NULL;
        known->references++;
        known->trust = TRUST_NONE; /* the name may now be another file's */
        return known;
    }
    *shared = (store){.tables = {.conn = conn,
                                 .schema = format_text(conn, "%s", schema),
                                 .name = format_text(conn, "%s", name)},
                      .definition = *shape,
                      .declaration = declaration,
                      .next = conn->stores,
                      .references = 1,
                      .replay.cells = allocate(conn, shape->column_count, sizeof(cell)),
                      .pending.env = &conn->env,
                      .shaken = true};
    shared->rows = table_new(conn, &shared->definition);
    conn->stores = shared;
    if (!failed(conn)) return shared;
    store_release(shared);
    return NULL;
}

void store_release(store *shared) {
    if (--shared->references > 0) return;
    store **link = &shared->rows.conn->stores;
    while (*link != shared) link = &(*link)->next;
    *link = shared->next;
    table_free(&shared->rows);
    shadow_close(&shared->tables);
    sqlite3_free(shared->tables.schema);
    sqlite3_free(shared->tables.name);
    definition_free(&shared->definition);
    sqlite3_free(shared->declaration);
    sqlite3_free(shared->replay.cells);
    seq_buffer_free(&shared->pending);
    sqlite3_free(shared);
}

void store_invalidate(store *shared) {
    shared->loaded = false;
    shared->trust = TRUST_NONE;
    shared->shaken = true;
    shared->rows.epoch++;
}

void store_blame(const store *shared) {
    connection *conn = shared->rows.conn;
    if (failure_is_about_bytes(conn)) failure_locate(conn, "seq table %s", shared->tables.name);
}

/* ---- The table's life ---- */

/* The name no longer stands for the table that is in memory. */
static void disown(store *shared) {
    store_rollback(shared);
    store_invalidate(shared);
    table_free(&shared->rows);
}

void store_create(store *shared) {
    connection *conn = shared->rows.conn;
    disown(shared);
    shadow_create(&shared->tables);
    seq_buffer bytes = {.env = &conn->env};
    log_write_columns(&(log_writer){.out = &bytes, .definition = &shared->definition});
    if (bytes.failed) fail_memory(conn);
    log_state log = {.rows = {1, 0}};
    shadow_write_log(&shared->tables, &log, bytes.bytes, bytes.size);
    shadow_write_state(&shared->tables, &log);
    seq_buffer_free(&bytes);
}

void store_drop(store *shared) {
    shadow_drop(&shared->tables);
    if (!failed(shared->rows.conn)) disown(shared);
}

void store_rename(store *shared, const char *new_name) {
    store_sync(shared);
    shadow_rename(&shared->tables, new_name);
    if (!failed(shared->rows.conn)) disown(shared);
}

/* ---- Refreshing ---- */

/* Reads the log from after `from` to the end. False if it does not lead to `stored`. */
static bool read_log(store *shared, log_state from, const log_state *stored, seq_buffer *bytes) {
    seq_buffer_truncate(bytes, 0);
    shadow_read_log(&shared->tables, &from, stored->rows.last, bytes);
    return from.rows.last == stored->rows.last && from.token == stored->token;
}

static void replay_from_start(store *shared, const seq_buffer *bytes) {
    table *rows = &shared->rows;
    log_replay *replay = &shared->replay;
    *replay = (log_replay){
        .cells = replay->cells, .spare = rows->segments, .spare_count = rows->segment_count};
    rows->segments = NULL;
    rows->segment_count = rows->segment_capacity = 0;
    rows->segment_rows = 0;
    rows->tail = (churn){0};
    overlay_clear(&rows->changes);
    seq_forest_free(&rows->conn->env, &rows->unions);

    log_apply(replay, rows, &shared->tables, bytes->bytes, bytes->size);
    log_apply(replay, rows, &shared->tables, shared->pending.bytes, shared->pending.size);
    shared->log_bytes = bytes->size;

    tallies_limit(rows, replay->unchanged);
    for (size_t i = 0; i < replay->spare_count; i++) segment_free(replay->spare[i]);
    sqlite3_free(replay->spare);
    replay->spare = NULL;
    replay->spare_count = 0;
}

static void catch_up(store *shared, const log_state *stored) {
    connection *conn = shared->rows.conn;
    seq_buffer bytes = {.env = &conn->env};
    bool continues = shared->loaded && shared->pending.size == 0 &&
                     stored->rows.first == shared->log.rows.first &&
                     stored->rows.last > shared->log.rows.last;
    log_state start = {.rows = {stored->rows.first, stored->rows.first - 1}};
    if (continues && read_log(shared, shared->log, stored, &bytes)) {
        log_apply(&shared->replay, &shared->rows, &shared->tables, bytes.bytes, bytes.size);
        shared->log_bytes += bytes.size;
    } else if (read_log(shared, start, stored, &bytes) && !failed(conn)) {
        replay_from_start(shared, &bytes);
    } else {
        fail(conn, SQLITE_CORRUPT_VTAB, "the log is incomplete, or fails its checksum");
    }
    seq_buffer_free(&bytes);
    shared->log = *stored;
    shared->loaded = !failed(conn);
    shared->knows_last_rowid = false;
    shared->last_rowid = INT64_MAX;
}

/* The data version, if it says all that there is to say: within a read-only transaction. It moves
 * with every commit, this connection's too, but not with a rollback. */
static bool read_data_version(const store *shared, unsigned *version) {
    sqlite3 *db = shared->rows.conn->db;
    const char *schema = shared->tables.schema;
    return sqlite3_txn_state(db, schema) == SQLITE_TXN_READ &&
           sqlite3_file_control(db, schema, SQLITE_FCNTL_DATA_VERSION, version) == SQLITE_OK;
}

bool store_refresh(store *shared) {
    connection *conn = shared->rows.conn;
    if (shared->trust == TRUST_TRANSACTION) return !failed(conn);
    unsigned version = 0;
    bool has_version = read_data_version(shared, &version);
    if (has_version && shared->trust == TRUST_DATA_VERSION && version == shared->data_version)
        return !failed(conn);

    log_state stored = shadow_hold_state(&shared->tables);
    bool same = shared->loaded && stored.token == shared->log.token &&
                stored.rows.first == shared->log.rows.first &&
                stored.rows.last == shared->log.rows.last;
    if (!same && !failed(conn)) catch_up(shared, &stored);
    shadow_release_state(&shared->tables);

    shared->shaken = failed(conn);
    shared->data_version = version;
    shared->trust = TRUST_NONE;
    if (!failed(conn) && (shared->guarded || has_version))
        shared->trust = shared->guarded ? TRUST_TRANSACTION : TRUST_DATA_VERSION;
    return !failed(conn);
}
