#include "layouts/archive/blocks.h"

void seq_blocks_write(seq_writer *writer, uint32_t items, seq_block_encoder *encode, void *user) {
    uint32_t count = seq_block_count(items);
    uint32_t *starts = seq_writer_scratch(writer, (uint64_t)count + 1, sizeof *starts);
    if (!starts) return;
    seq_buffer stream = {.env = writer->env};
    starts[0] = 0;
    for (uint32_t block = 0; block < count; block++) {
        if (seq_writer_proceed(writer, (uint64_t)block * SEQ_BLOCK_ITEMS))
            encode(user, block * SEQ_BLOCK_ITEMS, seq_block_items(items, block), &stream);
        starts[block + 1] = (uint32_t)stream.size; /* 2^30 items of 30 bits fit */
    }
    seq_write_number(writer, stream.size);
    seq_write_buffer(writer, &stream);
    seq_packed_write_all(writer, starts, count + 1, seq_bit_width(starts[count]));
    seq_free(writer->env, starts);
}

void seq_blocks_open(seq_parser *parser, uint32_t items, seq_blocks *blocks) {
    blocks->pages = &parser->container->pages;
    blocks->size = seq_parse_number(parser, UINT32_MAX);
    blocks->stream = seq_parse_region(parser, blocks->size);
    blocks->starts =
        seq_packed_open(parser, seq_block_count(items) + 1, seq_bit_width(blocks->size));
}

size_t seq_blocks_read(const seq_blocks *blocks, uint32_t block, uint8_t room[SEQ_BLOCK_ROOM]) {
    uint64_t start = seq_packed_get(blocks->pages, &blocks->starts, block);
    uint64_t end = seq_packed_get(blocks->pages, &blocks->starts, block + 1);
    if (start > end || end > blocks->size || end - start > SEQ_BLOCK_ROOM) {
        seq_pages_fail(blocks->pages, SEQ_CORRUPT);
        return 0;
    }
    seq_pages_copy(blocks->pages, blocks->stream + start, (size_t)(end - start), room);
    return (size_t)(end - start);
}
