/* The primitives on one word, for instruction sets that have nothing better than plain C. */
#ifndef SEQ_BITS_SIMD_SCALAR_H
#define SEQ_BITS_SIMD_SCALAR_H

#include "bits/word.h"
#include "runtime/endian.h"

/* What a template puts before a function that is inlined, and before one that is called. */
#define KERNEL_INLINE SEQ_INLINE
#define KERNEL_ENTRY static
/* And before one that is never inlined. */
#define KERNEL_SHARED static SEQ_NOINLINE

/* 64 if there is none. */
KERNEL_INLINE unsigned lowest_bit(uint64_t word) {
    return seq_trailing_zeros(word);
}

KERNEL_INLINE unsigned select_in_word(uint64_t word, unsigned rank) {
    return seq_select_in_word(word, rank);
}

/* seq_bits_at(), of which only the lowest `count` bits need be right. */
KERNEL_INLINE uint64_t some_bits_at(const uint64_t *words, size_t at, unsigned count) {
    (void)count;
    return seq_bits_at(words, at);
}

KERNEL_INLINE uint64_t deposit(uint64_t bits, uint64_t mask) {
    return seq_deposit(bits, mask);
}

/* The digit of a group of the fast form at `position`, of which only the lowest 6 bits count. */
KERNEL_INLINE unsigned digit_in_group(const uint8_t *group, uint32_t position) {
    unsigned digit = 0;
    for (size_t plane = 0; plane < 4; plane++)
        digit |= (unsigned)(seq_load64(group + 8 * plane) >> position % 64 & 1) << plane;
    return digit;
}

#endif
