#include "rows/shadow.h"

#include <string.h>

#include "runtime/endian.h"
#include "runtime/hash.h"

typedef enum statement_id {
    READ_STATE,
    WRITE_STATE,
    LOCK_STATE,
    READ_LOG,
    WRITE_LOG,
    DELETE_LOG,
    READ_CHUNKS,
    WRITE_CHUNK,
    DELETE_CHUNKS,
    ANY_ROW /* of each table */
} statement_id;

#define TABLE(suffix) "\"%w\".\"%w_" suffix "\""

static const char *const statement_sql[SHADOW_STATEMENTS] = {
    [READ_STATE] = "SELECT version, first, last, token FROM " TABLE("state") " WHERE id = 1",
    [WRITE_STATE] = "REPLACE INTO " TABLE("state") " VALUES (1, ?, ?, ?, ?)",
    [LOCK_STATE] = "DELETE FROM " TABLE("state") " WHERE id = NULL",
    [READ_LOG] = "SELECT id, data FROM " TABLE("log") " WHERE id >= ? ORDER BY id",
    [WRITE_LOG] = "REPLACE INTO " TABLE("log") " VALUES (?, ?%s)",
    [DELETE_LOG] = "DELETE FROM " TABLE("log") " WHERE id BETWEEN ? AND ?",
    [READ_CHUNKS] = "SELECT id, data FROM " TABLE("chunks") " WHERE id >= ? ORDER BY id",
    [WRITE_CHUNK] = "REPLACE INTO " TABLE("chunks") " VALUES (?, ?%s)",
    [DELETE_CHUNKS] = "DELETE FROM " TABLE("chunks") " WHERE id BETWEEN ? AND ?",
    [ANY_ROW + SHADOW_STATE] = "SELECT 1 FROM " TABLE("state"),
    [ANY_ROW + SHADOW_LOG] = "SELECT 1 FROM " TABLE("log"),
    [ANY_ROW + SHADOW_CHUNKS] = "SELECT 1 FROM " TABLE("chunks")};

/* An application's CREATE TABLE IF NOT EXISTS may name one of these, and then does nothing. Its
 * rows would be overwritten, so they are refused. */
#define OWNED(condition) "CONSTRAINT \"only its seq table may write here\" CHECK (" condition ")"
#define DATA_COLUMNS "data BLOB, guard INTEGER, " OWNED("guard IS 1 AND data >= x''")

#define BEFORE_COLUMNS "INTEGER: "

static const struct {
    const char *suffix, *columns;
} shadow_tables[] = {{"state", "version %s, first INTEGER, last INTEGER, token INTEGER, " OWNED(
                                   "id = 1 AND token NOT NULL")},
                     {"log", DATA_COLUMNS},
                     {"chunks", DATA_COLUMNS}};

/* ---- The tables ---- */

bool shadow_is_suffix(const char *suffix) {
    for (size_t i = 0; i < SEQ_COUNT_OF(shadow_tables); i++)
        if (sqlite3_stricmp(suffix, shadow_tables[i].suffix) == 0) return true;
    return false;
}

/* Runs `format` for each table, with the schema, the name and the suffix, then `extra` and the
 * suffix again. A NULL `format` creates them, with `extra` as the type of the version. */
static void run_for_each(shadow *tables, const char *format, const char *extra) {
    connection *conn = tables->conn;
    shadow_close(tables);
    for (size_t i = 0; i < SEQ_COUNT_OF(shadow_tables) && !failed(conn); i++) {
        const char *suffix = shadow_tables[i].suffix;
        char *sql =
            format ? format_text(conn, format, tables->schema, tables->name, suffix, extra, suffix)
                   : format_text(conn, "CREATE TABLE " TABLE("%s") "(id INTEGER PRIMARY KEY, %z)",
                                 tables->schema, tables->name, suffix,
                                 format_text(conn, shadow_tables[i].columns, extra));
        if (!failed(conn) && sqlite3_exec(conn->db, sql, NULL, NULL, NULL) != SQLITE_OK)
            fail_sqlite(conn);
        sqlite3_free(sql);
    }
}

void shadow_create(shadow *tables, const char *columns) {
    char *type =
        format_text(tables->conn, columns ? "\"" BEFORE_COLUMNS "%w\"" : "INTEGER", columns);
    run_for_each(tables, NULL, type);
    sqlite3_free(type);
}

