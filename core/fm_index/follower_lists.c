#include "fm_index/follower_lists.h"

enum {
    READ_PAST = 9 /* bytes, from the end of a block */
};

void seq_follower_lists_open(seq_parser *parser, seq_follower_lists *lists) {
    seq_intset_open(parser, &lists->keys);
    seq_intset_open(parser, &lists->starts);
    seq_parse_require(parser, lists->starts.count == lists->keys.count + 1 &&
                                  lists->starts.least == 0 && lists->starts.span <= UINT32_MAX);
    lists->bytes = seq_parse_region(parser, lists->starts.span);
}

void seq_follower_reader_start(seq_follower_reader *reader, const seq_follower_lists *lists,
                               uint32_t number, const seq_intset *dictionary,
                               seq_container *container) {
    uint64_t at = (uint64_t)seq_intset_get(&lists->starts, number);
    uint64_t end = (uint64_t)seq_intset_get(&lists->starts, number + 1);
    if (at >= end || end > lists->starts.span) {
        seq_pages_fail(&container->pages, SEQ_CORRUPT);
        at = end = 0;
    }
    *reader = (seq_follower_reader){.container = container,
                                    .dictionary = dictionary,
                                    .at = lists->bytes + at,
                                    .end = lists->bytes + end};
}

/* Sets ends[1] on to where each of `wanted` unary parts ends. There is room for 64 more. */
static bool find_unary_ends(const uint8_t *bytes, size_t size, uint32_t wanted, uint32_t *ends) {
    uint32_t found = 0;
    for (uint32_t at = 0; at < size && found < wanted; at += 8)
        for (uint64_t word = seq_load64(bytes + at); word != 0; word &= word - 1)
            ends[++found] = 8 * at + seq_trailing_zeros(word) + 1;
    return found >= wanted;
}

/* `bytes` are followed by zeros. False if the block is damaged. */
static bool decode_block(seq_follower_reader *reader, const uint8_t *bytes, size_t size,
                         unsigned shift, uint32_t *symbols) {
    uint32_t ends[2 * SEQ_FOLLOWER_BLOCK + 65] = {0};
    size_t count = reader->count;
    if (!find_unary_ends(bytes, size, 2 * reader->count, ends)) return false;
    uint64_t bit = ends[2 * count];
    uint64_t next = reader->next_symbol;
    uint32_t bias = 1U << shift;
    for (size_t i = 0; i < count; i++) {
        unsigned step_width = (ends[2 * i + 1] - ends[2 * i] - 1 + shift) % 32;
        unsigned count_width = (ends[2 * i + 2] - ends[2 * i + 1] - 1) % 32;
        uint64_t bits = seq_unaligned_bits(bytes + SEQ_MIN(bit / 8, size), bit % 8);
        uint32_t step_top = 1U << step_width;
        uint32_t count_top = 1U << count_width;
        next += (step_top | ((uint32_t)bits & (step_top - 1))) - bias;
        symbols[i] = (uint32_t)next++;
        reader->counts[i] = count_top | ((uint32_t)(bits >> step_width) & (count_top - 1));
        bit += step_width + count_width;
    }
    reader->next_symbol = next;
    return (bit + 7) / 8 == size && next <= reader->dictionary->count;
}

static bool read_block(seq_follower_reader *reader, uint32_t *symbols) {
    seq_pages *pages = &reader->container->pages;
    if (reader->end - reader->at <= SEQ_FOLLOWER_HEAD_BYTES) return false;
    const uint8_t *head = seq_pages_at(pages, reader->at);
    reader->count = head[0] + 1U;
    unsigned shift = head[1];
    size_t size = seq_load16(head + 2);
    reader->at += SEQ_FOLLOWER_HEAD_BYTES;
    if (reader->count > SEQ_FOLLOWER_BLOCK || shift >= 32 ||
        size > SEQ_MIN(reader->end - reader->at, SEQ_FOLLOWER_BLOCK_BYTES))
        return false;
    uint8_t bytes[SEQ_FOLLOWER_BLOCK_BYTES + READ_PAST];
    seq_pages_copy(pages, reader->at, size, bytes);
    memset(bytes + size, 0, READ_PAST);
    reader->at += size;
    return decode_block(reader, bytes, size, shift, symbols);
}

bool seq_follower_reader_next(seq_follower_reader *reader) {
    seq_pages *pages = &reader->container->pages;
    if (reader->at == reader->end || !seq_container_proceed(reader->container, reader->work))
        return false;
    reader->work += SEQ_FOLLOWER_BLOCK;
    uint32_t symbols[SEQ_FOLLOWER_BLOCK];
    if (read_block(reader, symbols))
        seq_intset_gather(reader->dictionary, symbols, reader->count, reader->values);
    else
        seq_pages_fail(pages, SEQ_CORRUPT);
    return pages->status == SEQ_OK;
}
