/* Reads the text of a cell from left to right. */
#ifndef EXT_IMPORT_PHRASE_H
#define EXT_IMPORT_PHRASE_H

#include <string.h>

#include "base/decimal.h"

typedef text_reader csv_phrase;

static inline csv_phrase csv_phrase_of(seq_text text) {
    return (csv_phrase){text.bytes, text.bytes + text.size};
}

static inline seq_text csv_text(const char *string) {
    return (seq_text){string, strlen(string)};
}

static inline char csv_lower(char byte) {
    return (char)(byte >= 'A' && byte <= 'Z' ? byte + ('a' - 'A') : byte);
}

/* Takes `word`, which is in lower case and may end at a bar, if it comes next in any case. */
static inline bool csv_take(csv_phrase *in, const char *word) {
    const char *next = in->next;
    for (; *word && *word != '|'; word++, next++)
        if (next == in->end || csv_lower(*next) != *word) return false;
    in->next = next;
    return true;
}

/* Takes the first of some words that have bars between them. */
static inline bool csv_take_any(csv_phrase *in, const char *words) {
    while (!csv_take(in, words))
        if (!(words = strchr(words, '|')) || !*++words) return false;
    return true;
}

static inline bool csv_is_any(seq_text text, const char *words) {
    for (const char *word = words; word; word = strchr(word, '|')) {
        csv_phrase in = csv_phrase_of(text);
        if (csv_take(&in, word += word > words) && in.next == in.end) return true;
    }
    return false;
}

/* Takes up to `most` digits, which is under 10, and returns how many there were. */
static inline int csv_take_digits(csv_phrase *in, int most, int *number) {
    int count = 0;
    for (*number = 0; count < most && reader_at_digit(in); count++)
        *number = 10 * *number + (*in->next++ - '0');
    return count;
}

/* A space of any width. */
static inline bool csv_take_space(csv_phrase *in) {
    return csv_take(in, " ") || csv_take(in, "\xc2\xa0") || csv_take(in, "\xe2\x80\xaf") ||
           csv_take(in, "\xe2\x80\x89");
}

#endif
