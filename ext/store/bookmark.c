#include "store/bookmark.h"

#include "runtime/hash.h"
#include "store/fold.h"

enum {
    /* A shorter log is replayed in about the time that it takes to open a database. */
    LONG_LOG_BYTES = 32 << 10,
    BYTES_PER_LOG_ROW = 16 /* stepping to a row costs as much as replaying so many */
};

typedef struct bookmark {
    uint64_t log_bytes, tail_rows;
    int64_t last_rowid; /* the table's greatest */
    int64_t last_logged, highest;
} bookmark;

/* False unless the last rowid is known, and any later one is the tail's. */
static bool find_table_end(const store *shared, int64_t *last) {
    const table *rows = &shared->rows;
    *last = shared->at.last_rowid;
    if (shared->is_appending) return true;
    if (!shared->loaded || kind_has_labels(shared->kind) || table_length(rows) == 0) return false;
    *last = table_bounds(rows).last;
    if (rows->tail.added > 0) return true;
    const segment *seg = rows->segments[rows->segment_count - 1];
    return !position_set_has(&seg->removed, seg->rows - 1);
}

static void encode_bookmark(const store *shared, const log_state *log, uint64_t log_bytes,
                            seq_buffer *out) {
    int64_t last;
    uint64_t log_rows = seq_distance(log->rows.first, log->rows.last);
    if (log_bytes + log_rows * BYTES_PER_LOG_ROW < LONG_LOG_BYTES || !find_table_end(shared, &last))
        return;
    seq_buffer_varint(out, log_bytes);
    seq_buffer_varint(out, store_tail_rows(shared));
    seq_buffer_signed(out, last);
    seq_buffer_signed(out, shared->replay.reached.last_rowid);
    seq_buffer_signed(out, shared->definition.never_reuses ? shared->replay.reached.highest : 0);
    if (!out->failed) seq_buffer_varint(out, seq_hash(out->bytes, out->size, log->token));
    if (out->failed) fail_memory(shared->rows.conn);
}

void bookmark_write(store *shared, const log_state *log, uint64_t log_bytes) {
    seq_buffer bytes = {.env = &shared->rows.conn->env};
    encode_bookmark(shared, log, log_bytes, &bytes);
    log_state beyond = *log;
    shadow_write_log(&shared->tables, &beyond, bytes.bytes, bytes.size);
    seq_buffer_free(&bytes);
}

/* False if the row after the log is not its bookmark. */
static bool read_bookmark(store *shared, log_state log, seq_buffer *bytes, bookmark *found) {
    uint64_t token = log.token;
    shadow_read_log(&shared->tables, &log, log.rows.last + 1, bytes);
    seq_scanner in = {.next = bytes->bytes, .left = bytes->size};
    found->log_bytes = seq_scan_varint(&in, INT64_MAX);
    found->tail_rows = seq_scan_varint(&in, INT64_MAX);
    found->last_rowid = seq_scan_signed(&in);
    found->last_logged = seq_scan_signed(&in);
    found->highest = seq_scan_signed(&in);
    if (in.failed || failed(shared->rows.conn)) return false;
    uint64_t checksum = seq_hash(bytes->bytes, bytes->size - in.left, token);
    return seq_scan_varint(&in, UINT64_MAX) == checksum && !in.failed;
}

static void start_appending(store *shared) {
    seq_buffer bytes = {.env = &shared->rows.conn->env};
    log_state log = shadow_hold_state(&shared->tables);
    bookmark found;
    shared->is_appending = read_bookmark(shared, log, &bytes, &found);
    shadow_release_state(&shared->tables);
    seq_buffer_free(&bytes);
    if (!shared->is_appending) return;
    shared->replay.reached =
        (log_place){.has_columns = true, .last_rowid = found.last_logged, .highest = found.highest};
    shared->at = (store_place){.log = log,
                               .log_bytes = found.log_bytes,
                               .replayed = shared->replay.reached,
                               .knows_last_rowid = true,
                               .last_rowid = found.last_rowid};
    shared->tail_rows = found.tail_rows;
    shared->writing.total_changes = sqlite3_total_changes64(shared->rows.conn->db);
    store_fit_heap(shared);
}

bool bookmark_prepare_insertion(store *shared) {
    const write_transaction *open = &shared->writing;
    if (!shared->loaded && !shared->is_appending && open->levels > 0 &&
        !store_has_unwritten(shared) && !open->is_ahead)
        start_appending(shared);
    bool goes_on = shared->is_appending && store_is_trusted(shared) && fold_can_wait(shared) &&
                   shared->at.last_rowid < INT64_MAX;
    return goes_on ? !failed(shared->rows.conn) : store_prepare_change(shared);
}

void bookmark_check(store *shared) {
    if (shared->pending.size > 0) return;
    connection *conn = shared->rows.conn;
    seq_buffer stored = {.env = &conn->env};
    seq_buffer expected = {.env = &conn->env};
    if (read_bookmark(shared, shared->at.log, &stored, &(bookmark){0})) {
        encode_bookmark(shared, &shared->at.log, shared->at.log_bytes, &expected);
        if (!failed(conn) && (!expected.bytes || !stored.bytes || expected.size != stored.size ||
                              memcmp(expected.bytes, stored.bytes, stored.size) != 0))
            fail(conn, SQLITE_CORRUPT_VTAB, "the log does not match its bookmark");
    }
    seq_buffer_free(&stored);
    seq_buffer_free(&expected);
}
