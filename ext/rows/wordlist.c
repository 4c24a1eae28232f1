#include "rows/wordlist.h"

#include "bits/sort.h"

enum {
    KEY_BYTES = 6,
    WORDS_AHEAD = 16
};

/* A word from `depth` on. */
static seq_text rest_of(const wordlist *words, const seq_pair *entry, size_t depth) {
    seq_text word = seq_word_table_get(words, (uint32_t)entry->value);
    return (seq_text){word.bytes + depth, word.size - depth};
}

/* Its first bytes, and then how many it has. Distinct words tie only if both have more. */
static int64_t key_of(seq_text word) {
    int64_t key = 0;
    for (size_t i = 0; i < KEY_BYTES; i++)
        key = key << 8 | (i < word.size ? (uint8_t)word.bytes[i] : 0);
    return key << 3 | (int64_t)SEQ_MIN(word.size, KEY_BYTES + 1);
}

/* Sorts words that are the same up to `depth` by their next bytes that differ, and then each
 * stretch that ties. The longest is taken by the loop, so the recursion is shallow. */
static void sort_words(connection *conn, const wordlist *words, seq_pair *order, size_t count,
                       size_t depth) {
    while (count > 1 && connection_work(conn, count)) {
        seq_text common = rest_of(words, order, depth);
        for (size_t i = 1; i < count && common.size > 0; i++)
            common.size = seq_text_shared(common, rest_of(words, &order[i], depth));
        depth += common.size;
        for (size_t i = 0; i < count; i++) {
            if (i + WORDS_AHEAD < count)
                SEQ_PREFETCH(rest_of(words, &order[i + WORDS_AHEAD], depth).bytes);
            order[i].key = key_of(rest_of(words, &order[i], depth));
        }
        if (!core_ok(conn, seq_sort_pairs(connection_env_for(conn, count), order, count), NULL))
            return;
        depth += KEY_BYTES;
        seq_pair *longest = order;
        size_t most = 0;
        for (size_t first = 0, end; first < count; first = end) {
            for (end = first + 1; end < count && order[end].key == order[first].key;) end++;
            if (end - first > count / 2)
                longest = order + first, most = end - first;
            else if (end - first > 1)
                sort_words(conn, words, order + first, end - first, depth);
        }
        order = longest;
        count = most;
    }
}

seq_text *wordlist_sort(connection *conn, const wordlist *words, int64_t *ids, size_t count) {
    uint32_t size = words->count;
    seq_pair *order = allocate(conn, size, sizeof *order);
    for (uint32_t id = 0; order && id < size; id++) order[id].value = id;
    if (order) sort_words(conn, words, order, size, 0);
    uint32_t *place = allocate(conn, size, sizeof *place);
    seq_text *sorted = allocate(conn, size, sizeof *sorted);
    if (order && place && sorted && size > 0) {
        for (uint32_t i = 0; i < size; i++) {
            sorted[i] = rest_of(words, &order[i], 0);
            place[order[i].value] = i;
        }
        for (size_t i = 0; i < count; i++) ids[i] = place[ids[i]];
    }
    sqlite3_free(order);
    sqlite3_free(place);
    return sorted;
}

int64_t *wordlist_places(connection *conn, const wordlist *words) {
    int64_t *ranks = allocate(conn, words->count, sizeof *ranks);
    if (!ranks) return NULL;
    for (uint32_t id = 0; id < words->count; id++) ranks[id] = id;
    sqlite3_free(wordlist_sort(conn, words, ranks, words->count));
    return ranks;
}
