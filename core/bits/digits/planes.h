/*
 * Tables for reading the planes of a unit (bits/digits/digits.h) without a branch on its width,
 * which differs from level to level and so would often be mispredicted. Four planes are always
 * read: a narrow unit's planes are taken round again, and so are the bits of the digit.
 */
#ifndef SEQ_BITS_DIGITS_PLANES_H
#define SEQ_BITS_DIGITS_PLANES_H

#include <stdint.h>

#include "runtime/compiler.h"

enum {
    SEQ_MAX_DIGIT_WIDTH = 4,
    SEQ_MAX_RADIX = 1 << SEQ_MAX_DIGIT_WIDTH,
    SEQ_PLANE_BYTES = 32,
    SEQ_UNIT_DIGITS = 8 * SEQ_PLANE_BYTES,
    /* The fast form's planes are a word each. */
    SEQ_GROUP_DIGITS = 64,
    SEQ_GROUP_BYTES = 8 * SEQ_MAX_DIGIT_WIDTH
};

typedef struct seq_planes {
    /* For each digit and each of the four planes, its bit as all ones or none. */
    int32_t fills[SEQ_MAX_RADIX][SEQ_MAX_DIGIT_WIDTH];
    uint8_t offsets[SEQ_MAX_DIGIT_WIDTH]; /* of those planes in the unit */
    /* For each unit of a block, where in its half the two units are that rank counts in. One that
     * would count for nothing is not fetched: the other stands in. */
    uint8_t counted[4][2];
    uint8_t width, unit_bytes, digit_mask;
} seq_planes;

#define SEQ_FILL(width, digit, plane) (-((digit) >> (plane) % (width)&1))
#define SEQ_FILLS(width, digit)                                                                    \
    {                                                                                              \
        SEQ_FILL(width, digit, 0), SEQ_FILL(width, digit, 1), SEQ_FILL(width, digit, 2),           \
            SEQ_FILL(width, digit, 3)                                                              \
    }
#define SEQ_FOUR_FILLS(width, digit)                                                               \
    SEQ_FILLS(width, digit), SEQ_FILLS(width, (digit) + 1), SEQ_FILLS(width, (digit) + 2),         \
        SEQ_FILLS(width, (digit) + 3)
#define SEQ_PLANE_AT(width, plane) ((plane) % (width)*SEQ_PLANE_BYTES)
#define SEQ_UNIT_BYTES(width) ((width)*SEQ_PLANE_BYTES)

#define SEQ_PLANES(width)                                                                          \
    {                                                                                              \
        {SEQ_FOUR_FILLS(width, 0), SEQ_FOUR_FILLS(width, 4), SEQ_FOUR_FILLS(width, 8),             \
         SEQ_FOUR_FILLS(width, 12)},                                                               \
            {0, SEQ_PLANE_AT(width, 1), SEQ_PLANE_AT(width, 2), SEQ_PLANE_AT(width, 3)},           \
            {{0, SEQ_UNIT_BYTES(width)},                                                           \
             {SEQ_UNIT_BYTES(width), SEQ_UNIT_BYTES(width)},                                       \
             {0, 0},                                                                               \
             {0, SEQ_UNIT_BYTES(width)}},                                                          \
            width, SEQ_UNIT_BYTES(width), (1 << (width)) - 1                                       \
    }

#define SEQ_ALL_PLANES                                                                             \
    { SEQ_PLANES(1), SEQ_PLANES(2), SEQ_PLANES(3), SEQ_PLANES(4) }

/* By width, less 1. */
extern const seq_planes seq_planes_by_width[SEQ_MAX_DIGIT_WIDTH];

/* The planes to read: fewer than four only where that takes no branch. */
SEQ_INLINE unsigned seq_planes_read(const seq_planes *shape) {
    return SEQ_IS_CONSTANT(shape->width) ? shape->width : SEQ_MAX_DIGIT_WIDTH;
}

/* For each offset in a block of the fast form, the digits of its half that lie between it and the
 * nearer counters. */
extern const uint64_t seq_group_masks[SEQ_UNIT_DIGITS][2];

#endif
