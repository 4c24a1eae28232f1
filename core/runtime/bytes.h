/*
 * Byte strings: a buffer that grows, and a scanner that reads one back. Both remember their first
 * failure and do nothing after it, so a caller checks once, at the end.
 *
 * A varint is 7 bits a byte, lowest first, with the top bit set on all bytes but the last. A signed
 * varint first maps 0, -1, 1, -2 ... to 0, 1, 2, 3 ...
 */
#ifndef SEQ_RUNTIME_BYTES_H
#define SEQ_RUNTIME_BYTES_H

#include "runtime/text.h"
#include "seq.h"

enum {
    SEQ_VARINT_MAX_BYTES = 10
};

/* Start one as `{.env = env}`. */
typedef struct seq_buffer {
    const seq_env *env;
    uint8_t *bytes;
    size_t size, capacity;
    bool failed; /* out of memory */
} seq_buffer;

/* Appends `count` bytes for the caller to fill. NULL once the buffer has failed. */
uint8_t *seq_buffer_extend(seq_buffer *buffer, uint64_t count);
void seq_buffer_append(seq_buffer *buffer, const void *bytes, size_t count);
void seq_buffer_varint(seq_buffer *buffer, uint64_t number);
void seq_buffer_signed(seq_buffer *buffer, int64_t number);
/* A varint with the size, and then the bytes. */
void seq_buffer_text(seq_buffer *buffer, seq_text text);
/* Keeps the first `size` bytes, and forgets a failure. */
void seq_buffer_truncate(seq_buffer *buffer, size_t size);
/* Leaves the buffer empty and usable. */
void seq_buffer_free(seq_buffer *buffer);

typedef struct seq_scanner {
    const uint8_t *next;
    size_t left;
    bool failed; /* ran off the end, or met a number above its limit */
} seq_scanner;

/* These return 0 or NULL on failure. */
uint64_t seq_scan_varint(seq_scanner *scanner, uint64_t limit);
int64_t seq_scan_signed(seq_scanner *scanner);
const uint8_t *seq_scan_bytes(seq_scanner *scanner, uint64_t count);
seq_text seq_scan_text(seq_scanner *scanner);

#endif
