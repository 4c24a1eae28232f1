/* seq_tokens(text, tokenizer), on the host's FTS5 tokenizers. */
#include "func/listing.h"
#include "func/tvf.h"
#include "search/tokenizer.h"

typedef struct tokens_cursor {
    tvf_cursor base;
    tokenizer splitter; /* it is kept from one text to the next */
    listing words;
} tokens_cursor;

static bool add_word(void *words, seq_text word) {
    cell value = text_cell(word);
    return listing_append(words, &value, 1);
}

static void list_words(tokens_cursor *cursor, const call *from) {
    listing_start(&cursor->words, from->conn, CELL_TEXT);
    seq_text text;
    seq_text name = DEFAULT_TOKENIZER;
    if (argument_text(from, 0, "text", &text) &&
        (!from->argv[1] || argument_text(from, 1, "tokenizer", &name)) &&
        tokenizer_choose(from->conn, &cursor->splitter, name))
        tokenizer_split(&cursor->splitter, text, SPLIT_DOCUMENT, add_word, &cursor->words);
}

static void tokens_next(tvf_cursor *base) {
    base->done = !listing_next(&((tokens_cursor *)base)->words);
}

static void tokens_start(tvf_cursor *base, const call *from) {
    tokens_cursor *cursor = (tokens_cursor *)base;
    if (!base->repeats) list_words(cursor, from);
    range wanted = range_intersect(base->positions, (range){1, (int64_t)cursor->words.rows});
    if (failed(base->conn) || range_is_empty(wanted)) return;
    listing_choose(&cursor->words, (size_t)wanted.first - 1, (size_t)wanted.last);
    tokens_next(base);
}

static int64_t tokens_position(const tvf_cursor *base) {
    return (int64_t)((const tokens_cursor *)base)->words.next;
}

static void tokens_column(tvf_cursor *base, sqlite3_context *context, int column) {
    (void)column;
    cell_result(context, &((tokens_cursor *)base)->words.value);
}

static void tokens_close(tvf_cursor *base) {
    tokens_cursor *cursor = (tokens_cursor *)base;
    tokenizer_free(&cursor->splitter);
    listing_free(&cursor->words);
}

const tvf tokens_function = {.name = "seq_tokens",
                             .columns = "pos INTEGER, word TEXT",
                             .column_count = 2,
                             .arguments = {"text", "tokenizer"},
                             .required_arguments = 1,
                             .cost = {.rows = 100, .start = 200, .each = 1},
                             .cursor_size = sizeof(tokens_cursor),
                             .start = tokens_start,
                             .next = tokens_next,
                             .position = tokens_position,
                             .column = tokens_column,
                             .close = tokens_close};
