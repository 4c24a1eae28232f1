/* Base-2 logarithms in fixed point. Choices that shape stored bytes use these, because floating
 * point may round differently from one machine to the next. */
#ifndef SEQ_BITS_LOGARITHM_H
#define SEQ_BITS_LOGARITHM_H

#include <math.h>

#include "bits/word.h"

enum {
    SEQ_LG_SHIFT = 20,
    SEQ_LG_ONE = 1 << SEQ_LG_SHIFT
};

/* lg(number) times SEQ_LG_ONE, rounded down; 0 for 0. Squaring a mantissa doubles its logarithm,
 * and so brings the next bit in front of the point. */
static inline uint32_t seq_lg(uint64_t number) {
    if (number == 0) return 0;
    uint32_t result = seq_bit_width(number) - 1;
    uint64_t mantissa = number << (63 - result) >> 32; /* 1.31 */
    for (unsigned bit = 0; bit < SEQ_LG_SHIFT; bit++) {
        mantissa = mantissa * mantissa >> 31;
        unsigned carry = (unsigned)(mantissa >> 32);
        result = 2 * result + carry;
        mantissa >>= carry;
    }
    return result;
}

/* The same to within 0.09 bits, by a straight line between powers of two, for a number above 0. */
SEQ_INLINE uint32_t seq_rough_lg(uint64_t number) {
    unsigned whole = seq_bit_width(number | 1) - 1;
    return (uint32_t)whole << SEQ_LG_SHIFT |
           (uint32_t)(number << (63 - whole) << 1 >> (64 - SEQ_LG_SHIFT));
}

/* What a symbol adds to a zero-order entropy. Being floating point, this is only for reports. */
static inline double seq_entropy_share(uint64_t count, uint64_t total) {
    double share = count > 0 && count < total ? (double)count / (double)total : 1;
    return share * log2(1 / share);
}

#endif
