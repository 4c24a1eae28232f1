/*
 * A fuzz input: a byte of flags, a byte that chooses among the target's modes and seeds its random
 * numbers, and then fields. A marker ends each field, so that the fuzzer can resize one freely.
 *
 *     | flags | choice | field | marker | field | marker | ...
 */
#ifndef FUZZ_INPUT_H
#define FUZZ_INPUT_H

#include "../core/host.h"

enum {
    FLAG_PORTABLE = 1,
    FLAG_PAGED = 2, /* a blob is read on demand; a table has no room for derived tables */
    FLAG_SQL = 4,   /* a blob is queried through the extension */
    MAX_FIELDS = 64
};

typedef struct input {
    unsigned flags, choice;
    size_t count;
    seq_text fields[MAX_FIELDS]; /* those past `count` are empty */
} input;

/* Any bytes are an input. It borrows them. */
input input_parse(seq_text bytes);

/* The rest return scratch memory. */
seq_text input_bytes(const input *given);

/* Changes a field or two, mostly in ways that keep their sizes. */
void input_vary(input *given);

/* A blob is two fields: its directory and its body. It is put together with valid checksums. */
void input_add_blob(input *given, seq_blob blob);
seq_blob input_blob(const input *given, size_t field, seq_kind id);

/* Moves a buffer's bytes to scratch. */
seq_text keep_buffer(seq_buffer *buffer);

static inline seq_text text_of(const char *string) {
    return (seq_text){string, strlen(string)};
}

static inline bool starts_with(seq_text text, seq_text prefix) {
    return text.size >= prefix.size && memcmp(text.bytes, prefix.bytes, prefix.size) == 0;
}

static inline seq_text text_after(seq_text text, size_t count) {
    return (seq_text){text.bytes + count, text.size - count};
}

#endif
