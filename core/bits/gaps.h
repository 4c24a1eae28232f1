/*
 * Strictly ascending numbers from 0, by the gaps between them, in blocks of 64. It is small where
 * the gaps are regular, or differ by orders of magnitude, as those between events do.
 *
 *     firsts    each block's first number
 *     offsets   where each block's bits start, and the end
 *     block     | unit | least | field width | each gap's field | each gap's mantissa |
 *
 * A gap counts the block's unit, which is their greatest common divisor. It is stored as a
 * floating- point number is: its exponent less the block's least, and its bits below the highest.
 *
 * Space: about 1.2 bits a number, and for gaps that differ their logarithm and up to 6 bits more.
 * Time: up to 63 gaps are added up, unless they are equal. A search first bisects the blocks.
 */
#ifndef SEQ_BITS_GAPS_H
#define SEQ_BITS_GAPS_H

#include "bits/packed.h"

typedef struct seq_gaps {
    seq_pages *pages;
    uint32_t count;
    seq_packed firsts, offsets;
    uint64_t stream, size;
} seq_gaps;

/* About the bits that members take, from a sample of their blocks. Each of these takes at least one
 * member, and stores the distances from the first. */
uint64_t seq_gaps_bits(const int64_t *members, uint32_t count);
void seq_gaps_write(seq_writer *writer, const int64_t *members, uint32_t count);

/* `span` is the last number. */
seq_gaps seq_gaps_open(seq_parser *parser, uint32_t count, uint64_t span);

/* Numbers [first, first + count), which exist, each added to `least`. */
void seq_gaps_decode(const seq_gaps *gaps, int64_t least, uint32_t first, uint32_t count,
                     int64_t *members);

/* The same for some indexes, which exist and never decrease. */
void seq_gaps_gather(const seq_gaps *gaps, int64_t least, const uint32_t *indexes, size_t count,
                     int64_t *members);

/* Whether `number` is one. `*index` becomes how many are smaller either way. */
bool seq_gaps_find(const seq_gaps *gaps, uint64_t number, uint32_t *index);

#endif
