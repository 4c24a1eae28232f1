/*
 * The primitives that the kernel templates are written in, in plain C. A file includes this header
 * or a twin for another instruction set, then a template.
 *
 * A `unit` points to the planes of 256 digits (bits/digits/digits.h).
 */
#ifndef SEQ_BITS_SIMD_PORTABLE_H
#define SEQ_BITS_SIMD_PORTABLE_H

#include "bits/digits/planes.h"
#include "bits/simd/scalar.h"
#include "runtime/endian.h"

/* What a template calls the one thing that it exports. */
#define KERNEL_NAME(name) name##_portable

KERNEL_INLINE unsigned count_ones(uint64_t word) {
    return seq_count_ones(word);
}

/* Sets a bit in `matches` for each digit of the unit that equals `digit`. */
KERNEL_INLINE void match_unit(const uint8_t *unit, const seq_planes *shape, unsigned digit,
                              uint64_t matches[4]) {
    for (size_t word = 0; word < 4; word++) matches[word] = UINT64_MAX;
    for (size_t plane = 0; plane < shape->width; plane++) {
        uint64_t flip = (uint64_t)(digit >> plane & 1) - 1;
        for (size_t word = 0; word < 4; word++)
            matches[word] &= seq_load64(unit + plane * SEQ_PLANE_BYTES + 8 * word) ^ flip;
    }
}

/* Counts `digit` among the 512 of two units: before `offset`, which is at most 512, if `before` is
 * all ones, and from it on if that is 0. */
KERNEL_INLINE unsigned count_matches(const uint8_t *first, const uint8_t *second,
                                     const seq_planes *shape, unsigned digit, unsigned offset,
                                     uint32_t before) {
    uint64_t matches[8];
    match_unit(first, shape, digit, matches);
    match_unit(second, shape, digit, matches + 4);
    uint64_t flip = (uint64_t)(before & 1) - 1;
    unsigned count = 0;
    for (unsigned word = 0; word < 8; word++) {
        uint64_t below = -(uint64_t)(word < offset / 64) |
                         (-(uint64_t)(word == offset / 64) & seq_low_mask(offset % 64));
        count += count_ones(matches[word] & (below ^ flip));
    }
    return count;
}

/* match_unit() for two groups of the fast form. */
KERNEL_INLINE void match_groups(const uint8_t *groups, unsigned digit, uint64_t matches[2]) {
    matches[0] = matches[1] = UINT64_MAX;
    for (size_t plane = 0; plane < SEQ_MAX_DIGIT_WIDTH; plane++) {
        uint64_t flip = (uint64_t)(digit >> plane & 1) - 1;
        matches[0] &= seq_load64(groups + 8 * plane) ^ flip;
        matches[1] &= seq_load64(groups + SEQ_GROUP_BYTES + 8 * plane) ^ flip;
    }
}

/* Writes 32 bytes: the unit's digits from `offset` on, and then anything. It may read 7 bytes past
 * the unit, where a vector has at least its counters. */
KERNEL_INLINE void unpack_32(const uint8_t *unit, const seq_planes *shape, unsigned offset,
                             uint8_t *digits) {
    uint64_t eights[4] = {0};
    for (size_t plane = 0; plane < shape->width; plane++) {
        uint64_t bits = seq_load64(unit + plane * SEQ_PLANE_BYTES + offset / 8) >> offset % 8;
        for (size_t i = 0; i < 4; i++)
            eights[i] |= seq_spread_bits((uint8_t)(bits >> 8 * i)) << plane;
    }
    for (size_t i = 0; i < 4; i++) seq_store64(digits + 8 * i, eights[i]);
}

/* Writes `count` of the unit's digits from `offset` on, and up to 31 bytes more. */
KERNEL_INLINE void unpack_unit(const uint8_t *unit, const seq_planes *shape, unsigned offset,
                               unsigned count, uint8_t *digits) {
    for (unsigned at = 0; at < count; at += 32) unpack_32(unit, shape, offset + at, digits + at);
}

#endif
