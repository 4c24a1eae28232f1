/* Splits SQL into tokens, with SQLite's rules for comments, quotes and parameters. */
#ifndef EXT_BASE_SQL_TOKEN_H
#define EXT_BASE_SQL_TOKEN_H

#include "base/connection.h"
#include "runtime/text.h"

static inline bool sql_is_word_byte(char byte) {
    return ((byte | ' ') >= 'a' && (byte | ' ') <= 'z') || (byte >= '0' && byte <= '9') ||
           byte == '_' || byte == '$' || (unsigned char)byte >= 0x80;
}

/* Takes the next token off `*sql`, passing over spaces and comments. It is a word, a parameter,
 * something in quotes, or any other single byte. At the end it is empty. */
seq_text sql_token_take(const char **sql);

/* Whether a token is an identifier for `name`, in any letter case and with or without quotes. To
 * test for a keyword or a mark, use seq_text_is(). */
bool sql_token_names(seq_text token, const char *name);

#endif
