/*
 * A packed array: numbers of one width, 0 to 64 bits, back to back from the lowest bit of the first
 * byte. Nine spare bytes at the end let any of them be read without a test.
 *
 * Space: width bits a number. Time: one read.
 */
#ifndef SEQ_BITS_PACKED_H
#define SEQ_BITS_PACKED_H

#include "bits/word.h"
#include "runtime/endian.h"
#include "storage/parser.h"

typedef struct seq_packed {
    uint64_t offset, mask;
    unsigned width;
} seq_packed;

static inline uint64_t seq_packed_size(uint64_t count, unsigned width) {
    return count * width / 8 + 9;
}

static inline seq_packed seq_packed_open(seq_parser *parser, uint64_t count, unsigned width) {
    uint64_t offset = seq_parse_region(parser, seq_packed_size(count, width));
    return (seq_packed){.offset = offset, .mask = seq_low_mask(width), .width = width};
}

/* The 64 bits that start `shift` bits, 0 to 7, into nine bytes. The ninth is shifted in two steps,
 * because 64 at once is undefined. */
SEQ_INLINE uint64_t seq_unaligned_bits(const uint8_t *bytes, unsigned shift) {
    return seq_load64(bytes) >> shift | (uint64_t)bytes[8] << 1 << (63 - shift);
}

SEQ_INLINE uint64_t seq_packed_get(seq_pages *pages, const seq_packed *array, uint64_t index) {
    uint64_t bit = index * array->width;
    return seq_unaligned_bits(seq_pages_at(pages, array->offset + bit / 8), bit % 8) & array->mask;
}

SEQ_INLINE void seq_packed_prefetch(seq_pages *pages, const seq_packed *array, uint64_t index) {
    seq_pages_prefetch(pages, array->offset + index * array->width / 8);
}

/* A zeroed region for seq_packed_put(), or NULL. */
static inline uint8_t *seq_packed_write(seq_writer *writer, uint64_t count, unsigned width) {
    return seq_write_region(writer, seq_packed_size(count, width));
}

/* Sets an entry that is still 0 to a number that fits. */
static inline void seq_packed_put(uint8_t *region, unsigned width, uint64_t index,
                                  uint64_t number) {
    uint64_t bit = index * width;
    uint8_t *bytes = region + bit / 8;
    unsigned shift = bit % 8;
    seq_store64(bytes, seq_load64(bytes) | number << shift);
    if (shift > 0 && shift + width > 64) bytes[8] |= (uint8_t)(number >> (64 - shift));
}

static inline void seq_packed_write_all(seq_writer *writer, const uint32_t *numbers, uint32_t count,
                                        unsigned width) {
    uint8_t *region = seq_packed_write(writer, count, width);
    for (uint32_t i = 0; region && i < count; i++) seq_packed_put(region, width, i, numbers[i]);
}

#endif