const char *shadow_stored_columns(connection *conn, const char *schema, const char *name) {
    char *state = format_text(conn, "%s_state", name);
    const char *type = NULL;
    int code = state ? sqlite3_table_column_metadata(conn->db, schema, state, "version", &type,
                                                     NULL, NULL, NULL, NULL)
                     : SQLITE_OK;
    sqlite3_free(state);
    if (code != SQLITE_OK && code != SQLITE_ERROR) fail_sqlite(conn);
    size_t skipped = strlen(BEFORE_COLUMNS);
    return type && strncmp(type, BEFORE_COLUMNS, skipped) == 0 ? type + skipped : NULL;
}

void shadow_drop(shadow *tables) {
    run_for_each(tables, "DROP TABLE IF EXISTS " TABLE("%s"), NULL);
}

void shadow_rename(shadow *tables, const char *new_name) {
    run_for_each(tables, "ALTER TABLE " TABLE("%s") " RENAME TO \"%w_%s\"", new_name);
}

void shadow_close(shadow *tables) {
    for (size_t id = 0; id < SHADOW_STATEMENTS; id++) {
        sqlite3_finalize(tables->statements[id]);
        tables->statements[id] = NULL;
    }
}

/* ---- Running statements ---- */

/* To a reader, a shadow table or a column of one that is gone is damage. A write may come after the
 * table's creation has been rolled back. */
static void fail_statement(connection *conn, bool reads) {
    const char *message = sqlite3_errmsg(conn->db);
    if (reads && sqlite3_errcode(conn->db) == SQLITE_ERROR &&
        sqlite3_strglob("no such *", message) == 0)
        fail(conn, SQLITE_CORRUPT_VTAB, "%s", message);
    else
        fail_sqlite(conn);
}

static sqlite3_stmt *prepare(const shadow *tables, const char *format, const char *extra,
                             bool reads) {
    connection *conn = tables->conn;
    char *sql =
        failed(conn) ? NULL : format_text(conn, format, tables->schema, tables->name, extra);
    unsigned flags = SQLITE_PREPARE_PERSISTENT | SQLITE_PREPARE_NO_VTAB;
    sqlite3_stmt *statement = NULL;
    if (sql && sqlite3_prepare_v3(conn->db, sql, -1, flags, &statement, NULL))
        fail_statement(conn, reads);
    sqlite3_free(sql);
    return statement;
}

/* The tables of release 0.1.0 have no guard. */
static bool has_guard(const shadow *tables, const char *suffix) {
    sqlite3_stmt *all = prepare(tables, "SELECT * FROM " TABLE("%s"), suffix, false);
    int columns = sqlite3_column_count(all);
    sqlite3_finalize(all);
    return columns > 2;
}

/* NULL once anything has failed. */
static sqlite3_stmt *statement_for(shadow *tables, statement_id id) {
    if (tables->offline) fail(tables->conn, SQLITE_BUSY, "not in memory");
    if (failed(tables->conn)) return NULL;
    if (tables->statements[id]) return tables->statements[id];
    bool guarded = (id == WRITE_LOG && has_guard(tables, "log")) ||
                   (id == WRITE_CHUNK && has_guard(tables, "chunks"));
    return tables->statements[id] = prepare(tables, statement_sql[id], guarded ? ", 1" : "",
                                            statement_sql[id][0] == 'S');
}

/* True if there is a row. */
static bool step(shadow *tables, sqlite3_stmt *statement) {
    int code = sqlite3_step(statement);
    if (code != SQLITE_ROW && code != SQLITE_DONE)
        fail_statement(tables->conn, sqlite3_stmt_readonly(statement));
    return code == SQLITE_ROW;
}

static void run_write(shadow *tables, sqlite3_stmt *statement) {
    sqlite3 *db = tables->conn->db;
    sqlite3_int64 users_rowid = sqlite3_last_insert_rowid(db);
    step(tables, statement);
    sqlite3_reset(statement);
    sqlite3_set_last_insert_rowid(db, users_rowid);
}

static sqlite3_stmt *start_reading(shadow *tables, statement_id id, int64_t first_row) {
    sqlite3_stmt *statement = statement_for(tables, id);
    if (statement) sqlite3_bind_int64(statement, 1, first_row);
    return statement;
}

