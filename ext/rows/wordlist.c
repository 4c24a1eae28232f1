#include "rows/wordlist.h"

#include <string.h>

#include "base/sort.h"
#include "dictionaries/vocabulary.h"
#include "runtime/hash.h"

enum {
    REHASH_BATCH = 32,
    KEPT_BYTES = 1 << 12
};

static uint64_t hash_of(seq_text word) {
    return seq_hash(word.bytes, word.size, 0);
}

/* A slot's bits above its id. They are from the hash, so that few other words are ever read. */
static uint32_t tag_of(const wordlist *words, uint64_t hash) {
    return (uint32_t)(hash >> 32) & ~(uint32_t)(words->slot_count - 1);
}

static uint32_t id_in(const wordlist *words, uint32_t slot) {
    return (slot & (uint32_t)(words->slot_count - 1)) - 1;
}

static uint32_t *slot_of(const wordlist *words, seq_text word, uint64_t hash) {
    size_t mask = words->slot_count - 1;
    uint32_t tag = tag_of(words, hash);
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
        if (words->slots[at] == 0) return &words->slots[at];
        if ((words->slots[at] ^ tag) > mask) continue;
        seq_text found = wordlist_get(words, id_in(words, words->slots[at]));
        if (found.size == word.size &&
            (word.size == 0 || memcmp(found.bytes, word.bytes, word.size) == 0))
            return &words->slots[at];
    }
}

static bool grow_index(connection *conn, wordlist *words) {
    size_t slot_count = words->slot_count ? 2 * words->slot_count : 16;
    uint32_t *slots = allocate_zeroed(conn, slot_count, sizeof *slots);
    if (!slots) return false;
    sqlite3_free(words->slots);
    words->slots = slots;
    words->slot_count = slot_count;
    for (uint32_t first = 0; first < words->count; first += REHASH_BATCH) {
        uint64_t hashes[REHASH_BATCH];
        uint32_t count = SEQ_MIN(words->count - first, REHASH_BATCH);
        for (uint32_t i = 0; i < count; i++) {
            hashes[i] = hash_of(wordlist_get(words, first + i));
            SEQ_PREFETCH(&slots[hashes[i] & (slot_count - 1)]);
        }
        for (uint32_t i = 0; i < count; i++)
            *slot_of(words, wordlist_get(words, first + i), hashes[i]) =
                tag_of(words, hashes[i]) | (first + i + 1);
    }
    return true;
}

uint32_t wordlist_add(connection *conn, wordlist *words, seq_text word) {
    if (words->count == words->slot_count / 2 && !grow_index(conn, words)) return 0;
    uint64_t hash = hash_of(word);
    uint32_t *slot = slot_of(words, word, hash);
    if (*slot != 0) return id_in(words, *slot);

    /* SQLite allocates under 2 GiB at a time, so the offsets fit. */
    size_t start = words->count > 0 ? words->starts[words->count] : 0;
    char *bytes = grow(conn, words->bytes, &words->bytes_capacity, start + word.size, 1);
    if (!bytes) return 0;
    words->bytes = bytes;
    uint32_t *starts = grow(conn, words->starts, &words->starts_capacity, (size_t)words->count + 2,
                            sizeof *starts);
    if (!starts) return 0;
    words->starts = starts;
    if (word.size > 0) memcpy(bytes + start, word.bytes, word.size);
    starts[words->count] = (uint32_t)start;
    starts[words->count + 1] = (uint32_t)(start + word.size);
    *slot = tag_of(words, hash) | (words->count + 1);
    return words->count++;
}

void wordlist_prefetch(const wordlist *words, seq_text word) {
    if (words->slots) SEQ_PREFETCH(&words->slots[hash_of(word) & (words->slot_count - 1)]);
}

/* Words enter the index in order, so no other's search passes the last one's slot. */
void wordlist_truncate(wordlist *words, uint32_t count) {
    while (words->count > count) {
        seq_text last = wordlist_get(words, --words->count);
        *slot_of(words, last, hash_of(last)) = 0;
    }
}

bool wordlist_find(const wordlist *words, seq_text word, uint32_t *id) {
    if (words->count == 0) return false;
    uint32_t slot = *slot_of(words, word, hash_of(word));
    *id = id_in(words, slot);
    return slot != 0;
}

int64_t *wordlist_places(connection *conn, const wordlist *words) {
    int64_t *ranks = allocate(conn, words->count, sizeof *ranks);
    if (!ranks) return NULL;
    for (uint32_t id = 0; id < words->count; id++) ranks[id] = id;
    sqlite3_free(wordlist_sort(conn, words, ranks, words->count));
    return ranks;
}

uint64_t wordlist_memory(const wordlist *words) {
    return words->bytes_capacity + (uint64_t)(words->starts_capacity + words->slot_count) * 4;
}

void wordlist_free(wordlist *words) {
    sqlite3_free(words->bytes);
    sqlite3_free(words->starts);
    sqlite3_free(words->slots);
    *words = (wordlist){0};
}

void wordlist_clear(wordlist *words) {
    if (words->count == 0) return;
    if (wordlist_memory(words) > KEPT_BYTES) {
        wordlist_free(words);
        return;
    }
    memset(words->slots, 0, words->slot_count * sizeof *words->slots);
    words->count = 0;
}

typedef struct numbered_word {
    seq_text word;
    uint32_t id;
} numbered_word;

static int compare_words(const void *first, const void *second) {
    return seq_text_compare(((const numbered_word *)first)->word,
                            ((const numbered_word *)second)->word);
}

seq_text *wordlist_sort(connection *conn, const wordlist *words, int64_t *ids, size_t count) {
    uint32_t size = words->count;
    numbered_word *order = allocate(conn, size, sizeof *order);
    uint32_t *place = allocate(conn, size, sizeof *place);
    seq_text *sorted = allocate(conn, size, sizeof *sorted);
    if (order && place && sorted && size > 0) {
        for (uint32_t id = 0; id < size; id++)
            order[id] = (numbered_word){wordlist_get(words, id), id};
        sort_items(conn, order, size, sizeof *order, compare_words);
        for (uint32_t i = 0; i < size; i++) {
            sorted[i] = order[i].word;
            place[order[i].id] = i;
        }
        for (size_t i = 0; i < count; i++) ids[i] = place[ids[i]];
    }
    sqlite3_free(order);
    sqlite3_free(place);
    return sorted;
}
