/*
 * The queries of the digit vector, as a template: include a bits/simd/ header first. Layouts
 * include it too, so that a whole query compiles into one function.
 */
#ifndef SEQ_BITS_DIGITS_DIGITS_KERNEL_H
#define SEQ_BITS_DIGITS_DIGITS_KERNEL_H

#include "bits/digits/digits.h"
#include "io/endian.h"

KERNEL_INLINE uint64_t half_offset(const seq_digits *vector, uint32_t half) {
    return vector->planes + (uint64_t)(half * vector->width) * 2 * SEQ_PLANE_BYTES;
}

KERNEL_INLINE const uint8_t *half_at(const seq_digits *vector, uint32_t half) {
    return seq_pages_at(vector->pages, half_offset(vector, half));
}

/* Any `half` will do, in the vector or not. */
KERNEL_INLINE void prefetch_half(const seq_digits *vector, uint32_t half) {
    half = SEQ_MIN(half, vector->length / SEQ_HALF_DIGITS);
    uintptr_t planes = seq_pages_address(vector->pages, half_offset(vector, half));
#pragma GCC unroll 4
    for (unsigned line = 0; line < SEQ_MAX_DIGIT_WIDTH; line++) /* it has `width` cache lines */
        seq_prefetch_address(planes + (size_t)2 * vector->shape->offsets[line]);
}

enum {
    HALF_DIGITS = SEQ_HALF_DIGITS,
    SAMPLE_STEP = SEQ_SAMPLE_STEP,
    DIGITS_GET_IS_CHEAP = true /* beside digits_forward() */
};

#include "bits/digits/counters_kernel.h"

/* ---- Access and rank ---- */

/* The unit of `half` that holds `position`. */
KERNEL_INLINE const uint8_t *unit_in(const uint8_t *half, const seq_planes *shape,
                                     uint32_t position) {
    return half + (size_t)(position / SEQ_UNIT_DIGITS % 2 * shape->unit_bytes);
}

KERNEL_INLINE unsigned digit_in(const uint8_t *half, const seq_planes *shape, uint32_t position) {
    const uint8_t *bits = unit_in(half, shape, position) + position % SEQ_UNIT_DIGITS / 8;
    uint32_t bytes = bits[0]; /* one from each plane */
#pragma GCC unroll 3
    for (unsigned plane = 1; plane < SEQ_MAX_DIGIT_WIDTH; plane++)
        bytes |= (uint32_t)bits[shape->offsets[plane]] << 8 * plane;
    /* The multiplier moves the lowest bit of each byte to bits 24 to 27. */
    return ((bytes >> position % 8 & 0x01010101U) * 0x01020408U >> 24) & shape->digit_mask;
}

/* All that forward() reads at one position, for any digit. It takes three reads of the pages. */
typedef struct spot {
    const uint8_t *half, *counters, *supers;
} spot;

KERNEL_INLINE spot spot_at(const seq_digits *vector, uint32_t position) {
    return (spot){half_at(vector, position / SEQ_HALF_DIGITS),
                  counters_at(vector, position / SEQ_BLOCK_DIGITS),
                  supers_at(vector, position / SEQ_SUPER_DIGITS)};
}

KERNEL_INLINE uint32_t forward_at(const seq_digits *vector, spot at, unsigned digit,
                                  uint32_t position) {
    const uint8_t *units = vector->shape->counted[position / SEQ_UNIT_DIGITS % 4];
    uint32_t past_middle = 0 - position / SEQ_HALF_DIGITS % 2; /* all ones or none */
    uint32_t between = count_matches(at.half + units[0], at.half + units[1], vector->shape, digit,
                                     position % SEQ_HALF_DIGITS, past_middle);
    /* past_middle - (x ^ past_middle) is x or -x. */
    uint32_t index =
        middle_from(at.counters, at.supers, digit) + past_middle - (between ^ past_middle);
    return SEQ_MIN(index, vector->length);
}

/* Starts loading the units that forward_at() reads. */
KERNEL_INLINE void prefetch_units(uintptr_t half, const seq_planes *shape, uint32_t position) {
    const uint8_t *units = shape->counted[position / SEQ_UNIT_DIGITS % 4];
    uintptr_t ends = half + shape->unit_bytes - 1;
    seq_prefetch_address(half + units[0]);
    seq_prefetch_address(ends + units[0]);
    seq_prefetch_address(half + units[1]);
    seq_prefetch_address(ends + units[1]);
}

KERNEL_INLINE unsigned digits_get(const seq_digits *vector, uint32_t position) {
    return digit_in(half_at(vector, position / SEQ_HALF_DIGITS), vector->shape, position);
}

KERNEL_INLINE uint32_t digits_forward(const seq_digits *vector, unsigned digit, uint32_t position) {
    return forward_at(vector, spot_at(vector, position), digit, position);
}

/* Starts loading what digits_forward() will read at `position`. */
KERNEL_INLINE void digits_prefetch(const seq_digits *vector, uint32_t position) {
    uint64_t half = half_offset(vector, position / SEQ_HALF_DIGITS);
    prefetch_units(seq_pages_address(vector->pages, half), vector->shape, position);
    prefetch_counters(vector, position / SEQ_BLOCK_DIGITS);
}

/* Returns the digit at `*position`, and moves the position forward with it. */
KERNEL_INLINE unsigned digits_follow(const seq_digits *vector, uint32_t *position) {
    spot at = spot_at(vector, *position);
    SEQ_PREFETCH(at.counters); /* or these misses would wait for the digit's */
    SEQ_PREFETCH(at.supers);
    unsigned digit = digit_in(at.half, vector->shape, *position);
    *position = forward_at(vector, at, digit, *position);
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
    match_unit(planes, vector->shape, digit, matches->words);
    match_unit(planes + vector->shape->unit_bytes, vector->shape, digit, matches->words + 4);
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

KERNEL_INLINE uint32_t backward_in_gap(const seq_digits *vector, unsigned digit, uint32_t index,
                                       gap at) {
    half_matches matches;
    if (search_gap(vector, digit, index, at, &matches)) return position_in(vector, &matches, index);
    seq_pages_fail(vector->pages, SEQ_CORRUPT);
    return 0;
}

KERNEL_INLINE uint32_t digits_backward(const seq_digits *vector, unsigned digit, uint32_t index) {
    if (!SEQ_UNLIKELY(!is_index_of(vector, digit, index)))
        return backward_in_gap(vector, digit, index, find_gap(vector, digit, index, true));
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
            prefetch_half(vector, 2 * at.number - 1 + likelier_half(at, items[i]));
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
