/* Writes digit vectors. */
#include "bits/digits.h"

#include "bits/word.h"
#include "io/endian.h"
#include "io/env.h"

typedef struct half_counts {
    uint16_t of[SEQ_MAX_RADIX];
} half_counts;

/* Four tallies in turn, so that a run of one digit does not wait on one counter. */
static half_counts count_half(const uint8_t *digits) {
    uint32_t tallies[4][SEQ_MAX_RADIX] = {{0}};
    for (size_t i = 0; i < SEQ_HALF_DIGITS; i += 4) {
        tallies[0][digits[i]]++;
        tallies[1][digits[i + 1]]++;
        tallies[2][digits[i + 2]]++;
        tallies[3][digits[i + 3]]++;
    }
    half_counts counts;
    for (size_t digit = 0; digit < SEQ_MAX_RADIX; digit++)
        counts.of[digit] = (uint16_t)(tallies[0][digit] + tallies[1][digit] + tallies[2][digit] +
                                      tallies[3][digit]);
    return counts;
}

static void pack_half(const uint8_t *digits, unsigned width, uint8_t *planes) {
    for (size_t unit = 0; unit < 2; unit++, digits += SEQ_UNIT_DIGITS)
        for (unsigned plane = 0; plane < width; plane++)
            for (size_t byte = 0; byte < SEQ_PLANE_BYTES; byte++)
                *planes++ = seq_gather_bits(seq_load64(digits + 8 * byte) >> plane);
}

/* Writes the planes, and counts each half. The last half is padded with zeros, which count. */
static void write_planes(seq_writer *writer, const uint8_t *digits, uint32_t length, unsigned width,
                         half_counts *counts) {
    uint8_t *planes = seq_write_region(writer, seq_digits_planes_size(length, width));
    if (!planes) return;
    size_t whole = length / SEQ_HALF_DIGITS;
    uint8_t last[SEQ_HALF_DIGITS] = {0};
    memcpy(last, digits + whole * SEQ_HALF_DIGITS, length % SEQ_HALF_DIGITS);
    for (size_t half = 0; half <= whole; half++) {
        const uint8_t *from = half < whole ? digits + half * SEQ_HALF_DIGITS : last;
        pack_half(from, width, planes + half * 2 * SEQ_PLANE_BYTES * width);
        counts[half] = count_half(from);
    }
}

static void write_counters(seq_writer *writer, const half_counts *counts, uint32_t length,
                           unsigned width) {
    uint8_t *next = seq_write_region(writer, seq_digits_counters_size(length, width));
    if (!next) return;
    uint32_t since_super[SEQ_MAX_RADIX] = {0};
    for (uint32_t half = 0; half <= length / SEQ_HALF_DIGITS; half++) {
        if (half % (2 * SEQ_SUPER_BLOCKS) == 0) memset(since_super, 0, sizeof since_super);
        for (unsigned digit = 0; digit < 1U << width; digit++) {
            since_super[digit] += counts[half].of[digit];
            if (half % 2 != 0) continue;
            seq_store16(next, (uint16_t)since_super[digit]);
            next += 2;
        }
    }
}

static void write_supers(seq_writer *writer, const half_counts *counts, uint32_t length,
                         unsigned width, const uint32_t *starts) {
    uint8_t *next = seq_write_region(writer, seq_digits_supers_size(length, width));
    if (!next) return;
    uint32_t indexes[SEQ_MAX_RADIX];
    memcpy(indexes, starts, sizeof indexes);
    for (uint32_t half = 0; half <= length / SEQ_HALF_DIGITS; half++) {
        for (unsigned digit = 0; digit < 1U << width; digit++) {
            if (half % (2 * SEQ_SUPER_BLOCKS) == 0) {
                seq_store32(next, indexes[digit]);
                next += 4;
            }
            indexes[digit] += counts[half].of[digit];
        }
    }
}

/* The position of occurrence number `skip` of `digit`, counting from `position`. */
static uint32_t find_occurrence(const uint8_t *digits, uint32_t position, unsigned digit,
                                uint32_t skip) {
    for (uint32_t seen = 0; seen <= skip; position++) seen += digits[position] == digit;
    return position - 1;
}

static void write_samples(seq_writer *writer, const uint8_t *digits, const half_counts *counts,
                          uint32_t length, const uint32_t *starts) {
    uint8_t *samples = seq_write_region(writer, seq_digits_samples_size(length));
    if (!samples) return;
    unsigned digit = 0;
    uint32_t half = 0;
    uint32_t half_index = 0; /* of the half's first `digit` */
    for (uint32_t index = 0; index < length; index += SEQ_SAMPLE_STEP, samples += 4) {
        while (index >= starts[digit + 1]) {
            half = 0;
            half_index = starts[++digit];
        }
        while (index >= half_index + counts[half].of[digit]) half_index += counts[half++].of[digit];
        seq_store32(samples,
                    find_occurrence(digits, half * SEQ_HALF_DIGITS, digit, index - half_index));
    }
}

static void add_up(const half_counts *counts, uint32_t length, uint32_t *starts) {
    uint32_t totals[SEQ_MAX_RADIX] = {0};
    for (uint32_t half = 0; half <= length / SEQ_HALF_DIGITS; half++)
        for (size_t digit = 0; digit < SEQ_MAX_RADIX; digit++)
            totals[digit] += counts[half].of[digit];
    totals[0] -= SEQ_HALF_DIGITS - length % SEQ_HALF_DIGITS;
    starts[0] = 0;
    for (size_t digit = 0; digit < SEQ_MAX_RADIX; digit++)
        starts[digit + 1] = starts[digit] + totals[digit];
}

void seq_digits_write(seq_writer *writer, const uint8_t *digits, uint32_t length, unsigned width,
                      uint32_t starts[SEQ_MAX_RADIX + 1]) {
    uint32_t own_starts[SEQ_MAX_RADIX + 1];
    if (!starts) starts = own_starts;
    half_counts *counts = seq_writer_scratch(writer, length / SEQ_HALF_DIGITS + 1, sizeof *counts);
    if (!counts) return;
    write_planes(writer, digits, length, width, counts);
    if (seq_writer_note(writer, seq_poll(writer->env))) {
        add_up(counts, length, starts);
        for (unsigned digit = 1; digit < 1U << width; digit++)
            seq_write_number(writer, starts[digit] - starts[digit - 1]);
        write_counters(writer, counts, length, width);
        write_supers(writer, counts, length, width, starts);
        write_samples(writer, digits, counts, length, starts);
    }
    seq_free(writer->env, counts);
}
