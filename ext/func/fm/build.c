/* Builds self-indexes: fm_build, and seq_recode on one. */
#include "func/fm/self_index.h"

#include "api/build.h"
#include "base/limit.h"
#include "func/collector.h"

typedef struct text_state {
    collector items; /* integers, or the ids of `words` */
    wordlist words;
    bool abandoned; /* SQLite finishes an aggregate even after one of its steps has failed */
} text_state;

/* An integer, or a word's id. */
static int64_t take_value(const call *from, text_state *state) {
    sqlite3_value *value = from->argv[0];
    unsigned long long row = (unsigned long long)state->items.count + 1;
    bool is_word = sqlite3_value_type(value) == SQLITE_TEXT;
    int64_t integer = 0;
    if (!is_word && !value_integer(from->conn, value, &integer))
        fail(from->conn, SQLITE_ERROR, "value must be an integer or text, not %z (in row %llu)",
             describe_value(value), row);
    else if (row > 1 && is_word != (state->words.count > 0))
        fail(from->conn, SQLITE_ERROR,
             "values must be all integers or all text, but row %llu has %z", row,
             describe_value(value));
    if (!is_word || failed(from->conn)) return integer;
    seq_text word = value_text(from->conn, value);
    if (!within_limit(from->conn, "a word", word.size, MAX_WORD_BYTES)) return 0;
    return wordlist_add(from->conn, &state->words, word);
}

void self_index_step(const call *from) {
    text_state *state = sqlite3_aggregate_context(from->context, sizeof *state);
    if (!state) {
        fail_memory(from->conn);
        return;
    }
    int64_t value = take_value(from, state);
    if (!failed(from->conn))
        collector_add(from->conn, &state->items, value, from->argc > 1 ? from->argv[1] : NULL);
    state->abandoned = failed(from->conn);
}

static void result_index(const call *from, seq_alphabet *text, size_t length, const seq_text *words,
                         const seq_options *options) {
    if (failed(from->conn)) return;
    seq_blob blob;
    seq_error error;
    const seq_env *env = connection_env_for(from->conn, length);
    core_ok(from->conn, seq_fm_build_with(env, text, length, words, options, &blob, &error),
            &error);
    result_blob(from, blob);
}

static void build(const call *from, text_state *state) {
    connection *conn = from->conn;
    collector_finish(conn, &state->items);
    size_t length = state->items.count;
    seq_text *words = state->words.count > 0 && !failed(conn)
                          ? wordlist_sort(conn, &state->words, state->items.values, length)
                          : NULL;
    seq_alphabet text = {0};
    if (!failed(conn))
        core_ok(conn,
                seq_alphabet_find(connection_env_for(conn, length), state->items.values,
                                  (uint32_t)length, &text),
                NULL);
    collector_free(&state->items);
    result_index(from, &text, length, words, &(seq_options){0});
    seq_alphabet_free(&conn->env, &text);
    sqlite3_free(words);
}

void self_index_finish(const call *from) {
    text_state nothing = {0};
    text_state *state = sqlite3_aggregate_context(from->context, 0);
    if (!state) state = &nothing;
    if (!state->abandoned) build(from, state);
    collector_free(&state->items);
    wordlist_free(&state->words);
}

/* The words in order, for sqlite3_free(), with their bytes in `list`. */
static seq_text *copy_words(const source *text, wordlist *list) {
    seq_vocabulary *words = self_index_of(text)->words;
    for (uint32_t id = 0;
         id < words->count && self_index_settle(text) && connection_work(text->conn, 1); id++)
        wordlist_add(text->conn, list, seq_vocabulary_get(words, id));
    if (self_index_settle(text) && list->count != words->count)
        fail_core(text->conn, SEQ_CORRUPT, NULL);
    return failed(text->conn) ? NULL : wordlist_sort(text->conn, list, NULL, 0);
}

void self_index_recode(const call *from, source *text, const seq_options *options) {
    const seq_self_index *index = self_index_of(text);
    wordlist list = {0};
    seq_text *words = index->words ? copy_words(text, &list) : NULL;
    seq_alphabet symbols = failed(from->conn) ? (seq_alphabet){0} : seq_self_index_text(index);
    self_index_settle(text);
    result_index(from, &symbols, index->length, words, options);
    seq_alphabet_free(&from->conn->env, &symbols);
    sqlite3_free(words);
    wordlist_free(&list);
}
