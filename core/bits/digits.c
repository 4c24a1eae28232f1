/* Opens, unpacks and checks digit vectors. */
#include "bits/digits.h"

#include "bits/cpu.h"
#include "bits/word.h"
#include "io/endian.h"

void seq_digits_open(seq_parser *parser, uint32_t length, unsigned width, seq_digits *vector) {
    *vector = (seq_digits){.pages = &parser->container->pages,
                           .kernel = SEQ_KERNEL_FOR(parser->container->env, seq_digits_kernel),
                           .length = length,
                           .width = width};
    for (unsigned digit = 1; digit <= SEQ_MAX_RADIX; digit++) {
        uint32_t left = length - vector->starts[digit - 1];
        uint32_t count = digit < 1U << width ? seq_parse_number(parser, left) : left;
        vector->starts[digit] = vector->starts[digit - 1] + count;
    }
    vector->planes = seq_parse_region(parser, seq_digits_planes_size(length, width));
    vector->counters = seq_parse_region(parser, seq_digits_counters_size(length, width));
    vector->supers = seq_parse_region(parser, seq_digits_supers_size(length, width));
    vector->samples = seq_parse_region(parser, seq_digits_samples_size(length));
}

/* The 8 digits whose bits are in the byte at `bits` and in its twins on the other planes. */
SEQ_INLINE uint64_t unpack_eight(const uint8_t *bits, unsigned width) {
    uint64_t digits = 0;
    for (size_t plane = 0; plane < width; plane++)
        digits |= seq_spread_bits(bits[plane * SEQ_PLANE_BYTES]) << plane;
    return digits;
}

SEQ_INLINE void unpack_width(const seq_digits *vector, unsigned width, uint32_t first,
                             uint32_t count, uint8_t *digits) {
    for (uint32_t at = first, end = first + count; at < end;) {
        uint32_t unit = at / SEQ_UNIT_DIGITS;
        uint64_t offset = vector->planes + (uint64_t)unit * SEQ_PLANE_BYTES * width;
        const uint8_t *planes = seq_pages_at(vector->pages, offset);
        uint32_t stop = SEQ_MIN(end, (unit + 1) * SEQ_UNIT_DIGITS);
        for (; at < stop; at = (at | 7) + 1) {
            uint64_t eight = unpack_eight(planes + at % SEQ_UNIT_DIGITS / 8, width);
            seq_store64(digits + (at - first), eight >> 8 * (at % 8));
        }
    }
}

void seq_digits_unpack(const seq_digits *vector, uint32_t first, uint32_t count, uint8_t *digits) {
    switch (vector->width) { /* a constant width unrolls the loop over the planes */
    case 1:
        unpack_width(vector, 1, first, count, digits);
        break;
    case 2:
        unpack_width(vector, 2, first, count, digits);
        break;
    case 3:
        unpack_width(vector, 3, first, count, digits);
        break;
    default:
        unpack_width(vector, 4, first, count, digits);
    }
}

static uint32_t sample_of(const seq_digits *vector, uint32_t index) {
    uint64_t offset = vector->samples + (uint64_t)(index / SEQ_SAMPLE_STEP) * 4;
    return seq_load32(seq_pages_at(vector->pages, offset));
}

/* Whether the counters of `block` add up to `indexes`. */
static bool counters_agree(const seq_digits *vector, uint32_t block, const uint32_t *indexes) {
    uint64_t super = block / SEQ_SUPER_BLOCKS;
    const uint8_t *supers =
        seq_pages_at(vector->pages, vector->supers + (super * 4 << vector->width));
    const uint8_t *counters =
        seq_pages_at(vector->pages, vector->counters + ((uint64_t)block * 2 << vector->width));
    for (size_t digit = 0; digit < 1U << vector->width; digit++)
        if (seq_load32(supers + 4 * digit) + seq_load16(counters + 2 * digit) != indexes[digit])
            return false;
    return true;
}

const char *seq_digits_check(const seq_digits *vector) {
    uint32_t indexes[SEQ_MAX_RADIX];
    memcpy(indexes, vector->starts, sizeof indexes);
    uint32_t halves = vector->length / SEQ_HALF_DIGITS + 1;
    for (uint32_t half = 0; half < halves; half++) {
        uint8_t digits[SEQ_HALF_DIGITS + SEQ_UNPACK_SLACK];
        seq_digits_unpack(vector, half * SEQ_HALF_DIGITS, SEQ_HALF_DIGITS, digits);
        for (uint32_t i = 0; i < SEQ_HALF_DIGITS; i++) {
            uint32_t position = half * SEQ_HALF_DIGITS + i;
            uint32_t index = indexes[digits[i]]++;
            if (position >= vector->length) {
                if (digits[i] != 0) return "a digit vector's padding is not zero";
            } else if (index >= vector->starts[digits[i] + 1]) {
                return "a digit vector's totals do not match its digits";
            } else if (index % SEQ_SAMPLE_STEP == 0 && sample_of(vector, index) != position) {
                return "a digit vector's select sample is wrong";
            }
        }
        if (half % 2 == 0 && !counters_agree(vector, half / 2, indexes))
            return "a digit vector's rank counter is wrong";
    }
    return NULL;
}
