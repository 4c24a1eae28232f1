/*
 * A string of codes as a chunked permutation (Golynski, Munro and Rao), for a large class.
 *
 * The string is cut into chunks of about as many positions as there are codes. A cell is one code
 * in one chunk, and `by_code` has the cells' sizes in unary, code after code. Stably sorting each
 * chunk is a permutation, of which one direction is stored; shortcuts give the other.
 *
 * For quick select (the paper's variant i), `entries` has each occurrence's offset in its chunk. It
 * is kept in the order of `by_code`, not chunk after chunk, which saves select a second unary
 * string and its cache misses.
 *
 * For quick access (variant ii), `entries` has each position's slot in its sorted chunk, and
 * `by_chunk` has the cells' sizes again, chunk after chunk, to turn a slot into a code.
 *
 * Space: lg(codes) + 3.2 or 5.3 bits a position, and a pointer for every `step`.
 * Time: the quick query is one select on a bitmap and one read. The other is `step` reads.
 */
#ifndef SEQ_LAYOUTS_CLASSES_CHUNKED_H
#define SEQ_LAYOUTS_CLASSES_CHUNKED_H

#include "bits/shortcuts.h"
#include "sequence/alphabet.h"
#include "sequence/sequence.h"

/* The sizes that follow from a string's length and its number of codes. */
typedef struct seq_chunking {
    uint32_t length, codes;
    unsigned width; /* a chunk has 2^width positions */
    uint32_t chunks, cells;
} seq_chunking;

/* There are at least 2 codes, and no more than positions. So the cells are under twice those. */
static inline seq_chunking seq_chunking_of(uint32_t length, uint32_t codes) {
    unsigned width = seq_index_width(codes);
    uint32_t chunks = ((length - 1) >> width) + 1;
    return (seq_chunking){length, codes, width, chunks, chunks * codes};
}

/* The width of a pointer among the shortcuts. */
static inline unsigned seq_chunked_pointer_width(const seq_chunking *shape, bool for_select) {
    return for_select ? seq_index_width(shape->length) : shape->width;
}

/* `codes` is an alphabet of symbols alone, with no values. */
void seq_chunked_write(seq_writer *writer, const seq_alphabet *codes, uint32_t length,
                       bool for_select, uint32_t step);

const seq_sequence *seq_chunked_open(seq_parser *parser, uint32_t length, uint32_t codes,
                                     bool for_select);

#endif
