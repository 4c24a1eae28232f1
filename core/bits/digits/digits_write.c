/* Writes digit vectors, in any form. */
#include "bits/digits/adaptive.h"
#include "bits/word.h"
#include "runtime/thread_pool.h"

typedef struct half_counts {
    uint16_t of[SEQ_MAX_RADIX];
} half_counts;

typedef struct draft {
    seq_writer *writer;
    const uint8_t *digits;
    seq_digits shape; /* its length, width, starts and form */
    uint32_t half_digits, halves;
    half_counts *counts;
    uint8_t *planes;
    uint32_t whole_halves;
    uint8_t last[SEQ_ARM_DIGITS]; /* the other halves, padded with zeros, which count */
} draft;

static const uint8_t *half_of(const draft *vector, uint32_t half) {
    if (half < vector->whole_halves) return vector->digits + (size_t)half * vector->half_digits;
    return vector->last + (size_t)(half - vector->whole_halves) * vector->half_digits;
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

static void count_some(const seq_loop_part *part) {
    const draft *vector = part->job;
    for (uint32_t half = (uint32_t)part->first; half < part->end; half++)
        vector->counts[half] = count_half(half_of(vector, half), vector->half_digits);
}

static void count_all(draft *vector) {
    uint32_t totals[SEQ_MAX_RADIX] = {0};
    seq_parallel_for(vector->writer->env, vector->halves, vector->half_digits, SEQ_MAX_THREADS,
                     count_some, vector);
    for (uint32_t half = 0; half < vector->halves; half++) {
        for (size_t digit = 0; digit < SEQ_MAX_RADIX; digit++)
            totals[digit] += vector->counts[half].of[digit];
    }
    totals[0] -= vector->halves * vector->half_digits - vector->shape.length;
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

static void pack_some(const seq_loop_part *part) {
    const draft *vector = part->job;
    for (uint32_t half = (uint32_t)part->first; half < part->end; half++)
        seq_pack_units(half_of(vector, half), 2, vector->shape.width,
                       vector->planes + half * half_bytes(vector));
}

static void write_planes(draft *vector) {
    vector->planes =
        seq_write_region(vector->writer, (uint64_t)vector->halves * half_bytes(vector));
    if (vector->planes)
        seq_parallel_for(vector->writer->env, vector->halves, half_bytes(vector), SEQ_MAX_THREADS,
                         pack_some, vector);
}

static void pack_groups(const seq_loop_part *part) {
    const draft *vector = part->job;
    for (uint32_t half = (uint32_t)part->first; half < part->end; half++) {
        const uint8_t *digits = half_of(vector, half);
        uint8_t *next = vector->planes + (size_t)(half / 2) * SEQ_FAST_BLOCK_BYTES +
                        SEQ_FAST_COUNTER_BYTES + (size_t)(half % 2) * 2 * SEQ_GROUP_BYTES;
        for (size_t group = 0; group < 2; group++, digits += SEQ_GROUP_DIGITS)
            for (unsigned plane = 0; plane < SEQ_MAX_DIGIT_WIDTH; plane++)
                for (size_t byte = 0; byte < 8; byte++)
                    *next++ = seq_gather_bits(seq_load64(digits + 8 * byte) >> plane);
    }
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

/* Fills in the rows of 16-bit counters, whose region this is, and those of 32-bit ones. */
static void fill_counters(const draft *vector, uint8_t *region, uint8_t *supers) {
    const seq_digits *shape = &vector->shape;
    size_t radix = (size_t)1 << shape->width;
    uint32_t indexes[SEQ_MAX_RADIX];
    uint32_t bases[SEQ_MAX_RADIX];
    memcpy(indexes, shape->starts, sizeof indexes);
    for (uint32_t half = 0, row = 0; row < seq_digits_row_count(shape); half++) {
        for (size_t digit = 0; half > 0 && digit < radix; digit++)
            indexes[digit] += vector->counts[half - 1].of[digit];
        if (half * vector->half_digits % SEQ_SUPER_DIGITS == 0) {
            memcpy(bases, indexes, sizeof bases);
            for (size_t digit = 0; digit < radix; digit++, supers += 4)
                seq_store32(supers, bases[digit]);
        }
        if (half % 2 * vector->half_digits != seq_digits_counted_at(shape->form)) continue;
        uint8_t *counters = region + seq_digits_counters_offset(shape, shape->form, row++);
        for (size_t digit = 0; digit < radix; digit++)
            seq_store16(counters + 2 * digit, (uint16_t)(indexes[digit] - bases[digit]));
    }
}

/* In the fast form, the digits too. */
static void write_counters(draft *vector) {
    seq_writer *writer = vector->writer;
    bool fast = vector->shape.form == SEQ_DIGITS_FAST;
    seq_buffer supers = {.env = writer->env};
    seq_buffer_extend(&supers, seq_digits_supers_size(&vector->shape));
    uint8_t *region = seq_write_region(writer, seq_digits_counters_size(&vector->shape));
    if (region && !supers.failed) fill_counters(vector, region, supers.bytes);
    if (fast && region && !supers.failed) {
        vector->planes = region;
        seq_parallel_for(writer->env, vector->halves, vector->half_digits, SEQ_MAX_THREADS,
                         pack_groups, vector);
        seq_buffer_append(&writer->directory, supers.bytes, supers.size);
        seq_buffer_free(&supers);
    } else {
        seq_write_buffer(writer, &supers);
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
         index += seq_digits_sample_step(shape->form),
                  samples += seq_digits_sample_bytes(shape->form)) {
        while (index >= shape->starts[digit + 1]) {
            half = 0;
            half_index = shape->starts[++digit];
        }
        while (index >= half_index + counts[half].of[digit]) half_index += counts[half++].of[digit];
        uint32_t position =
            find_occurrence(vector->digits, half * vector->half_digits, digit, index - half_index);
        if (shape->form == SEQ_DIGITS_FAST)
            seq_store32(samples, position);
        else
            seq_store16(samples, (uint16_t)(position >> shape->sample_shift));
    }
}

void seq_digits_write(seq_writer *writer, const uint8_t *digits, uint32_t length, unsigned width,
                      seq_digits_form form, uint32_t starts[SEQ_MAX_RADIX + 1]) {
    draft vector = {writer, digits,
                    .shape = {.length = length,
                              .width = width,
                              .sample_shift = seq_digits_sample_shift(length, form),
                              .form = form}};
    vector.half_digits = seq_digits_half(form);
    vector.halves = seq_digits_half_count(&vector.shape);
    vector.whole_halves = length / vector.half_digits;
    vector.counts = seq_writer_scratch(writer, vector.halves, sizeof *vector.counts);
    if (!vector.counts) return;
    memcpy(vector.last, digits + length - length % vector.half_digits, length % vector.half_digits);
    count_all(&vector);
    if (starts) memcpy(starts, vector.shape.starts, sizeof vector.shape.starts);
    for (unsigned digit = 1; digit < 1U << width; digit++)
        seq_write_number(writer, seq_digits_count(&vector.shape, digit - 1));
    if (form == SEQ_DIGITS_ADAPTIVE) write_arms(&vector);
    if (form == SEQ_DIGITS_PLAIN) write_planes(&vector);
    seq_writer_note(writer, seq_poll(writer->env));
    write_counters(&vector);
    write_samples(&vector);
    seq_free(writer->env, vector.counts);
}

/* ---- Changing a stored bitmap ---- */

/* Counts one more 1 and one less 0 in a row of counters, or if `change` is -1 the reverse. */
static void recount_row(seq_patch *patch, uint64_t offset, unsigned width, int change) {
    seq_patch_add(patch, (seq_field){offset * 8, width}, -change);
    seq_patch_add(patch, (seq_field){offset * 8 + width, width}, change);
}

static void resample(const seq_digits *bitmap, seq_patch *patch, uint32_t index,
                     uint32_t position) {
    uint64_t offset = seq_digits_sample_offset(bitmap, SEQ_DIGITS_PLAIN, index);
    if (index % SEQ_SAMPLE_STEP == 0)
        seq_patch_set(patch, (seq_field){offset * 8, 16}, position >> bitmap->sample_shift);
}

void seq_bitmap_move_down(const seq_digits *bitmap, seq_patch *patch, uint32_t occurrence,
                          uint32_t to) {
    uint32_t from = seq_digits_select(bitmap, 1, occurrence);
    if (to >= from || to < occurrence) return;
    seq_patch_set(patch, (seq_field){bitmap->planes * 8 + from, 1}, 0);
    seq_patch_set(patch, (seq_field){bitmap->planes * 8 + to, 1}, 1);
    for (uint32_t half = to / SEQ_HALF_DIGITS + 1; half <= from / SEQ_HALF_DIGITS; half++) {
        uint32_t row = half / 2;
        if (half % 2 == 1)
            recount_row(patch, seq_digits_counters_offset(bitmap, SEQ_DIGITS_PLAIN, row), 16, 1);
        if (half * SEQ_HALF_DIGITS % SEQ_SUPER_DIGITS != 0) continue;
        recount_row(patch, bitmap->supers + (uint64_t)half * SEQ_HALF_DIGITS / SEQ_SUPER_DIGITS * 8,
                    32, 1);
        uint32_t end =
            SEQ_MIN(row + SEQ_SUPER_DIGITS / SEQ_BLOCK_DIGITS, seq_digits_row_count(bitmap));
        for (; row < end; row++)
            recount_row(patch, seq_digits_counters_offset(bitmap, SEQ_DIGITS_PLAIN, row), 16, -1);
    }
    resample(bitmap, patch, bitmap->starts[1] + occurrence, to);
    /* The zeros that it has passed are each one further on. */
    for (uint32_t zero = to - occurrence; zero < from - occurrence;
         zero = (zero | (SEQ_SAMPLE_STEP - 1)) + 1)
        resample(bitmap, patch, zero, zero + occurrence + 1);
}
