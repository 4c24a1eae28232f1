/* Defines the adaptive seq_digits_kernel from the template. Include a bits/simd/ header first. */
#include "bits/digits/adaptive_kernel.h"

enum {
    SHARED_ARM = 4 /* an arm is unpacked if it should hold this many of the items */
};

/* The digits [first, end) of a half, in order of position. */
KERNEL_INLINE void unpack_half(const seq_digits *vector, uint32_t half, unsigned first,
                               unsigned end, uint8_t *digits) {
    uint8_t room[ARM_ROOM];
    uint8_t outward[HALF_DIGITS + SEQ_UNPACK_SLACK];
    arm own = arm_at(vector, half, room);
    arm_unpack(&own, own.backwards ? HALF_DIGITS - first : end, outward);
    if (own.backwards)
        for (unsigned at = first; at < end; at++)
            digits[at - first] = outward[HALF_DIGITS - 1 - at];
    else
        memcpy(digits, outward + first, end - first);
}

KERNEL_ENTRY void unpack(const seq_digits *vector, uint32_t first, uint32_t count,
                         uint8_t *digits) {
    for (uint32_t at = first, end = first + count, stop; at < end; at = stop) {
        stop = SEQ_MIN(end, (at | (HALF_DIGITS - 1)) + 1);
        unpack_half(vector, at / HALF_DIGITS, at % HALF_DIGITS, at % HALF_DIGITS + stop - at,
                    digits + (at - first));
    }
}

/* Each select is followed, if further items are close, by a walk through the rest of its half. */
KERNEL_ENTRY void backward_many(const seq_digits *vector, unsigned digit, uint32_t *items,
                                size_t count) {
    for (size_t i = 0; i < count;) {
        uint32_t index = items[i];
        uint32_t position = items[i++] = digits_backward(vector, digit, index);
        if (i + SHARED_ARM > count || items[i + SHARED_ARM - 1] - index >= HALF_DIGITS) continue;
        uint8_t digits[HALF_DIGITS];
        unsigned first = position % HALF_DIGITS;
        unpack_half(vector, position / HALF_DIGITS, first, HALF_DIGITS, digits);
        for (unsigned at = 1; at < HALF_DIGITS - first && i < count; at++)
            if (digits[at] == digit && ++index == items[i])
                items[i++] = SEQ_MIN(position + at, vector->length);
    }
}

KERNEL_ENTRY uint32_t read_down(const seq_digits *level, const seq_digits *last,
                                uint32_t position) {
    return digits_read_down(level, last, position);
}

const seq_digits_kernel KERNEL_NAME(seq_adaptive_kernel) = {digits_forward, digits_backward,
                                                            backward_many, unpack, read_down};
