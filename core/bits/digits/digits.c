/* Opens and checks digit vectors. */
#include "bits/digits/digits.h"

#include "bits/digits/adaptive.h"
#include "bits/simd/cpu.h"
#include "io/endian.h"

void seq_digits_open(seq_parser *parser, uint32_t length, unsigned width, bool adaptive,
                     seq_digits *vector) {
    const seq_env *env = parser->container->env;
    *vector = (seq_digits){.pages = &parser->container->pages,
                           .kernel = adaptive ? SEQ_KERNEL_FOR(env, seq_adaptive_kernel)
                                              : SEQ_KERNEL_FOR(env, seq_digits_kernel),
                           .shape = &seq_planes_by_width[width - 1],
                           .length = length,
                           .width = width,
                           .sample_shift = seq_digits_sample_shift(length),
                           .adaptive = adaptive};
    for (unsigned digit = 1; digit <= SEQ_MAX_RADIX; digit++) {
        uint32_t left = length - vector->starts[digit - 1];
        uint32_t count = digit < 1U << width ? seq_parse_number(parser, left) : left;
        vector->starts[digit] = vector->starts[digit - 1] + count;
    }
    uint64_t halves = length / seq_digits_half(vector) + 1;
    if (adaptive) {
        vector->stream_size = seq_parse_number(parser, halves * SEQ_MAX_ARM_BYTES);
        seq_parse_require(parser, vector->stream_size >= halves);
        vector->planes = seq_parse_region(parser, vector->stream_size);
        vector->arms = seq_parse_region(parser, halves * 2);
        vector->arm_bases = seq_parse_region(parser, seq_digits_super_count(vector) * 4);
    } else {
        vector->planes = seq_parse_region(parser, halves * 2 * SEQ_PLANE_BYTES * width);
    }
    vector->counters = seq_parse_region(parser, seq_digits_counters_size(vector));
    vector->supers = seq_parse_region(parser, seq_digits_supers_size(vector));
    vector->samples = seq_parse_region(parser, seq_digits_samples_size(vector));
}

static uint32_t sample_of(const seq_digits *vector, uint32_t index) {
    uint64_t offset = vector->samples + (uint64_t)(index / seq_digits_sample_step(vector)) * 2;
    return seq_load16(seq_pages_at(vector->pages, offset));
}

/* Whether the counters of `block` add up to `indexes`. */
static bool counters_agree(const seq_digits *vector, uint32_t block, const uint32_t *indexes) {
    uint32_t super = block * 2 * seq_digits_half(vector) / SEQ_SUPER_DIGITS;
    const uint8_t *supers = seq_pages_at(vector->pages, seq_digits_supers_offset(vector, super));
    const uint8_t *counters =
        seq_pages_at(vector->pages, seq_digits_counters_offset(vector, block));
    for (size_t digit = 0; digit < 1U << vector->width; digit++)
        if (seq_load32(supers + 4 * digit) + seq_load16(counters + 2 * digit) != indexes[digit])
            return false;
    return true;
}

const char *seq_digits_check(const seq_digits *vector) {
    uint32_t indexes[SEQ_MAX_RADIX];
    memcpy(indexes, vector->starts, sizeof indexes);
    uint32_t half_digits = seq_digits_half(vector);
    uint32_t halves = vector->length / half_digits + 1;
    for (uint32_t half = 0; half < halves; half++) {
        uint8_t digits[SEQ_ARM_DIGITS + SEQ_UNPACK_SLACK];
        seq_digits_unpack(vector, half * half_digits, half_digits, digits);
        for (uint32_t i = 0; i < half_digits; i++) {
            uint32_t position = half * half_digits + i;
            uint32_t index = indexes[digits[i]]++;
            if (position >= vector->length) {
                if (digits[i] != 0) return "a digit vector's padding is not zero";
            } else if (index >= vector->starts[digits[i] + 1]) {
                return "a digit vector's totals do not match its digits";
            } else if (index % seq_digits_sample_step(vector) == 0 &&
                       sample_of(vector, index) != position >> vector->sample_shift) {
                return "a digit vector's select sample is wrong";
            }
        }
        if (half % 2 == 0 && !counters_agree(vector, half / 2, indexes))
            return "a digit vector's rank counter is wrong";
    }
    return NULL;
}
