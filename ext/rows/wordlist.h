/* A table of words (runtime/word_table.h) in SQLite's memory, and their order. */
#ifndef EXT_ROWS_WORDLIST_H
#define EXT_ROWS_WORDLIST_H

#include "base/connection.h"
#include "runtime/word_table.h"
#include "sequence/options.h"

typedef seq_word_table wordlist;

/* The id of `word`, which is added if it is new. That moves the other words. 0 on failure. */
static inline uint32_t wordlist_add(connection *conn, wordlist *words, seq_text word) {
    return number_or_fail(conn, seq_word_table_add(&conn->env, words, word));
}

static inline bool wordlist_find(const wordlist *words, seq_text word, uint32_t *id) {
    return (*id = seq_word_table_find(words, word)) != SEQ_NO_NUMBER;
}

/* The words in sorted order, for sqlite3_free(). It renumbers `ids` to match. */
seq_text *wordlist_sort(connection *conn, const wordlist *words, int64_t *ids, size_t count);
/* Each word's place in that order, for sqlite3_free(). */
int64_t *wordlist_places(connection *conn, const wordlist *words);

static inline void wordlist_clear(wordlist *words) {
    seq_word_table_clear(&sqlite_memory, words);
}

static inline void wordlist_free(wordlist *words) {
    seq_word_table_free(&sqlite_memory, words);
}

#endif
