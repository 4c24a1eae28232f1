/* Operations on one 64-bit word. */
#ifndef SEQ_BITS_WORD_H
#define SEQ_BITS_WORD_H

#include <stddef.h>
#include <stdint.h>

#include "runtime/compiler.h"

#define SEQ_EACH_BYTE 0x0101010101010101U

/* The lowest `count` bits set, for a count of 0 to 64. */
SEQ_INLINE uint64_t seq_low_mask(unsigned count) {
    return count < 64 ? ((uint64_t)1 << count) - 1 : UINT64_MAX;
}

/* Each byte replaced by the number of its set bits: sums of pairs, then nibbles, then bytes. */
SEQ_INLINE uint64_t seq_byte_counts(uint64_t word) {
    word -= word >> 1 & 0x55 * SEQ_EACH_BYTE;
    word = (word & 0x33 * SEQ_EACH_BYTE) + (word >> 2 & 0x33 * SEQ_EACH_BYTE);
    return (word + (word >> 4)) & 0x0f * SEQ_EACH_BYTE;
}

SEQ_INLINE unsigned seq_count_ones(uint64_t word) {
    return (unsigned)(seq_byte_counts(word) * SEQ_EACH_BYTE >> 56);
}

/* The number of zeros below the lowest set bit; 64 for 0. */
SEQ_INLINE unsigned seq_trailing_zeros(uint64_t word) {
#if defined(__GNUC__)
    return word ? (unsigned)__builtin_ctzll(word) : 64;
#else
    return seq_count_ones(~word & (word - 1));
#endif
}

/* The bits needed to write `number`; 0 for 0. */
SEQ_INLINE unsigned seq_bit_width(uint64_t number) {
#if defined(__GNUC__)
    return number ? 64 - (unsigned)__builtin_clzll(number) : 0;
#else
    unsigned width = 0;
    for (; number; number >>= 1) width++;
    return width;
#endif
}

/* The bits needed to write any number below `count`. */
SEQ_INLINE unsigned seq_index_width(uint64_t count) {
    return count > 0 ? seq_bit_width(count - 1) : 0;
}

/* Bit i of `byte` becomes byte i. Every byte gets a copy and keeps its own bit, which adding 0x7f
 * carries to the top. */
SEQ_INLINE uint64_t seq_spread_bits(uint8_t byte) {
    uint64_t own_bits = byte * SEQ_EACH_BYTE & 0x8040201008040201U;
    return (own_bits + 0x7f * SEQ_EACH_BYTE) >> 7 & SEQ_EACH_BYTE;
}

/* The position of set bit number `rank`, for a rank below 64. At most 64 if there is none. */
SEQ_INLINE unsigned seq_select_in_word(uint64_t word, unsigned rank) {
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

/* The low bits of `bits`, moved to the places of the set bits of `mask`. */
SEQ_INLINE uint64_t seq_deposit(uint64_t bits, uint64_t mask) {
    uint64_t result = 0;
    for (; mask != 0 && bits != 0; mask &= mask - 1, bits >>= 1)
        result |= mask & (0 - mask) & (0 - (bits & 1));
    return result;
}

/* The lowest bit of byte i becomes bit i. The multiplier shifts each into the top byte. */
SEQ_INLINE uint8_t seq_gather_bits(uint64_t bytes) {
    return (uint8_t)((bytes & SEQ_EACH_BYTE) * 0x0102040810204080U >> 56);
}

/* The 64 bits of a bitmap from bit number `at` on. It reads two words. */
SEQ_INLINE uint64_t seq_bits_at(const uint64_t *words, size_t at) {
    return words[at / 64] >> at % 64 | words[at / 64 + 1] << 1 << (63 - at % 64);
}

/* The greatest common divisor; of a number and 0, the number. */
static inline uint64_t seq_common_divisor(uint64_t a, uint64_t b) {
    while (b != 0) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* `to - from` and `from + distance`, which may pass through the whole range of int64. */
SEQ_INLINE uint64_t seq_distance(int64_t from, int64_t to) {
    return (uint64_t)to - (uint64_t)from;
}

SEQ_INLINE int64_t seq_advance(int64_t from, uint64_t distance) {
    return (int64_t)((uint64_t)from + distance);
}

#endif
