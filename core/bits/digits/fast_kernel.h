/*
 * The queries of the fast digit vector, as a template: include a bits/simd/ header first. It gives
 * layouts the same names as bits/digits/plain_kernel.h, which has their contracts.
 */
#include "bits/digits/digits.h"

#define FORM SEQ_DIGITS_FAST

enum {
    HALF_DIGITS = SEQ_FAST_HALF_DIGITS,
    SAMPLE_STEP = SEQ_FAST_SAMPLE_STEP,
    SPAN_DIGITS = 2 * HALF_DIGITS,
    GAP_SPANS = 1,
    GUESS_REACH = 512,
    DIGITS_GET_IS_CHEAP = true
};

#include "bits/digits/counters_kernel.h"

/* ---- Access and rank ---- */

/* A block is its counters, its groups, and then the next block's counters. */
KERNEL_INLINE uintptr_t block_address(const seq_digits *vector, uint32_t block) {
    return seq_pages_address(vector->pages, seq_digits_counters_offset(vector, FORM, block));
}

KERNEL_INLINE size_t group_offset(uint32_t position) {
    return SEQ_FAST_COUNTER_BYTES + (size_t)(position / SEQ_GROUP_DIGITS % 4) * SEQ_GROUP_BYTES;
}

/* Where things are in a block for a position in one of its halves. Loading these is quicker than
 * working them out. */
typedef struct half_plan {
    uint8_t groups, counters, first; /* of those two */
    uint32_t sign;
} half_plan;

KERNEL_INLINE const half_plan *plan_of(uint32_t position) {
    enum {
        LATER = SEQ_FAST_COUNTER_BYTES + 2 * SEQ_GROUP_BYTES
    };
    static const half_plan plans[] = {{SEQ_FAST_COUNTER_BYTES, 0, 0, 1},
                                      {LATER, SEQ_FAST_BLOCK_BYTES, LATER, UINT32_MAX}};
    return &plans[position / HALF_DIGITS % 2];
}

KERNEL_INLINE uint32_t forward_in(const seq_digits *vector, const uint8_t *block, unsigned digit,
                                  uint32_t position) {
    const half_plan *plan = plan_of(position);
    uint64_t matches[2];
    match_groups(block + plan->groups, digit, matches);
    const uint64_t *masks = seq_group_masks[position % BLOCK_DIGITS];
    uint32_t between = count_ones(matches[0] & masks[0]) + count_ones(matches[1] & masks[1]);
    const uint8_t *supers = supers_at(vector, (position + HALF_DIGITS) / SEQ_SUPER_DIGITS);
    uint32_t index = middle_from(block + plan->counters, supers, digit) + between * plan->sign;
    return SEQ_MIN(index, vector->length);
}

KERNEL_INLINE unsigned digits_get(const seq_digits *vector, uint32_t position) {
    const uint8_t *block = counters_at(vector, position / BLOCK_DIGITS);
    return digit_in_group(block + group_offset(position), position);
}

KERNEL_INLINE uint32_t digits_forward(const seq_digits *vector, unsigned digit, uint32_t position) {
    return forward_in(vector, counters_at(vector, position / BLOCK_DIGITS), digit, position);
}

KERNEL_INLINE unsigned digits_follow(const seq_digits *vector, uint32_t *position) {
    const uint8_t *block = counters_at(vector, *position / BLOCK_DIGITS);
    SEQ_PREFETCH(block +
                 plan_of(*position)->counters); /* or this miss would wait for the digit's */
    unsigned digit = digit_in_group(block + group_offset(*position), *position);
    *position = forward_in(vector, block, digit, *position);
    return digit;
}

KERNEL_INLINE void digits_prefetch_get(const seq_digits *vector, uint32_t position) {
    seq_prefetch_address(block_address(vector, position / BLOCK_DIGITS) + group_offset(position));
}

/* A half and its nearer counters are 96 bytes in a row, from a multiple of 32. */
KERNEL_INLINE void digits_prefetch_near(const seq_digits *vector, uint32_t position,
                                        uint32_t reach) {
    position -= SEQ_MIN(position, reach);
    uintptr_t first = block_address(vector, position / BLOCK_DIGITS) + plan_of(position)->first;
    size_t lines = 2 + (size_t)2 * reach * SEQ_FAST_BLOCK_BYTES / BLOCK_DIGITS / SEQ_CACHE_LINE;
#pragma GCC unroll 16
    for (size_t line = 0; line < lines; line++) seq_prefetch_address(first + line * SEQ_CACHE_LINE);
}

KERNEL_INLINE void digits_prefetch(const seq_digits *vector, uint32_t position) {
    digits_prefetch_near(vector, position, 0);
}

/* ---- Spans, which are blocks ---- */

/* `room` has space for a unit. */
KERNEL_INLINE const uint8_t *unit_at(const seq_digits *vector, uint32_t position, uint8_t *room) {
    const uint8_t *groups = counters_at(vector, position / BLOCK_DIGITS) + SEQ_FAST_COUNTER_BYTES;
#pragma GCC unroll 16
    for (size_t word = 0; word < 16; word++)
        memcpy(room + 8 * word, groups + word % 4 * SEQ_GROUP_BYTES + word / 4 * 8, 8);
    return room;
}

/* With the counters on both sides. */
KERNEL_INLINE void prefetch_span(const seq_digits *vector, uint32_t span) {
    uintptr_t block = block_address(vector, SEQ_MIN(span, vector->length / SPAN_DIGITS));
    seq_prefetch_address(block);
    seq_prefetch_address(block + SEQ_CACHE_LINE);
    seq_prefetch_address(block + (size_t)2 * SEQ_CACHE_LINE);
    seq_prefetch_address(block + SEQ_FAST_BLOCK_BYTES);
}

KERNEL_INLINE void match_span(const seq_digits *vector, unsigned digit, uint32_t span,
                              uint64_t *words) {
    const uint8_t *block = counters_at(vector, span);
    match_groups(block + group_offset(0), digit, words);
    match_groups(block + group_offset(HALF_DIGITS), digit, words + 2);
}

KERNEL_INLINE void prefetch_gaps(const seq_digits *vector, uint32_t guess) {
    uintptr_t counters = block_address(vector, (guess + HALF_DIGITS) / BLOCK_DIGITS);
    seq_prefetch_address(counters - SEQ_FAST_BLOCK_BYTES);
    seq_prefetch_address(counters);
    seq_prefetch_address(counters + SEQ_FAST_BLOCK_BYTES);
}

#include "bits/digits/digits_kernel.h"
