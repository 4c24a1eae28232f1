/* The primitives of bits/simd/portable.h, which has their contracts, in NEON on little-endian
 * AArch64. A plane takes two registers. */
#ifndef SEQ_BITS_SIMD_NEON_H
#define SEQ_BITS_SIMD_NEON_H

#include <arm_neon.h>

#include "bits/digits/planes.h"
#include "bits/simd/scalar.h"
#include "runtime/endian.h"

#define KERNEL_NAME(name) name##_vector

KERNEL_INLINE unsigned count_ones(uint64_t word) {
    return vaddv_u8(vcnt_u8(vcreate_u8(word)));
}

/* A bit for each of 128 digits that is not `digit`. `bits` points into the first plane. */
KERNEL_INLINE uint8x16_t differences(const uint8_t *bits, const seq_planes *shape, unsigned digit) {
    uint8x16_t found = vdupq_n_u8(0);
#pragma GCC unroll 4
    for (unsigned plane = 0; plane < seq_planes_read(shape); plane++) {
        uint8x16_t fill = vreinterpretq_u8_s32(vld1q_dup_s32(&shape->fills[digit][plane]));
        found = vorrq_u8(found, veorq_u8(vld1q_u8(bits + shape->offsets[plane]), fill));
    }
    return found;
}

KERNEL_INLINE void match_unit(const uint8_t *unit, const seq_planes *shape, unsigned digit,
                              uint64_t matches[4]) {
    vst1q_u64(matches, vreinterpretq_u64_u8(vmvnq_u8(differences(unit, shape, digit))));
    vst1q_u64(matches + 2, vreinterpretq_u64_u8(vmvnq_u8(differences(unit + 16, shape, digit))));
}

KERNEL_INLINE void match_groups(const uint8_t *groups, unsigned digit, uint64_t matches[2]) {
    int32x4_t bits = vld1q_s32(seq_planes_by_width[SEQ_MAX_DIGIT_WIDTH - 1].fills[digit]);
    uint8x16_t low = vreinterpretq_u8_s32(vzip1q_s32(bits, bits));
    uint8x16_t high = vreinterpretq_u8_s32(vzip2q_s32(bits, bits));
    uint64x2_t differ[2];
    for (size_t i = 0; i < 2; i++, groups += SEQ_GROUP_BYTES)
        differ[i] = vreinterpretq_u64_u8(
            vorrq_u8(veorq_u8(vld1q_u8(groups), low), veorq_u8(vld1q_u8(groups + 16), high)));
    uint64x2_t both = vorrq_u64(vzip1q_u64(differ[0], differ[1]), vzip2q_u64(differ[0], differ[1]));
    matches[0] = ~vgetq_lane_u64(both, 0);
    matches[1] = ~vgetq_lane_u64(both, 1);
}

KERNEL_INLINE unsigned count_matches(const uint8_t *first, const uint8_t *second,
                                     const seq_planes *shape, unsigned digit, unsigned offset,
                                     uint32_t before) {
    /* The bits from `offset` on are the bytes after its own, and part of that. */
    static const uint8_t first_numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    uint8x16_t numbers = vld1q_u8(first_numbers);
    uint8x16_t own_byte = vdupq_n_u8((uint8_t)(offset / 8));
    uint8x16_t own_bits = vdupq_n_u8((uint8_t)(0xff << offset % 8));
    uint8x16_t flip = vdupq_n_u8((uint8_t)before);
    uint8x16_t counts = vdupq_n_u8(0);
#pragma GCC unroll 4
    for (size_t part = 0; part < 4; part++, numbers = vaddq_u8(numbers, vdupq_n_u8(16))) {
        const uint8_t *bits = (part < 2 ? first : second) + part % 2 * 16;
        uint8x16_t from_offset =
            vbslq_u8(vceqq_u8(numbers, own_byte), own_bits, vcgtq_u8(numbers, own_byte));
        uint8x16_t matches = vbicq_u8(veorq_u8(from_offset, flip), differences(bits, shape, digit));
        counts = vaddq_u8(counts, vcntq_u8(matches));
    }
    return vaddlvq_u8(counts);
}

KERNEL_INLINE void unpack_32(const uint8_t *unit, const seq_planes *shape, unsigned offset,
                             uint8_t *digits) {
    const uint8x16_t own_bit = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201U));
    for (size_t part = 0; part < 2; part++) {
        uint8x16_t sum = vdupq_n_u8(0); /* doubling it and subtracting -1 shifts a bit in */
        for (size_t plane = shape->width; plane-- > 0;) {
            uint64_t bits =
                seq_load64(unit + plane * SEQ_PLANE_BYTES + offset / 8) >> (offset % 8 + 16 * part);
            uint8x16_t bytes =
                vcombine_u8(vdup_n_u8((uint8_t)bits), vdup_n_u8((uint8_t)(bits >> 8)));
            sum = vsubq_u8(vaddq_u8(sum, sum), vtstq_u8(bytes, own_bit));
        }
        vst1q_u8(digits + 16 * part, sum);
    }
}

KERNEL_INLINE void unpack_unit(const uint8_t *unit, const seq_planes *shape, unsigned offset,
                               unsigned count, uint8_t *digits) {
    for (unsigned at = 0; at < count; at += 32) unpack_32(unit, shape, offset + at, digits + at);
}

#endif
