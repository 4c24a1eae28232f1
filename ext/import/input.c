#include "import/input.h"

#include <string.h>

#include "base/limit.h"
#include "runtime/hash.h"

csv_input csv_input_of_bytes(connection *conn, seq_text bytes) {
    return (csv_input){.conn = conn, .whole = bytes, .piece = bytes};
}

csv_input csv_input_of_reader(connection *conn, seq_text function_name) {
    csv_input input = {.conn = conn};
    if (!within_limit(conn, "a reader's name", function_name.size, MAX_SPECIFIER_BYTES))
        return input;
    char *sql =
        format_text(conn, "SELECT \"%.*w\"(?)", (int)function_name.size, function_name.bytes);
    if (sql && sqlite3_prepare_v2(conn->db, sql, -1, &input.reader, NULL) != SQLITE_OK)
        fail_sqlite(conn);
    sqlite3_free(sql);
    return input;
}

void csv_input_close(csv_input *input) {
    sqlite3_finalize(input->reader);
    input->reader = NULL;
}

seq_text csv_input_ask(csv_input *input) {
    connection *conn = input->conn;
    sqlite3_stmt *reader = input->reader;
    bool was_writing = sqlite3_txn_state(conn->db, NULL) == SQLITE_TXN_WRITE;
    sqlite3_reset(reader);
    sqlite3_bind_int64(reader, 1, (int64_t)input->offset);
    if (sqlite3_step(reader) != SQLITE_ROW) fail_sqlite(conn);
    if (was_writing && sqlite3_txn_state(conn->db, NULL) != SQLITE_TXN_WRITE)
        fail(conn, SQLITE_ABORT, "the reader has ended the transaction");
    int type = failed(conn) ? SQLITE_NULL : sqlite3_column_type(reader, 0);
    if (type != SQLITE_BLOB) {
        if (type != SQLITE_NULL)
            fail(conn, SQLITE_ERROR, "the reader must give a blob or NULL, not %z",
                 describe_value(sqlite3_column_value(reader, 0)));
        return (seq_text){0};
    }
    size_t size = (size_t)sqlite3_column_bytes(reader, 0);
    const char *bytes = sqlite3_column_blob(reader, 0);
    if (!bytes && size > 0) fail_memory(conn);
    return (seq_text){bytes, bytes ? size : 0};
}

static void reach_end(csv_input *input) {
    input->ended = true;
    sqlite3_reset(input->reader);
}

size_t csv_input_read(csv_input *input, uint8_t *out, size_t size) {
    size_t filled = 0;
    while (filled < size && !input->ended && !failed(input->conn)) {
        uint64_t left = input->is_known ? input->known_size - input->offset : UINT64_MAX;
        if (input->piece.size == 0 && input->reader && left > 0)
            input->piece = csv_input_ask(input);
        size_t taken = (size_t)SEQ_MIN(SEQ_MIN(size - filled, input->piece.size), left);
        if (taken == 0) {
            reach_end(input);
            break;
        }
        memcpy(out + filled, input->piece.bytes, taken);
        input->piece = (seq_text){input->piece.bytes + taken, input->piece.size - taken};
        input->offset += taken;
        filled += taken;
    }
    if (input->reader && filled > 0) input->hash = seq_hash(out, filled, input->hash);
    if (input->ended && input->is_known && input->hash != input->known_hash)
        fail(input->conn, SQLITE_ERROR, "the file changed while it was read");
    return failed(input->conn) ? 0 : filled;
}

void csv_input_rewind(csv_input *input) {
    *input = (csv_input){.conn = input->conn,
                         .whole = input->whole,
                         .reader = input->reader,
                         .piece = input->whole,
                         .is_known = true,
                         .known_size = input->offset,
                         .known_hash = input->hash};
}
