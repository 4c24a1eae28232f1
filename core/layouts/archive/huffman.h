/*
 * A string over a small alphabet, Huffman-coded in chunks of several symbols (the paper's section
 * 3.4), so that the code's redundancy is shared among them. Codes are canonical and short enough to
 * be decoded by one lookup.
 *
 * Space: the zero-order entropy of the chunks and a few hundredths of a bit, and at least a bit for
 * each.
 */
#ifndef SEQ_LAYOUTS_ARCHIVE_HUFFMAN_H
#define SEQ_LAYOUTS_ARCHIVE_HUFFMAN_H

#include "layouts/archive/blocks.h"

enum {
    SEQ_MAX_CODE_BITS = 12,
    SEQ_MAX_CHUNKS = 2048, /* kinds of chunk, and so symbols */
    SEQ_MAX_CHUNK_SIZE = 8
};

typedef struct seq_huffman {
    uint32_t length, symbols;
    unsigned chunk_size;
    uint32_t chunks;
    seq_packed code_lengths;
    seq_blocks blocks;
} seq_huffman;

void seq_huffman_write(seq_writer *writer, const uint32_t *string, uint32_t length,
                       uint32_t symbols);
void seq_huffman_open(seq_parser *parser, uint32_t length, uint32_t symbols, seq_huffman *coded);

typedef struct seq_huffman_table {
    uint16_t entries[1 << SEQ_MAX_CODE_BITS]; /* a chunk, above 4 bits for the length of its code */
    uint16_t chunks[SEQ_MAX_CHUNKS][SEQ_MAX_CHUNK_SIZE];
} seq_huffman_table;

void seq_huffman_prepare(const seq_huffman *coded, seq_huffman_table *table);

/* Decodes a block. `string` has room for one, and a chunk more. All its symbols are in range. */
void seq_huffman_decode(const seq_huffman *coded, const seq_huffman_table *table, uint32_t block,
                        uint8_t room[SEQ_BLOCK_ROOM], uint16_t *string);

#endif
