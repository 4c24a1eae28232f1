/*
 * The queries of the digit vector, as a template: include a bits/simd_*.h first. Layouts include it
 * too, so that a whole query compiles into one function.
 */
#ifndef SEQ_BITS_DIGITS_KERNEL_H
#define SEQ_BITS_DIGITS_KERNEL_H

#include "bits/digits.h"
#include "io/endian.h"

KERNEL_INLINE const uint8_t *half_at(const seq_digits *vector, uint32_t half) {
    uint64_t offset = (uint64_t)half * 2 * SEQ_PLANE_BYTES * vector->width;
    return seq_pages_at(vector->pages, vector->planes + offset);
}

KERNEL_INLINE void prefetch_half(const seq_digits *vector, uint32_t half) {
    const uint8_t *planes = half_at(vector, half);
#pragma GCC unroll 4
    for (unsigned line = 0; line < SEQ_MAX_DIGIT_WIDTH; line++) /* it has `width` cache lines */
        SEQ_PREFETCH(planes + (size_t)SEQ_MIN(line, vector->width - 1) * SEQ_CACHE_LINE);
}

enum {
    HALF_DIGITS = SEQ_HALF_DIGITS,
    SAMPLE_STEP = SEQ_SAMPLE_STEP
};

#include "bits/counters_kernel.h"

/* ---- Access and rank ---- */

/* The unit of `half` that holds `position`. */
KERNEL_INLINE const uint8_t *unit_in(const uint8_t *half, unsigned width, uint32_t position) {
    return half + (size_t)(position / SEQ_UNIT_DIGITS % 2) * SEQ_PLANE_BYTES * width;
}

/* The unit of that half that touches the middle of the block. */
KERNEL_INLINE const uint8_t *inner_unit(const uint8_t *half, unsigned width, uint32_t position) {
    return unit_in(half, width, ~position / 2);
}

KERNEL_INLINE unsigned digit_in(const uint8_t *half, unsigned width, uint32_t position) {
    const uint8_t *bits = unit_in(half, width, position) + position % SEQ_UNIT_DIGITS / 8;
    uint32_t bytes = 0; /* one from each plane; the top plane stands in for missing ones */
#pragma GCC unroll 4
    for (unsigned plane = 0; plane < SEQ_MAX_DIGIT_WIDTH; plane++)
        bytes |= (uint32_t)bits[(size_t)SEQ_MIN(plane, width - 1) * SEQ_PLANE_BYTES] << 8 * plane;
    /* The multiplier moves the lowest bit of each byte to bits 24 to 27. */
    return ((bytes >> position % 8 & 0x01010101U) * 0x01020408U >> 24) & ((1U << width) - 1);
}

KERNEL_INLINE uint32_t forward_in(const seq_digits *vector, unsigned digit, uint32_t position,
                                  const uint8_t *half, const uint8_t *counters) {
    uint32_t past_middle = position / SEQ_HALF_DIGITS % 2;
    const uint8_t *inner = inner_unit(half, vector->width, position);
    uint32_t between = count_matches(unit_in(half, vector->width, position), inner, vector->width,
                                     digit, position % SEQ_UNIT_DIGITS, past_middle);
    uint32_t negate = past_middle - 1; /* all ones or none: (x ^ negate) - negate is -x or x */
    uint32_t index = middle_from(vector, digit, position / SEQ_BLOCK_DIGITS, counters) +
                     ((between ^ negate) - negate);
    return SEQ_MIN(index, vector->length);
}

KERNEL_INLINE unsigned digits_get(const seq_digits *vector, uint32_t position) {
    return digit_in(half_at(vector, position / SEQ_HALF_DIGITS), vector->width, position);
}

KERNEL_INLINE uint32_t digits_forward(const seq_digits *vector, unsigned digit, uint32_t position) {
    const uint8_t *half = half_at(vector, position / SEQ_HALF_DIGITS);
    const uint8_t *counters = counters_at(vector, position / SEQ_BLOCK_DIGITS);
    return forward_in(vector, digit, position, half, counters);
}

/* Starts loading what digits_forward() will read at `position`. */
KERNEL_INLINE void digits_prefetch(const seq_digits *vector, uint32_t position) {
    const uint8_t *half = half_at(vector, position / SEQ_HALF_DIGITS);
    const uint8_t *own = unit_in(half, vector->width, position);
    const uint8_t *inner = inner_unit(half, vector->width, position);
    size_t top_plane = (size_t)(vector->width - 1) * SEQ_PLANE_BYTES;
    SEQ_PREFETCH(own);
    SEQ_PREFETCH(own + top_plane);
    SEQ_PREFETCH(inner);
    SEQ_PREFETCH(inner + top_plane);
    SEQ_PREFETCH(counters_at(vector, position / SEQ_BLOCK_DIGITS));
}

/* Returns the digit at `*position`, and moves the position forward with it. */
KERNEL_INLINE unsigned digits_follow(const seq_digits *vector, uint32_t *position) {
    const uint8_t *half = half_at(vector, *position / SEQ_HALF_DIGITS);
    const uint8_t *counters = counters_at(vector, *position / SEQ_BLOCK_DIGITS);
    SEQ_PREFETCH(counters); /* or this miss would wait for the digit's */
    unsigned digit = digit_in(half, vector->width, *position);
    *position = forward_in(vector, digit, *position, half, counters);
    return digit;
}

