/* Writes digit vectors, plain or adaptive. */
#include "bits/digits/adaptive.h"
#include "bits/word.h"
#include "io/halves.h"

typedef struct half_counts {
    uint16_t of[SEQ_MAX_RADIX];
} half_counts;

typedef struct draft {
    seq_writer *writer;
    const uint8_t *digits;
    seq_digits shape; /* its length, width, starts and whether it is adaptive */
    uint32_t half_digits, halves;
    half_counts *counts;
    uint8_t *planes;
    uint8_t last[SEQ_ARM_DIGITS]; /* the last half, padded with zeros, which count */
} draft;

static const uint8_t *half_of(const draft *vector, uint32_t half) {
    return half + 1 < vector->halves ? vector->digits + (size_t)half * vector->half_digits
                                     : vector->last;
}

/* Four tallies in turn, so that a run of one digit does not wait on one counter. */
static half_counts count_half(const uint8_t *digits, size_t count) {
    uint32_t tallies[4][SEQ_MAX_RADIX] = {{0}};
    for (size_t i = 0; i < count; i += 4) {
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

static void count_some(const seq_half *share) {
    const draft *vector = share->job;
    for (uint32_t half = (uint32_t)share->first; half < share->end; half++)
        vector->counts[half] = count_half(half_of(vector, half), vector->half_digits);
}

static void count_all(draft *vector) {
    uint32_t totals[SEQ_MAX_RADIX] = {0};
    seq_in_halves(vector->writer->env, vector->halves, vector->half_digits, count_some, vector);
    for (uint32_t half = 0; half < vector->halves; half++) {
        for (size_t digit = 0; digit < SEQ_MAX_RADIX; digit++)
            totals[digit] += vector->counts[half].of[digit];
    }
    totals[0] -= vector->half_digits - vector->shape.length % vector->half_digits;
    for (size_t digit = 0; digit < SEQ_MAX_RADIX; digit++)
        vector->shape.starts[digit + 1] = vector->shape.starts[digit] + totals[digit];
}

void seq_pack_units(const uint8_t *digits, size_t units, unsigned width, uint8_t *planes) {
    for (size_t unit = 0; unit < units; unit++, digits += SEQ_UNIT_DIGITS)
        for (unsigned plane = 0; plane < width; plane++)
            for (size_t byte = 0; byte < SEQ_PLANE_BYTES; byte++)
                *planes++ = seq_gather_bits(seq_load64(digits + 8 * byte) >> plane);
}

static size_t half_bytes(const draft *vector) {
    return (size_t)2 * SEQ_PLANE_BYTES * vector->shape.width;
}

static void pack_some(const seq_half *share) {
    const draft *vector = share->job;
    for (uint32_t half = (uint32_t)share->first; half < share->end; half++)
        seq_pack_units(half_of(vector, half), 2, vector->shape.width,
                       vector->planes + half * half_bytes(vector));
}

static void write_planes(draft *vector) {
    vector->planes =
        seq_write_region(vector->writer, (uint64_t)vector->halves * half_bytes(vector));
    if (vector->planes)
        seq_in_halves(vector->writer->env, vector->halves, half_bytes(vector), pack_some, vector);
}

/* Fills `stream`, and each arm's start in it, times two, plus 1 if it is coded. */
static void encode_arms(const draft *vector, seq_buffer *stream, uint64_t *entries) {
    for (uint32_t half = 0; half < vector->halves; half++) {
        const uint8_t *digits = half_of(vector, half);
        uint8_t outward[SEQ_ARM_DIGITS];
        bool backwards = half % 2 == 0;
        for (size_t i = 0; backwards && i < SEQ_ARM_DIGITS; i++)
            outward[i] = digits[SEQ_ARM_DIGITS - 1 - i];
        entries[half] = 2 * (uint64_t)stream->size;
        entries[half] +=
            seq_arm_write(stream, backwards ? outward : digits, vector->shape.width, backwards);
    }
}

static void write_arms(const draft *vector) {
    seq_writer *writer = vector->writer;
    uint64_t *entries = seq_writer_scratch(writer, vector->halves, sizeof *entries);
    if (!entries) return;
    seq_buffer stream = {.env = writer->env};
    encode_arms(vector, &stream, entries);
    seq_write_number(writer, stream.size);
    seq_write_buffer(writer, &stream);
    uint8_t *arms = seq_write_region(writer, (uint64_t)vector->halves * 2);
    for (size_t half = 0; arms && half < vector->halves; half++)
        seq_store16(arms + 2 * half,
                    (uint16_t)(entries[half] - entries[half - half % SEQ_SUPER_ARMS] / 2 * 2));
    uint8_t *bases = seq_write_region(writer, seq_digits_super_count(&vector->shape) * 4);
    for (size_t half = 0; bases && half < vector->halves; half += SEQ_SUPER_ARMS)
        seq_store32(bases + half / SEQ_SUPER_ARMS * 4, (uint32_t)(entries[half] / 2));
    seq_free(writer->env, entries);
}

static void write_counters(const draft *vector) {
    uint8_t *next = seq_write_region(vector->writer, seq_digits_counters_size(&vector->shape));
    uint32_t since_super[SEQ_MAX_RADIX] = {0};
    for (uint32_t half = 0; next && half < vector->halves; half++) {
        if (half * vector->half_digits % SEQ_SUPER_DIGITS == 0)
            memset(since_super, 0, sizeof since_super);
        for (unsigned digit = 0; digit < 1U << vector->shape.width; digit++) {
            since_super[digit] += vector->counts[half].of[digit];
            if (half % 2 != 0) continue;
            seq_store16(next, (uint16_t)since_super[digit]);
            next += 2;
        }
    }
}

static void write_supers(const draft *vector) {
    uint8_t *next = seq_write_region(vector->writer, seq_digits_supers_size(&vector->shape));
    uint32_t indexes[SEQ_MAX_RADIX];
    memcpy(indexes, vector->shape.starts, sizeof indexes);
    for (uint32_t half = 0; next && half < vector->halves; half++) {
        for (unsigned digit = 0; digit < 1U << vector->shape.width; digit++) {
            if (half * vector->half_digits % SEQ_SUPER_DIGITS == 0) {
                seq_store32(next, indexes[digit]);
                next += 4;
            }
            indexes[digit] += vector->counts[half].of[digit];
        }
    }
}

/* The position of occurrence number `skip` of `digit`, counting from `position`. */
static uint32_t find_occurrence(const uint8_t *digits, uint32_t position, unsigned digit,
                                uint32_t skip) {
    for (uint32_t seen = 0; seen <= skip; position++) seen += digits[position] == digit;
    return position - 1;
}

static void write_samples(const draft *vector) {
    const seq_digits *shape = &vector->shape;
    const half_counts *counts = vector->counts;
    uint8_t *samples = seq_write_region(vector->writer, seq_digits_samples_size(shape));
    unsigned digit = 0;
    uint32_t half = 0;
    uint32_t half_index = 0; /* of the half's first `digit` */
    for (uint32_t index = 0; samples && index < shape->length;
         index += seq_digits_sample_step(shape), samples += 2) {
        while (index >= shape->starts[digit + 1]) {
            half = 0;
            half_index = shape->starts[++digit];
        }
        while (index >= half_index + counts[half].of[digit]) half_index += counts[half++].of[digit];
        uint32_t position =
            find_occurrence(vector->digits, half * vector->half_digits, digit, index - half_index);
        seq_store16(samples, (uint16_t)(position >> seq_digits_sample_shift(shape->length)));
    }
}

void seq_digits_write(seq_writer *writer, const uint8_t *digits, uint32_t length, unsigned width,
                      bool adaptive, uint32_t starts[SEQ_MAX_RADIX + 1]) {
    draft vector = {writer, digits,
                    .shape = {.length = length, .width = width, .adaptive = adaptive}};
    vector.half_digits = seq_digits_half(&vector.shape);
    vector.halves = length / vector.half_digits + 1;
    vector.counts = seq_writer_scratch(writer, vector.halves, sizeof *vector.counts);
    if (!vector.counts) return;
    memcpy(vector.last, digits + length - length % vector.half_digits, length % vector.half_digits);
    count_all(&vector);
    if (starts) memcpy(starts, vector.shape.starts, sizeof vector.shape.starts);
    for (unsigned digit = 1; digit < 1U << width; digit++)
        seq_write_number(writer, seq_digits_count(&vector.shape, digit - 1));
    if (adaptive)
        write_arms(&vector);
    else
        write_planes(&vector);
    seq_writer_note(writer, seq_poll(writer->env));
    write_counters(&vector);
    write_supers(&vector);
    write_samples(&vector);
    seq_free(writer->env, vector.counts);
}
