/* The arithmetic of the container, which its reader and its writer must agree on. */
#ifndef SEQ_STORAGE_HEADER_H
#define SEQ_STORAGE_HEADER_H

#include "runtime/endian.h"
#include "runtime/hash.h"
#include "storage/container.h"

#define SEQ_MAGIC "\x89SEQ"

/* Where the header's fields are. */
enum {
    SEQ_MAGIC_SIZE = 4,
    SEQ_AT_VERSION = 4,
    SEQ_AT_KIND = 6,
    SEQ_AT_CHECKSUM = 8,
    SEQ_AT_BODY_SIZE = 16,
    SEQ_AT_DIRECTORY_SIZE = 24
};

/* Moves `offset` up to a cache line if what follows it is large enough to pay for the padding. */
static inline uint64_t seq_align_for(uint64_t offset, uint64_t size) {
    if (size < (uint64_t)16 * SEQ_CACHE_LINE) return offset;
    return (offset + SEQ_CACHE_LINE - 1) & ~(uint64_t)(SEQ_CACHE_LINE - 1);
}

static inline uint64_t seq_front_size(uint64_t directory_size, uint64_t body_size) {
    return seq_align_for(SEQ_HEADER_SIZE + directory_size + 8 * seq_page_count(body_size),
                         body_size);
}

/* Covers the bytes after the checksum field, and through the seed those before it. */
static inline uint64_t seq_front_checksum(const uint8_t *front, size_t size) {
    return seq_hash(front + SEQ_AT_BODY_SIZE, size - SEQ_AT_BODY_SIZE, seq_load64(front));
}

#endif