KERNEL_INLINE uint32_t digits_read_down(const seq_digits *level, const seq_digits *last,
                                        uint32_t position) {
    uint32_t code = 0;
    unsigned shift = 0;
    for (; level < last; shift += level++->width) code |= digits_follow(level, &position) << shift;
    return code | digits_get(level, position) << shift;
}

/* ---- Select ---- */

/* The occurrences of one digit in one half. */
typedef struct half_matches {
    uint64_t words[8];
    uint32_t before[8]; /* how many lie in the earlier words */
    uint32_t count;
    uint32_t half;
    uint32_t first_index;
} half_matches;

KERNEL_INLINE void match_half(const seq_digits *vector, unsigned digit, uint32_t half,
                              half_matches *matches) {
    const uint8_t *planes = half_at(vector, half);
    match_unit(planes, vector->width, digit, matches->words);
    match_unit(unit_in(planes, vector->width, SEQ_UNIT_DIGITS), vector->width, digit,
               matches->words + 4);
    uint32_t count = 0;
#pragma GCC unroll 8
    for (size_t word = 0; word < 8; word++) {
        matches->before[word] = count;
        count += count_ones(matches->words[word]);
    }
    matches->count = count;
    matches->half = half;
}

KERNEL_INLINE bool half_holds(const half_matches *matches, uint32_t index) {
    return index - matches->first_index < matches->count;
}

KERNEL_INLINE uint32_t position_in(const seq_digits *vector, const half_matches *matches,
                                   uint32_t index) {
    uint32_t rank = index - matches->first_index;
    uint32_t word = 4 * (uint32_t)(matches->before[4] <= rank);
    word += 2 * (uint32_t)(matches->before[word + 2] <= rank);
    word += matches->before[word + 1] <= rank;
    uint32_t position = matches->half * SEQ_HALF_DIGITS + 64 * word +
                        select_in_word(matches->words[word], (rank - matches->before[word]) % 64);
    return SEQ_MIN(position, vector->length);
}

/* Fills `matches` for the half of a gap that holds `index`. The two are counted from the gap's two
 * ends. False only if the vector is damaged. */
KERNEL_INLINE bool search_gap(const seq_digits *vector, unsigned digit, uint32_t index, gap at,
                              half_matches *matches) {
    uint32_t later = likelier_half(at, index);
    for (int tries = 0; tries < 2; tries++, later ^= 1) {
        uint32_t half = 2 * at.number - 1 + later;
        if (half > vector->length / SEQ_HALF_DIGITS) continue; /* also the half before the first */
        match_half(vector, digit, half, matches);
        matches->first_index = later ? at.end - matches->count : at.start;
        if (half_holds(matches, index)) return true;
    }
    return false;
}

KERNEL_INLINE uint32_t digits_backward(const seq_digits *vector, unsigned digit, uint32_t index) {
    half_matches matches;
    if (is_index_of(vector, digit, index) &&
        search_gap(vector, digit, index, find_gap(vector, digit, index, true), &matches))
        return position_in(vector, &matches, index);
    seq_pages_fail(vector->pages, SEQ_CORRUPT);
    return 0;
}

enum {
    WALKED_GAPS = 6,
    GAPS_AT_ONCE = 32
};

/* The gap of an index past `at`: along the counters if it is `near`, and otherwise by search. */
KERNEL_INLINE gap next_gap(const seq_digits *vector, unsigned digit, uint32_t index, gap at,
                           bool near) {
    for (int steps = 0; near && steps < 2 * WALKED_GAPS; steps++) {
        at = (gap){at.number + 1, at.end, gap_start(vector, digit, at.number + 2)};
        if (index < at.end) return at;
    }
    return find_gap(vector, digit, index, false);
}

/* Some items' gaps are found from the counters alone, while their digits are on the way. */
KERNEL_INLINE bool backward_all(const seq_digits *vector, unsigned digit, uint32_t *items,
                                size_t count) {
    uint64_t near = (uint64_t)WALKED_GAPS * seq_digits_count(vector, digit) /
                    (vector->length / SEQ_BLOCK_DIGITS + 1);
    half_matches matches = {0};
    gap at = {0};
    for (size_t batch; count > 0; items += batch, count -= batch) {
        gap gaps[GAPS_AT_ONCE];
        batch = SEQ_MIN(count, GAPS_AT_ONCE);
        for (size_t i = 0; i < batch; gaps[i++] = at) {
            if (items[i] < at.end) continue;
            if (SEQ_UNLIKELY(!is_index_of(vector, digit, items[i]))) return false;
            at = next_gap(vector, digit, items[i], at, at.end > 0 && items[i] - at.end <= near);
            uint32_t half = 2 * at.number - 1 + likelier_half(at, items[i]);
            prefetch_half(vector, SEQ_MIN(half, vector->length / SEQ_HALF_DIGITS));
        }
        for (size_t i = 0; i < batch; i++) {
            if (!half_holds(&matches, items[i]) &&
                !search_gap(vector, digit, items[i], gaps[i], &matches))
                return false;
            items[i] = position_in(vector, &matches, items[i]);
        }
    }
    return true;
}

KERNEL_INLINE void digits_backward_many(const seq_digits *vector, unsigned digit, uint32_t *items,
                                        size_t count) {
    if (backward_all(vector, digit, items, count)) return;
    seq_pages_fail(vector->pages, SEQ_CORRUPT);
    memset(items, 0, count * sizeof *items);
}

#endif
