/* The host's FTS5 tokenizers. */
#ifndef EXT_SEARCH_TOKENIZER_H
#define EXT_SEARCH_TOKENIZER_H

#include "base/cell.h"

/* Zeroed, it is ready for tokenizer_choose(). */
typedef struct tokenizer {
    connection *conn;
    fts5_api *fts5;
    cell description;
    fts5_tokenizer methods;
    Fts5Tokenizer *instance;
} tokenizer;

#define DEFAULT_TOKENIZER ((seq_text){"unicode61", sizeof "unicode61" - 1})

/* `description` is as in FTS5's `tokenize` option. The same one again costs nothing. False on
 * failure. */
bool tokenizer_choose(connection *conn, tokenizer *splitter, seq_text description);
void tokenizer_free(tokenizer *splitter);

typedef enum split_purpose {
    SPLIT_DOCUMENT = FTS5_TOKENIZE_DOCUMENT,
    SPLIT_QUERY = FTS5_TOKENIZE_QUERY,
    SPLIT_PREFIX = FTS5_TOKENIZE_QUERY | FTS5_TOKENIZE_PREFIX
} split_purpose;

/* Returns false if it has failed. */
typedef bool word_taker(void *user, seq_text word);

/* A synonym is left out: it would share its position, and a position holds one word. */
void tokenizer_split(tokenizer *splitter, seq_text text, split_purpose purpose, word_taker *take,
                     void *user);

#endif
