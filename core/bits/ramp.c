#include "bits/ramp.h"

static uint32_t block_count(uint32_t count) {
    return (count + SEQ_RAMP_BLOCK - 1) / SEQ_RAMP_BLOCK;
}

static uint64_t rise_at(const int64_t *numbers, uint32_t index) {
    uint32_t place = index % SEQ_RAMP_BLOCK;
    return (uint64_t)(numbers[index] - numbers[index - place]) - place;
}

static unsigned block_width(const int64_t *numbers, uint32_t count, uint32_t first) {
    return seq_bit_width(rise_at(numbers, SEQ_MIN(first + SEQ_RAMP_BLOCK, count) - 1));
}

void seq_ramp_write(seq_writer *writer, const int64_t *numbers, uint32_t count) {
    uint8_t *head =
        seq_write_region(writer, ((uint64_t)block_count(count) + 1) * SEQ_RAMP_HEAD_BYTES);
    uint32_t units = 0;
    for (uint32_t first = 0; head && first < count; first += SEQ_RAMP_BLOCK) {
        seq_store32(head, (uint32_t)numbers[first]);
        head += SEQ_RAMP_HEAD_BYTES;
        seq_store32(head + 4, units += block_width(numbers, count, first));
    }
    seq_write_number(writer, units);
    uint8_t *rises = seq_packed_write(writer, units, 32);
    for (uint32_t first = 0; rises && first < count; first += SEQ_RAMP_BLOCK) {
        unsigned width = block_width(numbers, count, first);
        for (uint32_t i = first; i < SEQ_MIN(first + SEQ_RAMP_BLOCK, count); i++)
            seq_packed_put(rises, width, i - first, rise_at(numbers, i));
        rises += (size_t)width * 4;
    }
}

seq_ramp seq_ramp_open(seq_parser *parser, uint32_t count) {
    seq_ramp ramp;
    ramp.heads = seq_parse_region(parser, ((uint64_t)block_count(count) + 1) * SEQ_RAMP_HEAD_BYTES);
    ramp.units = seq_parse_number(parser, UINT32_MAX);
    ramp.rises = seq_packed_open(parser, ramp.units, 32).offset;
    return ramp;
}
