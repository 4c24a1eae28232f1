#include "sequence/value_ranges.h"

#include "sequence/value_counts.h"

enum {
    FEW_SYMBOLS = 64,
    DECODED_AT_ONCE = 1 << 16,
    SYMBOLS_PER_NODE = 8
};

seq_stretch seq_symbols_between(const seq_sequence *sequence, int64_t least, int64_t greatest) {
    seq_stretch symbols = {0, seq_intset_count_through(sequence->dictionary, greatest)};
    seq_intset_find(sequence->dictionary, least, &symbols.first);
    symbols.end = SEQ_MIN(symbols.end, sequence->distinct);
    symbols.first = SEQ_MIN(symbols.first, symbols.end);
    return symbols;
}

bool seq_sequence_find_stretches(const seq_sequence *sequence, seq_stretch symbols,
                                 seq_stretch positions, seq_stretch *found, size_t *count) {
    return seq_has_stretches(sequence) &&
           sequence->layout->fast.find_stretches(sequence, symbols, positions, found, count);
}

bool seq_count_by_stretches(const seq_sequence *sequence, seq_stretch symbols,
                            seq_stretch positions, uint32_t *count) {
    seq_stretch found[SEQ_MAX_STRETCHES];
    size_t stretches;
    if (!seq_sequence_find_stretches(sequence, symbols, positions, found, &stretches)) return false;
    for (*count = 0; stretches > 0;) *count += seq_stretch_size(found[--stretches]);
    return true;
}

/* In a short stretch each value is alone in its node. */
uint64_t seq_decoding_cost(const seq_sequence *sequence, uint32_t count) {
    seq_costs costs = seq_costs_of(sequence);
    uint64_t sparse = SEQ_MIN(count, sequence->distinct / SYMBOLS_PER_NODE + SEQ_MAX_RADIX);
    return costs.decode_start + (uint64_t)count * costs.decode_each + sparse * costs.decode_sparse;
}

/* ---- Counting ---- */

bool seq_counts_quickly(const seq_sequence *sequence, seq_stretch symbols) {
    uint32_t size = seq_stretch_size(symbols);
    return sequence->layout->fast.count_symbols ||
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
        seq_sequence_decode(sequence, &decoder, at, size, values);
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
        seq_decoding_cost(sequence, length) < seq_counting_cost(sequence, SEQ_MIN(inside, outside)))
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
    if (sequence->layout->fast.count_symbols &&
        sequence->layout->fast.count_symbols(sequence, symbols, positions, &count))
        return SEQ_MIN(count, length);
    return count_slowly(sequence, symbols, positions);
}
