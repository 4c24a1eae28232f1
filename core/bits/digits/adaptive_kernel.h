/*
 * The queries of the adaptive digit vector, as a template: include a bits/simd/ header first. It
 * gives layouts the same names as bits/digits/plain_kernel.h, so a file includes one or the other.
 */
#include "bits/digits/arm_kernel.h"

#define FORM SEQ_DIGITS_ADAPTIVE

enum {
    HALF_DIGITS = SEQ_ARM_DIGITS,
    SAMPLE_STEP = SEQ_ADAPTIVE_SAMPLE_STEP,
    DIGITS_GET_IS_CHEAP = false
};

#include "bits/digits/counters_kernel.h"

KERNEL_INLINE void digits_prefetch(const seq_digits *vector, uint32_t position) {
    prefetch_counters(vector, position / BLOCK_DIGITS);
    uint64_t offset = vector->planes + arm_entry(vector, position / HALF_DIGITS) / 2;
    uintptr_t bytes = seq_pages_address(vector->pages, offset);
    for (size_t line = 0; line < 4; line++) seq_prefetch_address(bytes + line * SEQ_CACHE_LINE);
}

KERNEL_INLINE void digits_prefetch_near(const seq_digits *vector, uint32_t position,
                                        uint32_t reach) {
    (void)reach;
    digits_prefetch(vector, position);
}

/* An offset in the arm as one in its half, or the reverse. */
KERNEL_INLINE unsigned outwards(const arm *from, unsigned offset) {
    return from->backwards ? HALF_DIGITS - 1 - offset : offset;
}

/* These are too large to be inlined into every query. */

KERNEL_SHARED uint32_t digits_forward(const seq_digits *vector, unsigned digit, uint32_t position) {
    uint8_t room[ARM_ROOM];
    uint32_t index = middle_of(vector, digit, position / BLOCK_DIGITS);
    arm own = arm_at(vector, position / HALF_DIGITS, room);
    unsigned offset = position % HALF_DIGITS;
    unsigned between = arm_rank(&own, digit, own.backwards ? HALF_DIGITS - offset : offset);
    index = own.backwards ? index - between : index + between;
    return SEQ_MIN(index, vector->length);
}

KERNEL_SHARED unsigned digits_follow(const seq_digits *vector, uint32_t *position) {
    uint8_t room[ARM_ROOM];
    prefetch_counters(vector, *position / BLOCK_DIGITS);
    arm own = arm_at(vector, *position / HALF_DIGITS, room);
    unsigned between;
    unsigned digit = arm_locate(&own, outwards(&own, *position % HALF_DIGITS), &between);
    uint32_t index = middle_of(vector, digit, *position / BLOCK_DIGITS);
    index = own.backwards ? index - between - 1 : index + between;
    *position = SEQ_MIN(index, vector->length);
    return digit;
}

KERNEL_SHARED uint32_t backward_near(const seq_digits *vector, unsigned digit, uint32_t index,
                                     uint32_t guess) {
    seq_pages_prefetch(vector->pages, vector->arms + (uint64_t)(guess / HALF_DIGITS) * 2);
    gap at = gap_near(vector, digit, index, guess);
    uint32_t later = likelier_half(at, index);
    for (int tries = 0; tries < 2 && gap_holds(at, index); tries++, later ^= 1) {
        uint32_t half = 2 * at.number - 1 + later;
        if (half > vector->length / HALF_DIGITS) continue; /* also the half before the first */
        uint8_t room[ARM_ROOM];
        arm own = arm_at(vector, half, room);
        unsigned offset = arm_select(&own, digit, later ? at.end - 1 - index : index - at.start);
        if (offset == NOT_IN_ARM) continue;
        uint32_t position = half * HALF_DIGITS + outwards(&own, offset);
        return SEQ_MIN(position, vector->length);
    }
    seq_pages_fail(vector->pages, SEQ_CORRUPT);
    return 0;
}

KERNEL_INLINE unsigned digits_get(const seq_digits *vector, uint32_t position) {
    return digits_follow(vector, &position);
}

KERNEL_INLINE uint32_t digits_read_down(const seq_digits *level, const seq_digits *last,
                                        uint32_t position) {
    uint32_t code = 0;
    for (unsigned shift = 0; level <= last; shift += level++->width)
        code |= digits_follow(level, &position) << shift;
    return code;
}
