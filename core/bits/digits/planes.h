/*
 * Tables for reading the planes of a unit (bits/digits/digits.h) without a branch on its width,
 * which differs from level to level and so would often be mispredicted. Four planes are always
 * read: a narrow unit's planes are taken round again, and so are the bits of the digit.
 */
#ifndef SEQ_BITS_DIGITS_PLANES_H
#define SEQ_BITS_DIGITS_PLANES_H

#include <stdint.h>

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

/* By width, less 1. */
extern const seq_planes seq_planes_by_width[SEQ_MAX_DIGIT_WIDTH];

/* For each offset in a block of the fast form, the digits of its half that lie between it and the
 * nearer counters. */
extern const uint64_t seq_group_masks[SEQ_UNIT_DIGITS][2];

#endif
