#include "bits/gaps.h"

#include "runtime/bitstream.h"

enum {
    BLOCK = 64,
    EXPONENT_BITS = 6,
    FIELD_WIDTH_BITS = 3,
    /* Whatever its bits are, reading a block takes no more: each field and mantissa at its widest.
     */
    MOST_BYTES = (2 * EXPONENT_BITS + FIELD_WIDTH_BITS + BLOCK * (7 + 63)) / 8 + 1,
    SPARE_BYTES = 9,
    SAMPLED_BLOCKS = 32
};

static uint32_t block_count(uint32_t count) {
    return (count + BLOCK - 1) / BLOCK;
}

static uint32_t block_size(uint32_t count, uint32_t block) {
    return SEQ_MIN(count - block * BLOCK, BLOCK);
}

/* ---- Writing ---- */

typedef struct block_plan {
    uint32_t count; /* of gaps */
    uint64_t unit, gaps[BLOCK - 1];
    unsigned least, field_width;
    uint64_t bits;
} block_plan;

static unsigned exponent_of(uint64_t number) {
    return seq_bit_width(number | 1) - 1;
}

static void plan_block(const int64_t *members, uint32_t count, uint32_t block, block_plan *plan) {
    members += (size_t)block * BLOCK;
    plan->count = block_size(count, block) - 1;
    plan->unit = 0;
    for (uint32_t i = 0; i < plan->count; i++) {
        plan->gaps[i] = seq_distance(members[i], members[i + 1]);
        if (plan->unit != 1) plan->unit = seq_common_divisor(plan->gaps[i], plan->unit);
    }
    plan->unit = SEQ_MAX(plan->unit, 1);
    plan->bits = 2 * EXPONENT_BITS + FIELD_WIDTH_BITS + exponent_of(plan->unit);
    plan->least = 0;
    unsigned greatest = 0;
    for (uint32_t i = 0; i < plan->count; i++) {
        unsigned exponent = exponent_of(plan->gaps[i] /= plan->unit);
        plan->least = i == 0 ? exponent : SEQ_MIN(plan->least, exponent);
        greatest = SEQ_MAX(greatest, exponent);
        plan->bits += exponent;
    }
    plan->field_width = seq_bit_width(greatest - plan->least);
    plan->bits += (uint64_t)plan->count * plan->field_width;
}

uint64_t seq_gaps_bits(const int64_t *members, uint32_t count) {
    uint32_t blocks = block_count(count);
    uint32_t samples = SEQ_MIN(blocks, SAMPLED_BLOCKS);
    uint64_t bits = 0;
    for (uint32_t i = 0; i < samples; i++) {
        block_plan plan;
        plan_block(members, count, (uint32_t)((uint64_t)blocks * i / samples), &plan);
        bits += (plan.bits + 7) / 8 * 8;
    }
    bits = bits * blocks / SEQ_MAX(samples, 1);
    unsigned first_width = seq_bit_width(seq_distance(members[0], members[count - 1]));
    return bits + (uint64_t)blocks * (first_width + seq_bit_width(bits / 8));
}

static void put_mantissa(seq_bitstream *stream, uint64_t number) {
    unsigned exponent = exponent_of(number);
    seq_put_bits(stream, (uint32_t)number, SEQ_MIN(exponent, 32));
    if (exponent > 32) seq_put_bits(stream, (uint32_t)(number >> 32), exponent - 32);
}

static void put_block(seq_bitstream *stream, const block_plan *plan) {
    seq_put_bits(stream, exponent_of(plan->unit), EXPONENT_BITS);
    put_mantissa(stream, plan->unit);
    seq_put_bits(stream, plan->least, EXPONENT_BITS);
    seq_put_bits(stream, plan->field_width, FIELD_WIDTH_BITS);
    for (uint32_t i = 0; i < plan->count; i++)
        seq_put_bits(stream, exponent_of(plan->gaps[i]) - plan->least, plan->field_width);
    for (uint32_t i = 0; i < plan->count; i++) put_mantissa(stream, plan->gaps[i]);
    seq_finish_bits(stream);
}

void seq_gaps_write(seq_writer *writer, const int64_t *members, uint32_t count) {
    uint32_t blocks = block_count(count);
    uint64_t *ends = seq_writer_scratch(writer, blocks, sizeof *ends);
    if (!ends) return;
    seq_writer_note(writer, seq_poll(writer->env));
    seq_buffer bytes = {.env = writer->env};
    for (uint32_t block = 0; block < blocks && seq_writer_proceed(writer, (uint64_t)block * BLOCK);
         block++) {
        block_plan plan;
        plan_block(members, count, block, &plan);
        put_block(&(seq_bitstream){.out = &bytes}, &plan);
        ends[block] = bytes.size;
    }
    unsigned width = seq_bit_width(seq_distance(members[0], members[count - 1]));
    uint8_t *firsts = seq_packed_write(writer, blocks, width);
    for (size_t block = 0; firsts && block < blocks; block++)
        seq_packed_put(firsts, width, block, seq_distance(members[0], members[block * BLOCK]));
    seq_write_number(writer, bytes.size);
    width = seq_bit_width(bytes.size);
    uint8_t *offsets = seq_packed_write(writer, blocks + 1, width);
    for (uint32_t block = 0; offsets && block < blocks; block++)
        seq_packed_put(offsets, width, block + 1, ends[block]);
    seq_write_buffer(writer, &bytes);
    seq_free(writer->env, ends);
}

