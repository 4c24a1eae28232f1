#include "sequence/one_by_one.h"

int64_t seq_locate_by_rank(const seq_sequence *sequence, uint32_t position, uint32_t *rank) {
    int64_t value = sequence->layout->access(sequence, position);
    *rank = sequence->layout->rank(sequence, value, position);
    return value;
}

uint32_t seq_rank_by_finding(const seq_sequence *sequence, int64_t value, uint32_t end) {
    seq_symbol symbol = sequence->layout->find(sequence, value);
    return symbol.count > 0 ? seq_symbol_rank(sequence, &symbol, end) : 0;
}

void seq_rank_pair_by_finding(const seq_sequence *sequence, int64_t value, uint32_t ends[2]) {
    seq_symbol symbol = sequence->layout->find(sequence, value);
    for (size_t i = 0; i < 2; i++)
        ends[i] = symbol.count > 0 ? seq_symbol_rank(sequence, &symbol, ends[i]) : 0;
}

uint32_t seq_select_by_finding(const seq_sequence *sequence, int64_t value, uint32_t occurrence) {
    seq_symbol symbol = sequence->layout->find(sequence, value);
    return occurrence < symbol.count ? sequence->layout->select(sequence, &symbol, occurrence)
                                     : SEQ_NO_POSITION;
}

uint32_t seq_rank_by_searching(const seq_sequence *sequence, const seq_symbol *symbol,
                               uint32_t end) {
    /* The occurrences [low, high) lie in positions [first, stop), and so does `end`. */
    uint32_t low = 0;
    uint32_t high = symbol->count;
    uint32_t first = 0;
    uint32_t stop = sequence->length;
    for (unsigned turn = 1; low < high && first < end && end < stop; turn++) {
        uint64_t span = high - low;
        /* Every third turn bisects, which bounds the worst case. */
        uint32_t guess =
            low + (uint32_t)(turn % 3 == 0 ? span / 2 : span * (end - first) / (stop - first));
        uint32_t position = sequence->layout->select(sequence, symbol, guess);
        if (position < end) {
            low = guess + 1;
            first = position + 1;
        } else {
            high = guess;
            stop = position;
        }
    }
    return first < end ? high : low;
}

void seq_select_one_by_one(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t *items,
                           size_t count) {
    for (size_t i = 0; i < count; i++)
        items[i] = sequence->layout->select(sequence, symbol, items[i]);
}

void seq_rank_one_by_one(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t *items,
                         size_t count) {
    for (size_t i = 0; i < count; i++) items[i] = seq_symbol_rank(sequence, symbol, items[i]);
}

void seq_test_by_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                      const uint32_t *positions, size_t count, bool *found) {
    for (size_t i = 0; i < count; i++) {
        uint32_t rank = seq_symbol_rank(sequence, symbol, positions[i]);
        found[i] = rank < symbol->count &&
                   sequence->layout->select(sequence, symbol, rank) == positions[i];
    }
}
