/*
 * The queries of the plain digit vector, as a template: include a bits/simd/ header first. Layouts
 * include it too, so that a whole query compiles into one function.
 */
#include "bits/digits/digits.h"

#define FORM SEQ_DIGITS_PLAIN

enum {
    HALF_DIGITS = SEQ_HALF_DIGITS,
    SAMPLE_STEP = SEQ_SAMPLE_STEP,
    SPAN_DIGITS = SEQ_HALF_DIGITS,
    GAP_SPANS = 2,
    GUESS_REACH = 768,         /* about how far off the samples may put an index */
    DIGITS_GET_IS_CHEAP = true /* beside digits_forward() */
};

#include "bits/digits/counters_kernel.h"

KERNEL_INLINE uint64_t half_offset(const seq_digits *vector, uint32_t half) {
    return vector->planes + (uint64_t)(half * vector->width) * 2 * SEQ_PLANE_BYTES;
}

KERNEL_INLINE const uint8_t *half_at(const seq_digits *vector, uint32_t half) {
    return seq_pages_at(vector->pages, half_offset(vector, half));
}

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
    for (unsigned plane = 1; plane < seq_planes_read(shape); plane++)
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

KERNEL_INLINE unsigned digits_get(const seq_digits *vector, uint32_t position) {
    return digit_in(half_at(vector, position / SEQ_HALF_DIGITS), vector->shape, position);
}

KERNEL_INLINE uint32_t digits_forward(const seq_digits *vector, unsigned digit, uint32_t position) {
    return forward_at(vector, spot_at(vector, position), digit, position);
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

/* Starts loading what digits_get() will read at `position`. */
KERNEL_INLINE void digits_prefetch_get(const seq_digits *vector, uint32_t position) {
    size_t size = vector->shape->unit_bytes;
    uintptr_t unit = seq_pages_address(vector->pages, half_offset(vector, position / HALF_DIGITS)) +
                     position / SEQ_UNIT_DIGITS % 2 * size;
    seq_prefetch_address(unit);
    if (!SEQ_IS_CONSTANT(size) || size > SEQ_CACHE_LINE) seq_prefetch_address(unit + size - 1);
}

/* The same for digits_forward() and digits_follow(). */
KERNEL_INLINE void digits_prefetch(const seq_digits *vector, uint32_t position) {
    uintptr_t half = seq_pages_address(vector->pages, half_offset(vector, position / HALF_DIGITS));
    const uint8_t *units = vector->shape->counted[position / SEQ_UNIT_DIGITS % 4];
    size_t size = vector->shape->unit_bytes;
    prefetch_counters(vector, position / SEQ_BLOCK_DIGITS);
    seq_prefetch_address(half + units[0]);
    seq_prefetch_address(half + units[1] + size - 1);
    if (SEQ_IS_CONSTANT(size) && size <= SEQ_CACHE_LINE) return;
    seq_prefetch_address(half + units[0] + size - 1);
    seq_prefetch_address(half + units[1]);
}

/* The same for any position within about `reach` digits, which is a constant. */
KERNEL_INLINE void digits_prefetch_near(const seq_digits *vector, uint32_t position,
                                        uint32_t reach) {
    prefetch_counters(vector, position / SEQ_BLOCK_DIGITS);
    size_t size = vector->shape->unit_bytes;
    uint32_t unit = (position - SEQ_MIN(position, reach)) / SEQ_UNIT_DIGITS;
    uintptr_t first = seq_pages_address(vector->pages, vector->planes + (uint64_t)unit * size);
#pragma GCC unroll 16
    for (size_t step = 0; step < 4 * reach / SEQ_UNIT_DIGITS + 2; step++)
        seq_prefetch_address(first + step * size / 2);
}

/* ---- Spans, which are halves ---- */

/* The planes of the unit that holds `position`. */
KERNEL_INLINE const uint8_t *unit_at(const seq_digits *vector, uint32_t position,
                                     const uint8_t *room) {
    (void)room;
    return unit_in(half_at(vector, position / SEQ_HALF_DIGITS), vector->shape, position);
}

/* Any `span` will do, in the vector or not. */
KERNEL_INLINE void prefetch_span(const seq_digits *vector, uint32_t span) {
    span = SEQ_MIN(span, vector->length / SPAN_DIGITS);
    uintptr_t planes = seq_pages_address(vector->pages, half_offset(vector, span));
#pragma GCC unroll 4
    for (unsigned line = 0; line < SEQ_MAX_DIGIT_WIDTH; line++) /* it has `width` cache lines */
        seq_prefetch_address(planes + (size_t)2 * vector->shape->offsets[line]);
}

/* Sets a bit for each digit of the span that equals `digit`. */
KERNEL_INLINE void match_span(const seq_digits *vector, unsigned digit, uint32_t span,
                              uint64_t *words) {
    const uint8_t *planes = half_at(vector, span);
    match_unit(planes, vector->shape, digit, words);
    match_unit(planes + vector->shape->unit_bytes, vector->shape, digit, words + 4);
}

/* Starts loading what try_gaps() will read. */
KERNEL_INLINE void prefetch_gaps(const seq_digits *vector, uint32_t guess) {
    uint32_t first = gap_of(guess) - SEQ_MIN(gap_of(guess), 2);
    first = SEQ_MIN(first, vector->length / BLOCK_DIGITS);
    uintptr_t counters =
        seq_pages_address(vector->pages, seq_digits_counters_offset(vector, FORM, first));
    seq_prefetch_address(counters);
    seq_prefetch_address(counters + ((size_t)4 << vector->width));
    seq_prefetch_address(counters + ((size_t)6 << vector->width));
}

#include "bits/digits/digits_kernel.h"
