/* The limits on a user's text (doc/limits.md). Each is tested before the text is copied. */
#ifndef EXT_BASE_LIMIT_H
#define EXT_BASE_LIMIT_H

#include "base/connection.h"

enum {
    /* A source's name, a list of options, one argument of a table, or a tokenizer. */
    MAX_SPECIFIER_BYTES = 10000,
    /* A text or a blob in a table. Writing one takes about five times its size. */
    MAX_CELL_BYTES = 64 << 20,
    /* One in a query or a self-index, where reading a word copies up to 16. */
    MAX_WORD_BYTES = 1000000
};

/* The host's, on any text or blob. */
static inline uint64_t length_limit(const connection *conn) {
    return (uint64_t)sqlite3_limit(conn->db, SQLITE_LIMIT_LENGTH, -1);
}

/* Fails unless `size` is at most `limit`. */
static inline bool within_limit(connection *conn, const char *what, size_t size, int limit) {
    if (size <= (size_t)limit) return true;
    fail(conn, SQLITE_TOOBIG, "%s has at most %d bytes, not %llu", what, limit,
         (unsigned long long)size);
    return false;
}

#endif
