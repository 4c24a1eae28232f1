#include "sequence/value_ranges.h"

#include "sequence/value_counts.h"

enum {
    FEW_SYMBOLS = 64,
    DECODED_AT_ONCE = 1 << 16,
    /* In a short stretch each value is alone in its node, and costs this much more. */
    SPARSE_DECODE_COST = 60,
    SYMBOLS_PER_NODE = 8
};

seq_stretch seq_symbols_between(const seq_sequence *sequence, int64_t least, int64_t greatest) {
    seq_stretch symbols = {0, seq_intset_count_through(sequence->dictionary, greatest)};
    seq_intset_find(sequence->dictionary, least, &symbols.first);
    symbols.end = SEQ_MIN(symbols.end, sequence->distinct);
    symbols.first = SEQ_MIN(symbols.first, symbols.end);
    return symbols;
}

/* ---- Costs ---- */

seq_costs seq_costs_of(const seq_sequence *sequence) {
    switch (sequence->layout->id) {
    case SEQ_LAYOUT_SORTED:
        return (seq_costs){2, 2};
    case SEQ_LAYOUT_PACKED:
        return (seq_costs){20, 2};
    case SEQ_LAYOUT_RUNS:
        return (seq_costs){3000, 400};
    case SEQ_LAYOUT_BALANCED:
    case SEQ_LAYOUT_FAST:
    case SEQ_LAYOUT_ARCHIVE:
        return (seq_costs){80, 100};
    default:
        return (seq_costs){600, 700};
    }
}

uint64_t seq_decoding_cost(const seq_sequence *sequence, uint32_t count) {
    uint64_t sparse = SEQ_MIN(count, sequence->distinct / SYMBOLS_PER_NODE + SEQ_MAX_RADIX);
    switch (sequence->layout->id) {
    case SEQ_LAYOUT_SORTED:
    case SEQ_LAYOUT_PACKED:
        return 100 + (uint64_t)count * 3;
    case SEQ_LAYOUT_RUNS:
        return (uint64_t)count * 120;
    case SEQ_LAYOUT_BALANCED:
    case SEQ_LAYOUT_FAST:
    case SEQ_LAYOUT_ARCHIVE:
        return (uint64_t)count * 4 + sparse * SPARSE_DECODE_COST;
    default:
        return (uint64_t)count * 30 + sparse * SPARSE_DECODE_COST * 8;
    }
}

/* ---- Counting ---- */

bool seq_counts_quickly(const seq_sequence *sequence, seq_stretch symbols) {
    uint32_t size = seq_stretch_size(symbols);
    return sequence->layout->count_symbols ||
           SEQ_MIN(size, sequence->distinct - size) <= FEW_SYMBOLS;
}

static uint32_t count_by_decoding(const seq_sequence *sequence, seq_stretch symbols,
                                  seq_stretch positions) {
    seq_container *container = sequence->container;
    int64_t least = seq_intset_get(sequence->dictionary, symbols.first);
    uint64_t span = seq_distance(least, seq_intset_get(sequence->dictionary, symbols.end - 1));
    uint32_t room = SEQ_MIN(seq_stretch_size(positions), DECODED_AT_ONCE);
    int64_t *values = seq_allocate(container->env, room, sizeof *values);
    if (!values) seq_pages_fail(&container->pages, SEQ_NOMEM);
    seq_decoder decoder = {0};
    uint32_t count = 0;
    for (uint32_t at = positions.first;
         values && at < positions.end && seq_container_proceed(container, at - positions.first);
         at += room) {
        uint32_t size = SEQ_MIN(positions.end - at, room);
        sequence->layout->decode(sequence, &decoder, at, size, values);
        for (uint32_t i = 0; i < size && container->pages.status == SEQ_OK; i++)
            count += seq_distance(least, values[i]) <= span;
    }
    seq_free(container->env, values);
    return count;
}

static uint32_t count_one_by_one(const seq_sequence *sequence, seq_stretch symbols,
                                 seq_stretch positions) {
    seq_value_counts reader = seq_value_counts_of(sequence, symbols, positions, false);
    while (seq_value_counts_next(&reader)) continue;
    seq_value_counts_free(&reader);
    return reader.counted;
}

/* It counts the other symbols instead, where they are fewer. */
static uint32_t count_slowly(const seq_sequence *sequence, seq_stretch symbols,
                             seq_stretch positions) {
    uint32_t length = seq_stretch_size(positions);
    uint32_t inside = seq_stretch_size(symbols);
    uint32_t outside = sequence->distinct - inside;
    if (length < sequence->length &&
        seq_decoding_cost(sequence, length) <
            (uint64_t)SEQ_MIN(inside, outside) * 2 * seq_costs_of(sequence).rank)
        return count_by_decoding(sequence, symbols, positions);
    if (inside <= outside) return count_one_by_one(sequence, symbols, positions);
    uint32_t others =
        count_one_by_one(sequence, (seq_stretch){0, symbols.first}, positions) +
        count_one_by_one(sequence, (seq_stretch){symbols.end, sequence->distinct}, positions);
    return length - SEQ_MIN(others, length);
}

uint32_t seq_count_symbols(const seq_sequence *sequence, seq_stretch symbols,
                           seq_stretch positions) {
    uint32_t length = seq_stretch_size(positions);
    if (length == 0 || symbols.first == symbols.end) return 0;
    if (seq_stretch_size(symbols) == sequence->distinct) return length;
    uint32_t count;
    if (sequence->layout->count_symbols &&
        sequence->layout->count_symbols(sequence, symbols, positions, &count))
        return SEQ_MIN(count, length);
    return count_slowly(sequence, symbols, positions);
}
