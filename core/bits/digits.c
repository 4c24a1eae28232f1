/* Opens and checks digit vectors. */
#include "bits/digits.h"

#include "bits/cpu.h"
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
