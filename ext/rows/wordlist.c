#include "rows/wordlist.h"

#include "base/sort.h"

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
            order[id] = (numbered_word){seq_word_table_get(words, id), id};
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

int64_t *wordlist_places(connection *conn, const wordlist *words) {
    int64_t *ranks = allocate(conn, words->count, sizeof *ranks);
    if (!ranks) return NULL;
    for (uint32_t id = 0; id < words->count; id++) ranks[id] = id;
    sqlite3_free(wordlist_sort(conn, words, ranks, words->count));
    return ranks;
}
