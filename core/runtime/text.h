/* Borrowed text. */
#ifndef SEQ_RUNTIME_TEXT_H
#define SEQ_RUNTIME_TEXT_H

#include "runtime/compiler.h"
#include "seq.h"

/* A piece of text, or any bytes, with no terminator. */
typedef struct seq_text {
    const char *bytes;
    size_t size;
} seq_text;

/* For a loop at item `at` of a list whose texts lie scattered: starts loading one further on. */
static inline void seq_texts_look_ahead(const seq_text *texts, size_t at, size_t count) {
    if (at + 16 < count) SEQ_PREFETCH(texts[at + 16].bytes);
}

/* Orders as SQLite's BINARY collation does. */
int seq_text_compare(seq_text a, seq_text b);

/* The size of the start that two texts have in common. */
size_t seq_text_shared(seq_text a, seq_text b);

/* Whether `text` is `word`, which is in lower case, ignoring ASCII case. */
bool seq_text_is(seq_text text, const char *word);

/* The size of up to `most` bytes of its start, ending between UTF-8 characters. */
size_t seq_text_clip(seq_text text, size_t most);

#endif
