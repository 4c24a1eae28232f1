/*
 * The adaptive digit vector: a digit vector (bits/digits/digits.h) that is smaller where digits
 * repeat.
 *
 * Its blocks are twice as long. Each half is an arm, stored from the block's middle outwards, so
 * that a query reads it from its start and no further than it must. Each arm is bit planes or, if
 * that saves enough, a stream of runs:
 *
 *     | scheme | order | first digit | length | next digit | length | next digit | ...
 *
 * A length is an exponential Golomb code of the arm's order. The scheme gives short codes to going
 * back to the digit before last, to counting on by one, to both or to neither.
 *
 * Space: at most width + 2^width / 120 + 1/50 bits a digit.
 * Time: two dependent cache misses, and about 4 ns for each run that is passed.
 */
#ifndef SEQ_BITS_DIGITS_ADAPTIVE_H
#define SEQ_BITS_DIGITS_ADAPTIVE_H

#include "bits/digits/digits.h"

enum {
    SEQ_MAX_ARM_BYTES = SEQ_ARM_DIGITS * SEQ_MAX_DIGIT_WIDTH / 8,
    SEQ_SUPER_ARMS = SEQ_SUPER_DIGITS / SEQ_ARM_DIGITS,
    SEQ_SCHEMES = 4,
    SEQ_ORDERS = 4
};

/* How the next run's digit follows from the last's. Counting on is by position, so backwards along
 * the first arm of a block. */
typedef enum seq_move {
    SEQ_MOVE_LITERAL, /* `width` bits follow, or none at width 1, where there is no choice */
    SEQ_MOVE_BACK,
    SEQ_MOVE_ON
} seq_move;

/* For each scheme, and each value of the next two bits: the move, and how many of them it takes. */
static inline unsigned seq_move_at(unsigned scheme, unsigned next_bits, unsigned *taken) {
    enum {
        L0 = SEQ_MOVE_LITERAL,
        L1 = 4 + SEQ_MOVE_LITERAL,
        B1 = 4 + SEQ_MOVE_BACK,
        B2 = 8 + SEQ_MOVE_BACK,
        O1 = 4 + SEQ_MOVE_ON,
        O2 = 8 + SEQ_MOVE_ON
    };
    static const uint8_t entries[SEQ_SCHEMES][4] = {
        {L0, L0, L0, L0}, {L1, B1, L1, B1}, {L1, O1, L1, O1}, {L1, B2, L1, O2}};
    *taken = entries[scheme][next_bits] / 4U;
    return entries[scheme][next_bits] % 4U;
}

extern const seq_digits_kernel seq_adaptive_kernel_portable, seq_adaptive_kernel_vector;

/* Appends an arm, given outwards, to `out`. Returns whether it is a stream of runs. */
bool seq_arm_write(seq_buffer *out, const uint8_t *digits, unsigned width, bool backwards);

#endif
