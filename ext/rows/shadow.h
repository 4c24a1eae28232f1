/*
 * A table's shadow tables, and all the SQL that touches them (doc/format.md has the fields).
 *
 *     NAME_state   one row: which rows of the log are live, and a checksum of them
 *     NAME_log     a stream of records (store/log.h), cut into rows
 *     NAME_chunks  the segments' blobs, cut into rows
 *
 * Nothing counts until the state row points to it, so a write that fails halfway leaves only rows
 * that nothing reads. With no row in any of the three, the table is empty.
 *
 * No statement here opens a statement journal. They run inside xSavepoint, where a nested journal
 * would start the outer savepoint early, and so let a rollback take back rows from before it.
 */
#ifndef EXT_ROWS_SHADOW_H
#define EXT_ROWS_SHADOW_H

#include "base/connection.h"
#include "base/range.h"
#include "runtime/bytes.h"

enum {
    TABLE_FORMAT_VERSION = 3, /* every write stamps it, and all earlier ones are read */
    /* One row fills a 4,096-byte page without overflowing, even with 8 bytes of it reserved. */
    CHUNK_BYTES = 4048,
    SHADOW_STATEMENTS = 12
};

/* The live log is the rows in `rows`. The token chains their checksums, and so names the table's
 * whole content. */
typedef struct log_state {
    range rows;
    uint64_t token;
} log_state;

typedef struct shadow {
    connection *conn;
    char *schema, *name;
    bool erases;  /* see rows/host_settings.h */
    bool offline; /* any statement fails, so that only what is in memory can be read */
    sqlite3_stmt *statements[SHADOW_STATEMENTS];
} shadow;

bool shadow_is_suffix(const char *suffix);

/* `columns` is NULL, or a list that the table's own CREATE statement lacks. It goes in the schema,
 * as a part of a column's type, where it outlasts the rows and can be read without a lock. */
void shadow_create(shadow *tables, const char *columns);
/* That list, until the schema changes. NULL if there is none, or on failure. */
const char *shadow_stored_columns(connection *conn, const char *schema, const char *name);
void shadow_drop(shadow *tables);
void shadow_rename(shadow *tables, const char *new_name);
/* Finalizes the statements. */
void shadow_close(shadow *tables);

/* Takes a shared cache's write lock on the state row, and changes nothing. */
void shadow_lock(shadow *tables);

typedef enum shadow_table {
    SHADOW_STATE,
    SHADOW_LOG,
    SHADOW_CHUNKS
} shadow_table;

bool shadow_has_rows(shadow *tables, shadow_table which);

/* Reads the state row, and holds the database's snapshot until shadow_release_state(). The log of a
 * table that has been cleared has no rows. */
log_state shadow_hold_state(shadow *tables);
void shadow_release_state(shadow *tables);
/* Returns whether the row was written. It can have been in spite of a failure, since SQLite calls
 * the progress handler once more after a statement has taken effect. */
bool shadow_write_state(shadow *tables, const log_state *state);

/* Appends the log rows that follow `state`, through row `last`, to `out`, and moves `state` on. It
 * stops at a missing row. */
void shadow_read_log(shadow *tables, log_state *state, int64_t last, seq_buffer *out);
/* Writes rows after `state`, and moves it on. */
void shadow_write_log(shadow *tables, log_state *state, const uint8_t *bytes, size_t size);
/* Gives the row that follows `before` other bytes, as many as it has, and keeps the token after it.
 */
void shadow_rewrite_log(shadow *tables, const log_state *before, uint64_t token_after,
                        seq_text bytes);
void shadow_delete_log(shadow *tables, range rows);

static inline int64_t chunk_count(uint64_t size) {
    return (int64_t)((size + CHUNK_BYTES - 1) / CHUNK_BYTES);
}

/* Reads part of the blob that starts at `first_chunk`. False if a chunk is missing or short, or on
 * failure. */
bool shadow_read_chunks(shadow *tables, int64_t first_chunk, uint64_t offset, size_t count,
                        uint8_t *destination);
void shadow_write_chunks(shadow *tables, int64_t first_chunk, const uint8_t *bytes, size_t size);
void shadow_delete_chunks(shadow *tables, range rows);

#endif
