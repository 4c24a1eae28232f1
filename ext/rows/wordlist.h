/* Distinct words in memory, numbered in order of arrival, behind a hash index. */
#ifndef EXT_ROWS_WORDLIST_H
#define EXT_ROWS_WORDLIST_H

#include "base/connection.h"
#include "sequence/options.h"

/* Zeroed, it is empty. */
typedef struct wordlist {
    char *bytes;
    uint32_t *starts; /* of each word, and the end of the last */
    uint32_t count;
    uint32_t *slots; /* 1 + an id under some bits of a hash, or 0; at most half are in use */
    size_t bytes_capacity, starts_capacity, slot_count;
} wordlist;

/* The id of `word`, which is added if it is new. That moves the other words. */
uint32_t wordlist_add(connection *conn, wordlist *words, seq_text word);
/* Starts loading the slot that a search for `word` reads first. */
void wordlist_prefetch(const wordlist *words, seq_text word);
/* Keeps the first `count` words. */
void wordlist_truncate(wordlist *words, uint32_t count);
bool wordlist_find(const wordlist *words, seq_text word, uint32_t *id);

static inline seq_text wordlist_get(const wordlist *words, uint32_t id) {
    return (seq_text){words->bytes + words->starts[id], words->starts[id + 1] - words->starts[id]};
}

/* The words in sorted order, for sqlite3_free(). It renumbers `ids` to match. */
seq_text *wordlist_sort(connection *conn, const wordlist *words, int64_t *ids, size_t count);
/* Each word's place in that order, for sqlite3_free(). */
int64_t *wordlist_places(connection *conn, const wordlist *words);

uint64_t wordlist_memory(const wordlist *words);
/* Empties it, and keeps the room if that is small. */
void wordlist_clear(wordlist *words);
void wordlist_free(wordlist *words);

#endif
