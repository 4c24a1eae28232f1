/*
 * The hash table of byte strings. It copies distinct words, and numbers them from 0 in order of
 * arrival, so what belongs to a word goes in an array of the owner's.
 *
 * Space: the words, which must come to under 4 GiB, and up to 22 bytes for each.
 * Time: expected O(1) beyond hashing the word, since the hash is seeded (seq_hash_seed()). No
 * number depends on the seed.
 */
#ifndef SEQ_RUNTIME_WORD_TABLE_H
#define SEQ_RUNTIME_WORD_TABLE_H

#include "runtime/hash.h"
#include "runtime/text.h"

enum {
    SEQ_WORDS_EXPECTED = 32
};

/* Zeroed, it is empty. */
typedef struct seq_word_table {
    char *bytes;
    uint32_t *starts; /* of each word, and the end of the last */
    uint32_t count;
    uint32_t *slots; /* 1 + a number under some bits of a hash, or 0; at most half are in use */
    size_t bytes_capacity, starts_capacity, slot_count;
    uint64_t seed;
} seq_word_table;

/* The number of `word`, which is added if it is new. That moves the other words. SEQ_NO_NUMBER when
 * out of memory. */
uint32_t seq_word_table_add(const seq_env *env, seq_word_table *table, seq_text word);
/* SEQ_NO_NUMBER if it is not there. */
uint32_t seq_word_table_find(const seq_word_table *table, seq_text word);
/* Starts loading the slot that a search for `word` reads first. */
void seq_word_table_prefetch(const seq_word_table *table, seq_text word);
/* Starts loading all that searches for up to SEQ_WORDS_EXPECTED words will read. */
void seq_word_table_expect(const seq_word_table *table, const seq_text *words, size_t count);

static inline seq_text seq_word_table_get(const seq_word_table *table, uint32_t number) {
    const uint32_t *start = table->starts + number;
    return (seq_text){table->bytes + start[0], start[1] - start[0]};
}

/* The size of all its words. */
static inline uint32_t seq_word_table_bytes(const seq_word_table *table) {
    return table->count > 0 ? table->starts[table->count] : 0;
}

uint64_t seq_word_table_memory(const seq_word_table *table);

/* Keeps the first `count` words. */
void seq_word_table_truncate(seq_word_table *table, uint32_t count);
/* Empties it, and keeps the room if that is small. */
void seq_word_table_clear(const seq_env *env, seq_word_table *table);
void seq_word_table_free(const seq_env *env, seq_word_table *table);

#endif
