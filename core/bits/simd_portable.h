/*
 * The primitives that the kernel templates are written in, in plain C. A file includes this header
 * or a twin for another instruction set, then a template.
 *
 * A `unit` points to the planes of 256 digits (bits/digits.h).
 */
#ifndef SEQ_BITS_SIMD_PORTABLE_H
#define SEQ_BITS_SIMD_PORTABLE_H

#include "bits/digits.h"
#include "bits/word.h"
#include "io/endian.h"

/* What a template puts before a function that is inlined, and before one that is called. */
#define KERNEL_INLINE SEQ_INLINE
#define KERNEL_ENTRY static
/* And before one that is never inlined. */
#define KERNEL_SHARED static SEQ_NOINLINE
/* What a template calls the one thing that it exports. */
#define KERNEL_NAME(name) name##_portable

KERNEL_INLINE unsigned count_ones(uint64_t word) {
    return seq_count_ones(word);
}

/* 64 if there is none. */
KERNEL_INLINE unsigned lowest_bit(uint64_t word) {
    return seq_trailing_zeros(word);
}

/* The position of set bit number `rank`, for a rank below 64. At most 64 if there is none. */
KERNEL_INLINE unsigned select_in_word(uint64_t word, unsigned rank) {
    /* Byte i of `sums` counts the set bits of bytes 0 to i. Subtracting it from 0x80 + rank keeps
     * the top bit of exactly the bytes that lie wholly before the answer. */
    const uint64_t tops = 0x80 * SEQ_EACH_BYTE;
    uint64_t sums = seq_byte_counts(word) * SEQ_EACH_BYTE;
    uint64_t passed = ((rank * SEQ_EACH_BYTE | tops) - sums) & tops;
    unsigned shift = 8 * (unsigned)((passed >> 7) * SEQ_EACH_BYTE >> 56) % 64;
    rank -= (unsigned)(sums << 8 >> shift & 0xff);
    /* The same again, within that byte. */
    sums = seq_spread_bits((uint8_t)(word >> shift)) * SEQ_EACH_BYTE;
    passed = ((rank * SEQ_EACH_BYTE | tops) - sums) & tops;
    return shift + (unsigned)((passed >> 7) * SEQ_EACH_BYTE >> 56);
}

/* seq_bits_at(), of which only the lowest `count` bits need be right. */
KERNEL_INLINE uint64_t some_bits_at(const uint64_t *words, size_t at, unsigned count) {
    (void)count;
    return seq_bits_at(words, at);
}

/* The low bits of `bits`, moved to the places of the set bits of `mask`. */
KERNEL_INLINE uint64_t deposit(uint64_t bits, uint64_t mask) {
    uint64_t result = 0;
    for (; mask != 0 && bits != 0; mask &= mask - 1, bits >>= 1)
        result |= mask & (0 - mask) & (0 - (bits & 1));
    return result;
}

/* Sets a bit in `matches` for each digit of the unit that equals `digit`. */
KERNEL_INLINE void match_unit(const uint8_t *unit, unsigned width, unsigned digit,
                              uint64_t matches[4]) {
    for (size_t word = 0; word < 4; word++) matches[word] = UINT64_MAX;
    for (size_t plane = 0; plane < width; plane++) {
        uint64_t flip = (uint64_t)(digit >> plane & 1) - 1;
        for (size_t word = 0; word < 4; word++)
            matches[word] &= seq_load64(unit + plane * SEQ_PLANE_BYTES + 8 * word) ^ flip;
    }
}

/* Counts `digit` in the unit `own`, before `offset` if `before` and otherwise from it on; and in
 * the whole of the unit `inner`, unless that is the same unit. */
KERNEL_INLINE unsigned count_matches(const uint8_t *own, const uint8_t *inner, unsigned width,
                                     unsigned digit, unsigned offset, bool before) {
    uint64_t own_matches[4];
    uint64_t inner_matches[4];
    match_unit(own, width, digit, own_matches);
    match_unit(inner, width, digit, inner_matches);
    uint64_t flip = (uint64_t)before - 1;
    uint64_t keep_inner = (uint64_t)(own == inner) - 1;
    unsigned count = 0;
    for (unsigned word = 0; word < 4; word++) {
        uint64_t below = -(uint64_t)(word < offset / 64) |
                         (-(uint64_t)(word == offset / 64) & seq_low_mask(offset % 64));
        count += count_ones(own_matches[word] & (below ^ flip));
        count += count_ones(inner_matches[word] & keep_inner);
    }
    return count;
}

/* Writes 32 bytes: the unit's digits from `offset` on, and then anything. It may read 7 bytes past
 * the unit, where a vector has at least its counters. */
KERNEL_INLINE void unpack_32(const uint8_t *unit, unsigned width, unsigned offset,
                             uint8_t *digits) {
    uint64_t eights[4] = {0};
    for (size_t plane = 0; plane < width; plane++) {
        uint64_t bits = seq_load64(unit + plane * SEQ_PLANE_BYTES + offset / 8) >> offset % 8;
        for (size_t i = 0; i < 4; i++)
            eights[i] |= seq_spread_bits((uint8_t)(bits >> 8 * i)) << plane;
    }
    for (size_t i = 0; i < 4; i++) seq_store64(digits + 8 * i, eights[i]);
}

#endif
