/* Opens and checks digit vectors. */
#include "bits/digits/digits.h"

#include "bits/digits/adaptive.h"
#include "bits/simd/cpu.h"
#include "runtime/endian.h"

static const seq_digits_kernel *kernel_for(const seq_env *env, seq_digits_form form) {
    if (form == SEQ_DIGITS_FAST) return SEQ_KERNEL_FOR(env, seq_fast_kernel);
    if (form == SEQ_DIGITS_ADAPTIVE) return SEQ_KERNEL_FOR(env, seq_adaptive_kernel);
    return SEQ_KERNEL_FOR(env, seq_plain_kernel);
}

void seq_digits_open(seq_parser *parser, uint32_t length, unsigned width, seq_digits_form form,
                     seq_digits *vector) {
    *vector = (seq_digits){.pages = &parser->container->pages,
                           .kernel = kernel_for(parser->container->env, form),
                           .shape = &seq_planes_by_width[width - 1],
                           .length = length,
                           .width = width,
                           .sample_shift = seq_digits_sample_shift(length, form),
                           .form = form};
    seq_parse_require(parser, width == seq_digits_width(vector, form));
    for (unsigned digit = 1; digit <= SEQ_MAX_RADIX; digit++) {
        uint32_t left = length - vector->starts[digit - 1];
        uint32_t count = digit < 1U << width ? seq_parse_number(parser, left) : left;
        vector->starts[digit] = vector->starts[digit - 1] + count;
    }
    uint64_t halves = seq_digits_half_count(vector);
    if (form == SEQ_DIGITS_ADAPTIVE) {
        vector->stream_size = seq_parse_number(parser, halves * SEQ_MAX_ARM_BYTES);
        seq_parse_require(parser, vector->stream_size >= halves);
        vector->planes = seq_parse_region(parser, vector->stream_size);
        vector->arms = seq_parse_region(parser, halves * 2);
        vector->arm_bases = seq_parse_region(parser, seq_digits_super_count(vector) * 4);
    } else if (form == SEQ_DIGITS_PLAIN) {
        vector->planes = seq_parse_region(parser, halves * 2 * SEQ_PLANE_BYTES * width);
    }
    vector->counters = seq_parse_region(parser, seq_digits_counters_size(vector));
    if (form == SEQ_DIGITS_FAST) {
        vector->planes = vector->counters;
        vector->resident_supers =
            seq_scan_bytes(&parser->directory, seq_digits_supers_size(vector));
    } else {
        vector->supers = seq_parse_region(parser, seq_digits_supers_size(vector));
    }
    vector->samples = seq_parse_region(parser, seq_digits_samples_size(vector));
}

static uint32_t sample_of(const seq_digits *vector, uint32_t index) {
    uint64_t offset = seq_digits_sample_offset(vector, vector->form, index);
    return seq_digits_load_sample(seq_pages_at(vector->pages, offset), vector->form);
}

/* Whether the counters that are taken at `position`, if any are, add up to `indexes`. */
static bool counters_agree(const seq_digits *vector, uint32_t position, const uint32_t *indexes) {
    seq_digits_form form = vector->form;
    uint32_t block_digits = 2 * seq_digits_half(form);
    if (position % block_digits != seq_digits_counted_at(form)) return true;
    const uint8_t *supers = seq_digits_supers(vector, form, position / SEQ_SUPER_DIGITS);
    const uint8_t *counters = seq_pages_at(
        vector->pages, seq_digits_counters_offset(vector, form, position / block_digits));
    for (size_t digit = 0; digit < 1U << vector->width; digit++)
        if (seq_load32(supers + 4 * digit) + seq_load16(counters + 2 * digit) != indexes[digit])
            return false;
    return true;
}

const char *seq_digits_check(const seq_digits *vector) {
    uint32_t indexes[SEQ_MAX_RADIX];
    memcpy(indexes, vector->starts, sizeof indexes);
    uint32_t half_digits = seq_digits_half(vector->form);
    uint32_t step = seq_digits_sample_step(vector->form);
    for (uint32_t half = 0;; half++) {
        if (!counters_agree(vector, half * half_digits, indexes))
            return "a digit vector's rank counter is wrong";
        if (half == seq_digits_half_count(vector)) return NULL;
        uint8_t digits[SEQ_ARM_DIGITS + SEQ_UNPACK_SLACK];
        seq_digits_unpack(vector, half * half_digits, half_digits, digits);
        for (uint32_t i = 0; i < half_digits; i++) {
            uint32_t position = half * half_digits + i;
            uint32_t index = indexes[digits[i]]++;
            if (position >= vector->length) {
                if (digits[i] != 0) return "a digit vector's padding is not zero";
            } else if (index >= vector->starts[digits[i] + 1]) {
                return "a digit vector's totals do not match its digits";
            } else if (index % step == 0 &&
                       sample_of(vector, index) != position >> vector->sample_shift) {
                return "a digit vector's select sample is wrong";
            }
        }
    }
}
