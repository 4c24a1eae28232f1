#include "store/cell_list.h"

enum {
    RECENT_BITS = 11,
    CACHED_WORDS = 1 << 14 /* so many stay in the processor's cache */
};

void cell_list_clear(connection *conn, cell_list *list) {
    seq_buffer_free(&list->steps);
    sqlite3_free(list->recent);
    wordlist_free(&list->words);
    *list = (cell_list){.steps.env = &conn->env};
}

static int64_t short_word_id(connection *conn, cell_list *list, seq_text word) {
    if (!list->recent) list->recent = allocate_zeroed(conn, 1 << RECENT_BITS, sizeof *list->recent);
    if (!list->recent) return 0;
    uint64_t packed = word.size + 1;
    for (size_t i = 0; i < word.size; i++) packed = packed << 8 | (uint8_t)word.bytes[i];
    struct recent_word *slot = &list->recent[packed * 0x9e3779b97f4a7c15 >> (64 - RECENT_BITS)];
    if (slot->word == packed) return slot->id;
    uint32_t id = wordlist_add(conn, &list->words, word);
    if (!failed(conn)) *slot = (struct recent_word){packed, id};
    return id;
}

int64_t cell_list_word_id(connection *conn, cell_list *list, seq_text word) {
    if (word.size < sizeof(uint64_t)) return short_word_id(conn, list, word);
    /* A date is often the same as the one before. */
    if (list->words.count > 0) {
        seq_text last = seq_word_table_get(&list->words, (uint32_t)list->last);
        if (last.size == word.size && memcmp(last.bytes, word.bytes, word.size) == 0)
            return list->last;
    }
    return wordlist_add(conn, &list->words, word);
}

void cell_list_expect(const cell_list *list, const cell *cells, size_t count) {
    if (list->words.count < CACHED_WORDS) return;
    seq_text words[SEQ_WORDS_EXPECTED];
    size_t listed = 0;
    for (size_t i = 0; i < count; i++)
        if (cells[i].size > 0 && (i == 0 || cells[i].bytes != cells[i - 1].bytes))
            words[listed++] = cell_text(&cells[i]);
    seq_word_table_expect(&list->words, words, listed);
}