seq_gaps seq_gaps_open(seq_parser *parser, uint32_t count, uint64_t span) {
    seq_gaps gaps = {.pages = &parser->container->pages, .count = count};
    gaps.firsts = seq_packed_open(parser, block_count(count), seq_bit_width(span));
    gaps.size = seq_scan_varint(&parser->directory, UINT64_MAX);
    gaps.offsets = seq_packed_open(parser, block_count(count) + 1, seq_bit_width(gaps.size));
    gaps.stream = seq_parse_region(parser, gaps.size);
    return gaps;
}

/* ---- Reading ---- */

typedef struct block_reader {
    uint64_t number, unit;
    unsigned least, field_width;
    unsigned field_at, mantissa_at, end; /* in bits */
    uint8_t bytes[MOST_BYTES + SPARE_BYTES];
} block_reader;

/* A damaged block may ask for bits past its end, and gets the zeros there. */
SEQ_INLINE uint64_t take_bits(const block_reader *reader, unsigned *at, unsigned count) {
    unsigned from = SEQ_MIN(*at, reader->end);
    *at += count;
    return seq_unaligned_bits(reader->bytes + from / 8, from % 8) & (((uint64_t)1 << count) - 1);
}

SEQ_INLINE uint64_t take_number(const block_reader *reader, unsigned *at, unsigned exponent) {
    return (uint64_t)1 << exponent | take_bits(reader, at, exponent);
}

static void enter_block(const seq_gaps *gaps, uint32_t block, block_reader *reader) {
    uint64_t end = seq_packed_get(gaps->pages, &gaps->offsets, block + 1);
    uint64_t start = seq_packed_get(gaps->pages, &gaps->offsets, block);
    end = SEQ_MIN(end, gaps->size);
    size_t size = (size_t)SEQ_MIN(end - SEQ_MIN(start, end), MOST_BYTES);
    seq_pages_copy(gaps->pages, gaps->stream + start, size, reader->bytes);
    memset(reader->bytes + size, 0, SPARE_BYTES);
    reader->end = 8 * (unsigned)size;
    unsigned at = 0;
    unsigned exponent = (unsigned)take_bits(reader, &at, EXPONENT_BITS);
    reader->unit = take_number(reader, &at, exponent);
    reader->least = (unsigned)take_bits(reader, &at, EXPONENT_BITS);
    reader->field_width = (unsigned)take_bits(reader, &at, FIELD_WIDTH_BITS);
    reader->field_at = at;
    reader->mantissa_at = at + (block_size(gaps->count, block) - 1) * reader->field_width;
    reader->number = seq_packed_get(gaps->pages, &gaps->firsts, block);
}

static bool is_regular(const block_reader *reader) {
    return reader->least == 0 && reader->field_width == 0;
}

/* Moves on by some gaps. */
SEQ_INLINE void advance(block_reader *reader, uint32_t count) {
    uint64_t units = is_regular(reader) ? count : 0;
    unsigned field_at = reader->field_at;
    unsigned mantissa_at = reader->mantissa_at;
    for (uint32_t i = 0; i < count && !is_regular(reader); i++) {
        unsigned field = (unsigned)take_bits(reader, &field_at, reader->field_width);
        units += take_number(reader, &mantissa_at, (reader->least + field) % 64);
    }
    reader->field_at = field_at;
    reader->mantissa_at = mantissa_at;
    reader->number += units * reader->unit;
}

void seq_gaps_decode(const seq_gaps *gaps, int64_t least, uint32_t first, uint32_t count,
                     int64_t *restrict members) {
    for (uint32_t size; count > 0; first += size, members += size, count -= size) {
        block_reader reader;
        enter_block(gaps, first / BLOCK, &reader);
        advance(&reader, first % BLOCK);
        size = SEQ_MIN(count, BLOCK - first % BLOCK);
        members[0] = seq_advance(least, reader.number);
        for (uint32_t i = 1; i < size; i++) {
            advance(&reader, 1);
            members[i] = seq_advance(least, reader.number);
        }
    }
}

void seq_gaps_gather(const seq_gaps *gaps, int64_t least, const uint32_t *indexes, size_t count,
                     int64_t *restrict members) {
    for (size_t i = 0; i < count;) {
        block_reader reader;
        uint32_t block = indexes[i] / BLOCK;
        enter_block(gaps, block, &reader);
        for (uint32_t at = block * BLOCK;
             i < count && indexes[i] / BLOCK == block && indexes[i] >= at; at = indexes[i++]) {
            advance(&reader, indexes[i] - at);
            members[i] = seq_advance(least, reader.number);
        }
    }
}

bool seq_gaps_find(const seq_gaps *gaps, uint64_t number, uint32_t *index) {
    uint32_t block = 0;
    for (uint32_t left = block_count(gaps->count); left > 1; left -= left / 2)
        block +=
            seq_packed_get(gaps->pages, &gaps->firsts, block + left / 2) <= number ? left / 2 : 0;
    block_reader reader;
    enter_block(gaps, block, &reader);
    uint32_t last = block_size(gaps->count, block) - 1;
    uint32_t at = 0;
    if (is_regular(&reader) && number > reader.number) {
        at = (uint32_t)SEQ_MIN((number - reader.number) / reader.unit, last);
        advance(&reader, at);
    }
    for (; at < last && reader.number < number; at++) advance(&reader, 1);
    *index = block * BLOCK + at + (reader.number < number);
    return reader.number == number;
}
