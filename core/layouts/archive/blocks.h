/* A stream of bits in blocks, each of which starts at a whole byte and can be read alone. */
#ifndef SEQ_LAYOUTS_ARCHIVE_BLOCKS_H
#define SEQ_LAYOUTS_ARCHIVE_BLOCKS_H

#include "bits/packed.h"

enum {
    SEQ_BLOCK_ITEMS = 4096,
    /* An item takes at most 30 bits, and a reader takes in 8 bytes at a time. */
    SEQ_BLOCK_ROOM = SEQ_BLOCK_ITEMS * 4
};

typedef struct seq_blocks {
    seq_pages *pages;
    uint64_t stream, size;
    seq_packed starts;
} seq_blocks;

static inline uint32_t seq_block_count(uint32_t items) {
    return (items + SEQ_BLOCK_ITEMS - 1) / SEQ_BLOCK_ITEMS;
}

static inline uint32_t seq_block_items(uint32_t items, uint32_t block) {
    return SEQ_MIN(items - block * SEQ_BLOCK_ITEMS, SEQ_BLOCK_ITEMS);
}

/* Appends the bytes of items [first, first + count) to `out`. */
typedef void seq_block_encoder(void *user, uint32_t first, uint32_t count, seq_buffer *out);

void seq_blocks_write(seq_writer *writer, uint32_t items, seq_block_encoder *encode, void *user);
void seq_blocks_open(seq_parser *parser, uint32_t items, seq_blocks *blocks);

/* Copies a block to the start of `room`, and returns its size. The rest is left as it was. */
size_t seq_blocks_read(const seq_blocks *blocks, uint32_t block, uint8_t room[SEQ_BLOCK_ROOM]);

/* Fails the pages unless a block of that size held exactly that many bits. */
static inline void seq_blocks_expect(const seq_blocks *blocks, size_t size, size_t bits) {
    if ((bits + 7) / 8 != size) seq_pages_fail(blocks->pages, SEQ_CORRUPT);
}

#endif
