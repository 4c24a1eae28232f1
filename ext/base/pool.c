#include "base/pool.h"

#include <string.h>

enum {
    POOL_SIZE = 64
};

/* The most recently used comes first. */
typedef struct idle_statement {
    struct idle_statement *next;
    connection *conn;
    sqlite3_stmt *statement;
    pool_purpose purpose;
    size_t key_size;
    char key[];
} idle_statement;

/* SQLite calls this as the statement is finalized, by anyone, or its parameter is bound again. */
static void leave_pool(void *pointer) {
    idle_statement *idle = pointer;
    idle_statement **link = &idle->conn->idle;
    while (*link != idle) link = &(*link)->next;
    *link = idle->next;
    sqlite3_free(idle);
}

sqlite3_stmt *pool_take(connection *conn, pool_purpose purpose, seq_text key) {
    for (const idle_statement *idle = conn->idle; idle; idle = idle->next) {
        if (idle->purpose != purpose || idle->key_size != key.size ||
            memcmp(idle->key, key.bytes, key.size) != 0)
            continue;
        sqlite3_stmt *statement = idle->statement;
        sqlite3_bind_null(statement, 1);
        return statement;
    }
    return NULL;
}

void pool_give(connection *conn, pool_purpose purpose, seq_text key, sqlite3_stmt *statement) {
    if (!statement) return;
    idle_statement *idle = conn->anchors > 0 ? sqlite3_malloc64(sizeof *idle + key.size) : NULL;
    if (!idle) {
        sqlite3_finalize(statement);
        return;
    }
    sqlite3_reset(statement);
    *idle = (idle_statement){conn->idle, conn, statement, purpose, key.size};
    memcpy(idle->key, key.bytes, key.size);
    conn->idle = idle;
    sqlite3_bind_pointer(statement, 1, idle, "sqlite-seq pool", leave_pool);
    for (int kept = 1; idle->next && kept < POOL_SIZE; kept++) idle = idle->next;
    if (idle->next) sqlite3_finalize(idle->next->statement);
}

void pool_prepare(connection *conn) {
    if (conn->anchors > 0) return;
    sqlite3_stmt *statement = NULL;
    sqlite3_prepare_v2(conn->db, "SELECT 1 FROM main.seq_unpack(NULL, NULL)", -1, &statement, NULL);
    sqlite3_finalize(statement);
}

void pool_anchor_connected(connection *conn) {
    conn->anchors++;
}

void pool_anchor_disconnected(connection *conn) {
    /* Any one may be the last notice, since a user's statement can keep another connected. */
    conn->anchors = 0;
    while (conn->idle) sqlite3_finalize(conn->idle->statement);
}
