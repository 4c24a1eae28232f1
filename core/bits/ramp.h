/*
 * A ramp: strictly ascending numbers under 2^31, each read in two steps and with no search.
 * A block of 32 has the width that its own rise needs, so it is small where most steps are.
 *
 *     heads   | first, offset | first, offset | ...     for each block, and once more
 *     rises   | 32 numbers of one width | ...           each less the first, and less its place
 *
 * An offset counts 32 bits, so a block's width is the next offset less its own.
 *
 * Space: 2 + lg(a block's rise) bits a number.
 */
#ifndef SEQ_BITS_RAMP_H
#define SEQ_BITS_RAMP_H

#include "bits/packed.h"

enum {
    SEQ_RAMP_BLOCK = 32,
    SEQ_RAMP_HEAD_BYTES = 8
};

typedef struct seq_ramp {
    uint64_t heads, rises;
    uint32_t units; /* of 32 bits, in `rises` */
} seq_ramp;

void seq_ramp_write(seq_writer *writer, const int64_t *numbers, uint32_t count);
seq_ramp seq_ramp_open(seq_parser *parser, uint32_t count);

/* Damage may give any number, but what is read lies within the regions. */
SEQ_INLINE uint64_t seq_ramp_get(seq_pages *pages, const seq_ramp *ramp, uint32_t index) {
    uint32_t place = index % SEQ_RAMP_BLOCK;
    const uint8_t *head =
        seq_pages_at(pages, ramp->heads + (uint64_t)(index / SEQ_RAMP_BLOCK) * SEQ_RAMP_HEAD_BYTES);
    uint64_t first = seq_load32(head);
    uint32_t offset = seq_load32(head + 4);
    unsigned width = (seq_load32(head + SEQ_RAMP_HEAD_BYTES + 4) - offset) % 32;
    uint64_t bit =
        SEQ_MIN((uint64_t)offset * 32 + (uint64_t)place * width, (uint64_t)ramp->units * 32);
    uint64_t rise = seq_load64(seq_pages_at(pages, ramp->rises + bit / 8)) >> bit % 8;
    return first + (rise & seq_low_mask(width)) + place;
}

#endif