/* The data of the next row, if that is row `id`; otherwise NULL. */
static const uint8_t *read_row(shadow *tables, sqlite3_stmt *statement, int64_t id, size_t *size) {
    if (!step(tables, statement) || sqlite3_column_int64(statement, 0) != id) return NULL;
    const uint8_t *bytes = sqlite3_column_blob(statement, 1);
    if (!bytes && sqlite3_errcode(tables->conn->db) == SQLITE_NOMEM) fail_memory(tables->conn);
    *size = (size_t)sqlite3_column_bytes(statement, 1);
    return bytes;
}

static void write_row(shadow *tables, statement_id id, int64_t row, const uint8_t *bytes,
                      size_t size) {
    bool is_kept = tables->statements[id] && !failed(tables->conn);
    sqlite3_stmt *statement = statement_for(tables, id);
    if (!statement) return;
    sqlite3_bind_int64(statement, 1, row);
    if (sqlite3_bind_blob(statement, 2, bytes, (int)size, SQLITE_STATIC) == SQLITE_OK)
        run_write(tables, statement);
    else
        fail_sqlite(tables->conn);
    sqlite3_bind_null(statement, 2);
    if (!is_kept || tables->conn->code != SQLITE_ERROR) return;
    /* The name may have passed between a table with a guard and one without. */
    failure_forget(tables->conn);
    sqlite3_finalize(statement);
    tables->statements[id] = NULL;
    write_row(tables, id, row, bytes, size);
}

static void delete_rows(shadow *tables, statement_id id, range rows) {
    sqlite3_stmt *statement = range_is_empty(rows) ? NULL : statement_for(tables, id);
    if (!statement) return;
    sqlite3_bind_int64(statement, 1, rows.first);
    sqlite3_bind_int64(statement, 2, rows.last);
    run_write(tables, statement);
}

/* ---- The state row ---- */

void shadow_lock(shadow *tables) {
    sqlite3_stmt *statement = statement_for(tables, LOCK_STATE);
    if (statement) run_write(tables, statement);
}

bool shadow_has_rows(shadow *tables, shadow_table which) {
    sqlite3_stmt *statement = statement_for(tables, (statement_id)(ANY_ROW + which));
    bool found = statement && step(tables, statement);
    sqlite3_reset(statement);
    return found;
}

log_state shadow_hold_state(shadow *tables) {
    log_state state = {.rows = {1, 0}};
    int64_t version = 0;
    sqlite3_stmt *statement = statement_for(tables, READ_STATE);
    if (!statement || !step(tables, statement)) {
        if (!shadow_has_rows(tables, SHADOW_LOG) && !shadow_has_rows(tables, SHADOW_CHUNKS))
            return state;
    } else {
        version = sqlite3_column_int64(statement, 0);
        state.rows =
            (range){sqlite3_column_int64(statement, 1), sqlite3_column_int64(statement, 2)};
        state.token = (uint64_t)sqlite3_column_int64(statement, 3);
    }
    if (version > TABLE_FORMAT_VERSION)
        fail(tables->conn, SQLITE_ERROR,
             "the table has format version %lld, newer than this sqlite-seq reads (%d)",
             (long long)version, TABLE_FORMAT_VERSION);
    if (version < 1 || state.rows.first < 1 || range_is_empty(state.rows) ||
        state.rows.last > INT64_MAX / 2)
        fail(tables->conn, SQLITE_CORRUPT_VTAB, "the state row is missing or damaged");
    return state;
}

void shadow_release_state(shadow *tables) {
    sqlite3_reset(tables->statements[READ_STATE]);
}

bool shadow_write_state(shadow *tables, const log_state *state) {
    sqlite3_stmt *statement = statement_for(tables, WRITE_STATE);
    if (!statement) return false;
    sqlite3_int64 changes = sqlite3_total_changes64(tables->conn->db);
    sqlite3_bind_int(statement, 1, TABLE_FORMAT_VERSION);
    sqlite3_bind_int64(statement, 2, state->rows.first);
    sqlite3_bind_int64(statement, 3, state->rows.last);
    sqlite3_bind_int64(statement, 4, (int64_t)state->token);
    run_write(tables, statement);
    return !failed(tables->conn) || (tables->conn->code == SQLITE_INTERRUPT &&
                                     sqlite3_total_changes64(tables->conn->db) != changes);
}

/* ---- The log ---- */

static void chain(log_state *state, const uint8_t *bytes, size_t size) {
    state->rows.last++;
    state->token = seq_hash(bytes, size, state->token);
}

