#include "runtime/word_table.h"

#include <string.h>

#include "runtime/compiler.h"
#include "runtime/env.h"

enum {
    REHASH_BATCH = 32,
    KEPT_BYTES = 1 << 12
};

static uint64_t hash_of(const seq_word_table *table, seq_text word) {
    return seq_hash(word.bytes, word.size, table->seed);
}

/* A slot's bits above its number. They are from the hash, so that few other words are ever read. */
static uint32_t tag_of(const seq_word_table *table, uint64_t hash) {
    return (uint32_t)(hash >> 32) & ~(uint32_t)(table->slot_count - 1);
}

static uint32_t number_in(const seq_word_table *table, uint32_t slot) {
    return (slot & (uint32_t)(table->slot_count - 1)) - 1;
}

static uint32_t *slot_of(const seq_word_table *table, seq_text word, uint64_t hash) {
    size_t mask = table->slot_count - 1;
    uint32_t tag = tag_of(table, hash);
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
        if (table->slots[at] == 0) return &table->slots[at];
        if ((table->slots[at] ^ tag) > mask) continue;
        seq_text found = seq_word_table_get(table, number_in(table, table->slots[at]));
        if (found.size == word.size &&
            (word.size == 0 || memcmp(found.bytes, word.bytes, word.size) == 0))
            return &table->slots[at];
    }
}

static bool grow_index(const seq_env *env, seq_word_table *table) {
    size_t slot_count = table->slot_count ? 2 * table->slot_count : 16;
    uint32_t *slots =
        table->count <= INT32_MAX / 2 ? seq_allocate_zeroed(env, slot_count, sizeof *slots) : NULL;
    if (!slots) return false;
    seq_free(env, table->slots);
    table->slots = slots;
    table->slot_count = slot_count;
    table->seed = seq_hash_seed(env, slots);
    for (uint32_t first = 0; first < table->count; first += REHASH_BATCH) {
        uint64_t hashes[REHASH_BATCH];
        uint32_t count = SEQ_MIN(table->count - first, REHASH_BATCH);
        for (uint32_t i = 0; i < count; i++) {
            hashes[i] = hash_of(table, seq_word_table_get(table, first + i));
            SEQ_PREFETCH(&slots[hashes[i] & (slot_count - 1)]);
        }
        for (uint32_t i = 0; i < count; i++)
            *slot_of(table, seq_word_table_get(table, first + i), hashes[i]) =
                tag_of(table, hashes[i]) | (first + i + 1);
    }
    return true;
}

uint32_t seq_word_table_add(const seq_env *env, seq_word_table *table, seq_text word) {
    if (table->count == table->slot_count / 2 && !grow_index(env, table)) return SEQ_NO_NUMBER;
    uint64_t hash = hash_of(table, word);
    uint32_t *slot = slot_of(table, word, hash);
    if (*slot != 0) return number_in(table, *slot);

    size_t start = seq_word_table_bytes(table);
    if (word.size > UINT32_MAX - start) return SEQ_NO_NUMBER;
    char *bytes = seq_grow(env, table->bytes, &table->bytes_capacity, start + word.size, 1);
    if (!bytes) return SEQ_NO_NUMBER;
    table->bytes = bytes;
    uint32_t *starts = seq_grow(env, table->starts, &table->starts_capacity,
                                (size_t)table->count + 2, sizeof *starts);
    if (!starts) return SEQ_NO_NUMBER;
    table->starts = starts;
    if (word.size > 0) memcpy(bytes + start, word.bytes, word.size);
    starts[table->count] = (uint32_t)start;
    starts[table->count + 1] = (uint32_t)(start + word.size);
    *slot = tag_of(table, hash) | (table->count + 1);
    return table->count++;
}

void seq_word_table_prefetch(const seq_word_table *table, seq_text word) {
    if (table->slots) SEQ_PREFETCH(&table->slots[hash_of(table, word) & (table->slot_count - 1)]);
}

void seq_word_table_expect(const seq_word_table *table, const seq_text *words, size_t count) {
    uint64_t hashes[SEQ_WORDS_EXPECTED];
    uint32_t numbers[SEQ_WORDS_EXPECTED];
    size_t mask = table->slot_count - 1;
    size_t found = 0;
    if (table->count == 0) return;
    for (size_t i = 0; i < count; i++) {
        hashes[i] = hash_of(table, words[i]);
        SEQ_PREFETCH(&table->slots[hashes[i] & mask]);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t tag = tag_of(table, hashes[i]);
        size_t at = hashes[i] & mask;
        while (table->slots[at] != 0 && (table->slots[at] ^ tag) > mask) at = (at + 1) & mask;
        if (table->slots[at] == 0) continue;
        numbers[found] = number_in(table, table->slots[at]);
        SEQ_PREFETCH(&table->starts[numbers[found]]);
        found++;
    }
    for (size_t i = 0; i < found; i++) {
        seq_text word = seq_word_table_get(table, numbers[i]);
        SEQ_PREFETCH(word.bytes);
        SEQ_PREFETCH(word.bytes + word.size);
    }
}

/* Words enter the index in order, so no other's search passes the last one's slot. */
void seq_word_table_truncate(seq_word_table *table, uint32_t count) {
    while (table->count > count) {
        seq_text last = seq_word_table_get(table, --table->count);
        *slot_of(table, last, hash_of(table, last)) = 0;
    }
}

uint32_t seq_word_table_find(const seq_word_table *table, seq_text word) {
    if (table->count == 0) return SEQ_NO_NUMBER;
    return number_in(table, *slot_of(table, word, hash_of(table, word)));
}

uint64_t seq_word_table_memory(const seq_word_table *table) {
    return table->bytes_capacity + (uint64_t)(table->starts_capacity + table->slot_count) * 4;
}

void seq_word_table_free(const seq_env *env, seq_word_table *table) {
    seq_free(env, table->bytes);
    seq_free(env, table->starts);
    seq_free(env, table->slots);
    *table = (seq_word_table){0};
}

void seq_word_table_clear(const seq_env *env, seq_word_table *table) {
    if (table->count == 0) return;
    if (seq_word_table_memory(table) > KEPT_BYTES) {
        seq_word_table_free(env, table);
        return;
    }
    memset(table->slots, 0, table->slot_count * sizeof *table->slots);
    table->count = 0;
}
