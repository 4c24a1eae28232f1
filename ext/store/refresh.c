/* Keeps a store in step with its shadow tables. */
#include "store/store.h"

#include "rows/host_settings.h"
#include "store/fold.h"

/* ---- Replaying ---- */

/* Reads the log from after `from` to the end. False if it does not lead to `stored`. */
static bool read_log(store *shared, log_state from, const log_state *stored, seq_buffer *bytes) {
    seq_buffer_truncate(bytes, 0);
    shadow_read_log(&shared->tables, &from, stored->rows.last, bytes);
    return from.rows.last == stored->rows.last && from.token == stored->token;
}

static bool same_log(const log_state *a, const log_state *b) {
    return a->token == b->token && a->rows.first == b->rows.first && a->rows.last == b->rows.last;
}

static void catch_up(store *shared, const log_state *stored) {
    connection *conn = shared->rows.conn;
    const log_state *known = &shared->at.log;
    seq_buffer bytes = {.env = &conn->env};
    bool continues = shared->loaded && shared->pending.size == 0 &&
                     stored->rows.first == known->rows.first &&
                     stored->rows.last > known->rows.last;
    log_state start = {.rows = {stored->rows.first, stored->rows.first - 1}};
    if (continues && read_log(shared, *known, stored, &bytes)) {
        log_apply(shared, bytes.bytes, bytes.size);
        shared->at.log_bytes += bytes.size;
        shared->at.replayed = shared->replay.reached;
    } else if (read_log(shared, start, stored, &bytes) && !failed(conn)) {
        log_replay_all(shared, &bytes);
        shared->at.log_bytes = bytes.size;
    } else {
        fail(conn, SQLITE_CORRUPT_VTAB, "the log is incomplete, or fails its checksum");
    }
    seq_buffer_free(&bytes);
    seq_buffer_free(&shared->writing.undo.steps);
    shared->history++;
    shared->loaded = !failed(conn);
    if (shared->loaded) shared->at.log = *stored;
    shared->at.knows_last_rowid = false;
    shared->at.last_rowid = INT64_MAX;
}

/* ---- Knowing when ---- */

bool store_shares_cache(store *shared) {
    if (shared->sharing == CACHE_UNKNOWN && !failed(shared->rows.conn)) {
        bool shares = host_shares_cache(&shared->tables);
        if (!failed(shared->rows.conn)) shared->sharing = shares ? CACHE_SHARED : CACHE_PRIVATE;
    }
    return shared->sharing == CACHE_SHARED;
}

/* The data version, if it says all that there is to say: within a read-only transaction. It moves
 * with every commit, this connection's too, but not with a rollback. In a shared cache each
 * transaction must read the state row, which is what locks the table. */
static bool read_data_version(const store *shared, unsigned *version) {
    sqlite3 *db = shared->rows.conn->db;
    const char *schema = shared->tables.schema;
    return shared->sharing == CACHE_PRIVATE && sqlite3_txn_state(db, schema) == SQLITE_TXN_READ &&
           sqlite3_file_control(db, schema, SQLITE_FCNTL_DATA_VERSION, version) == SQLITE_OK;
}

/* Whether the rows that the connection has changed since the last refresh are all this table's, so
 * that none can be of its shadow tables. */
static bool changed_nothing_else(store *shared) {
    write_transaction *open = &shared->writing;
    int64_t total = sqlite3_total_changes64(shared->rows.conn->db);
    if (total == open->total_changes) return true;
    bool all_ours = total == open->total_changes + open->own_changes;
    open->total_changes = total;
    open->own_changes = 0;
    return all_ours;
}

bool store_recheck(store *shared) {
    connection *conn = shared->rows.conn;
    shared->is_appending = shared->updates.is_under_way = false;
    store_undo(shared);
    if (store_has_unwritten(shared) && !range_is_empty(shared->at.log.rows) &&
        !(shadow_has_rows(&shared->tables, SHADOW_STATE) &&
          shadow_has_rows(&shared->tables, SHADOW_LOG)) &&
        !failed(conn)) {
        /* The shadow tables are being emptied, which takes this transaction's rows too. */
        store_drop_unwritten(shared);
        store_invalidate(shared);
    }
    log_state stored = shadow_hold_state(&shared->tables);
    if (!failed(conn) && !(shared->loaded && same_log(&stored, &shared->at.log)) &&
        store_may_change(shared))
        catch_up(shared, &stored);
    shadow_release_state(&shared->tables);
    shared->shaken = failed(conn) || shared->exposed;
    shared->trust = !failed(conn) && shared->writing.levels > 0 ? TRUST_TRANSACTION : TRUST_NONE;
    changed_nothing_else(shared);
    if (shared->updates.count > 0) updates_settle(shared);
    return !failed(conn);
}

bool store_is_trusted(store *shared) {
    if (shared->trust != TRUST_TRANSACTION && !shared->is_appending) return false;
    if (changed_nothing_else(shared)) return true;
    shared->trust = TRUST_NONE;
    shared->is_appending = false;
    return false;
}

bool store_refresh(store *shared) {
    connection *conn = shared->rows.conn;
    shared->updates.is_under_way = false;
    if (shared->trust == TRUST_TRANSACTION && store_is_trusted(shared)) {
        if (shared->updates.count > 0) updates_settle(shared);
        return !failed(conn);
    }
    store_fit_heap(shared);
    shared->exposed = store_shares_cache(shared) && shared->writing.levels == 0 &&
                      host_reads_uncommitted(&shared->tables);
    unsigned version = 0;
    bool has_version = read_data_version(shared, &version);
    if (has_version && shared->trust == TRUST_DATA_VERSION && version == shared->data_version)
        return !failed(conn);
    if (store_recheck(shared) && has_version) shared->trust = TRUST_DATA_VERSION;
    shared->data_version = version;
    return !failed(conn);
}

bool store_is_half_cleared(store *shared) {
    shadow *tables = &shared->tables;
    bool state = shadow_has_rows(tables, SHADOW_STATE);
    bool log = shadow_has_rows(tables, SHADOW_LOG);
    bool chunks = shadow_has_rows(tables, SHADOW_CHUNKS);
    if (!state || !log) return state || log || chunks;
    return !chunks && store_refresh(shared) && shared->rows.segment_count > 0;
}

/* ---- Failure ---- */

/* With no lock, another thread can replace the chunks between two of our reads. */
static void excuse_race(store *shared) {
    connection *conn = shared->rows.conn;
    char *damage = NULL;
    int code = failure_take(conn, &damage);
    log_state stored = shadow_hold_state(&shared->tables);
    shadow_release_state(&shared->tables);
    if (!same_log(&stored, &shared->at.log))
        fail(conn, SQLITE_LOCKED_SHAREDCACHE, "another connection changed %s while it was read",
             shared->tables.name);
    fail(conn, code, "%z", damage);
}

void store_blame(store *shared) {
    connection *conn = shared->rows.conn;
    if (shared->exposed && shared->loaded && conn->code == SQLITE_CORRUPT_VTAB) excuse_race(shared);
    if (failure_is_about_bytes(conn)) failure_locate(conn, "seq table %s", shared->tables.name);
}