/* A row that has been rewritten ends in the token after it, a checksum, and a mark. */
enum {
    REWRITTEN_MARK = 0x5ec7e11a,
    CHECKSUM_IN_TRAILER = 8,
    MARK_IN_TRAILER = 16,
    TRAILER_BYTES = 20
};

static uint64_t trailer_checksum(const uint8_t *bytes, size_t size, const log_state *before) {
    return seq_hash(bytes, size + CHECKSUM_IN_TRAILER, before->token);
}

/* Moves `state` past a stored row, and returns its size without any trailer. */
static size_t chain_stored(log_state *state, const uint8_t *bytes, size_t size) {
    size_t own = size - SEQ_MIN(size, TRAILER_BYTES);
    if (own == 0 || seq_load32(bytes + own + MARK_IN_TRAILER) != REWRITTEN_MARK ||
        seq_load64(bytes + own + CHECKSUM_IN_TRAILER) != trailer_checksum(bytes, own, state)) {
        chain(state, bytes, size);
        return size;
    }
    *state = (log_state){{state->rows.first, state->rows.last + 1}, seq_load64(bytes + own)};
    return own;
}

void shadow_rewrite_log(shadow *tables, const log_state *before, uint64_t token_after,
                        seq_text bytes) {
    uint8_t *row = allocate(tables->conn, bytes.size + TRAILER_BYTES, 1);
    if (!row) return;
    uint8_t *trailer = (uint8_t *)memcpy(row, bytes.bytes, bytes.size) + bytes.size;
    seq_store64(trailer, token_after);
    seq_store64(trailer + CHECKSUM_IN_TRAILER, trailer_checksum(row, bytes.size, before));
    seq_store32(trailer + MARK_IN_TRAILER, REWRITTEN_MARK);
    write_row(tables, WRITE_LOG, before->rows.last + 1, row, bytes.size + TRAILER_BYTES);
    sqlite3_free(row);
}

void shadow_read_log(shadow *tables, log_state *state, int64_t last, seq_buffer *out) {
    sqlite3_stmt *statement = start_reading(tables, READ_LOG, state->rows.last + 1);
    while (statement && state->rows.last < last && !out->failed) {
        size_t size;
        const uint8_t *bytes = read_row(tables, statement, state->rows.last + 1, &size);
        if (!bytes) break;
        seq_buffer_append(out, bytes, chain_stored(state, bytes, size));
    }
    if (out->failed) fail_memory(tables->conn);
    sqlite3_reset(statement);
}

void shadow_write_log(shadow *tables, log_state *state, const uint8_t *bytes, size_t size) {
    for (size_t done = 0; done < size && !failed(tables->conn); done += CHUNK_BYTES) {
        size_t piece = SEQ_MIN(size - done, CHUNK_BYTES);
        chain(state, bytes + done, piece);
        write_row(tables, WRITE_LOG, state->rows.last, bytes + done, piece);
    }
}

void shadow_delete_log(shadow *tables, range rows) {
    delete_rows(tables, DELETE_LOG, rows);
}

/* ---- Chunks ---- */

bool shadow_read_chunks(shadow *tables, int64_t first_chunk, uint64_t offset, size_t count,
                        uint8_t *destination) {
    int64_t id = first_chunk + (int64_t)(offset / CHUNK_BYTES);
    sqlite3_stmt *statement = start_reading(tables, READ_CHUNKS, id);
    for (size_t skip = offset % CHUNK_BYTES; statement && count > 0; skip = 0) {
        size_t size;
        const uint8_t *bytes = read_row(tables, statement, id++, &size);
        size_t piece = SEQ_MIN(count, CHUNK_BYTES - skip);
        if (!bytes || size < skip + piece) break;
        /* Seeing the bound on its size, GCC would expand a memcpy() into a slow `rep movs`. */
        memmove(destination, bytes + skip, piece);
        destination += piece;
        count -= piece;
    }
    sqlite3_reset(statement);
    return count == 0;
}

void shadow_write_chunks(shadow *tables, int64_t first_chunk, const uint8_t *bytes, size_t size) {
    for (size_t done = 0; done < size && !failed(tables->conn); done += CHUNK_BYTES)
        write_row(tables, WRITE_CHUNK, first_chunk++, bytes + done,
                  SEQ_MIN(size - done, CHUNK_BYTES));
}

void shadow_delete_chunks(shadow *tables, range rows) {
    delete_rows(tables, DELETE_CHUNKS, rows);
}
