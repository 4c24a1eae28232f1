#include "sequence/sequence.h"

#include "sequence/batch.h"

enum {
    TABLE_PAYS_AT = 16,
    TESTED_AT_ONCE = 512,
    PAIRED_PER_WORK = 32, /* positions of two bitmaps */
    FEW_OCCURRENCES = 64  /* so many are searched sooner than the stored form ranks them */
};

/* ---- Each query takes an expansion, or the layout's fast path, or else is put in terms of the
 * others. ---- */

seq_symbol seq_sequence_find(const seq_sequence *sequence, int64_t value) {
    seq_symbol symbol = sequence->layout->find(sequence, value);
    if (sequence->expansions && seq_has_occurrences(sequence) &&
        seq_intset_find(sequence->dictionary, value, &symbol.number))
        symbol.number++;
    else
        symbol.number = 0;
    return symbol;
}

uint32_t seq_sequence_select(const seq_sequence *sequence, const seq_symbol *symbol,
                             uint32_t occurrence) {
    seq_occurrences list;
    if (sequence->expansions && seq_occurrences_of(sequence, symbol, SEQ_SINGLE_WORK, &list))
        return seq_occurrence(&list, SEQ_MIN(occurrence, list.count - 1));
    return sequence->layout->select(sequence, symbol, occurrence);
}

/* The expanded positions of a value. */
static bool occurrences_of_value(const seq_sequence *sequence, int64_t value, uint64_t work,
                                 seq_occurrences *list) {
    uint32_t number;
    return seq_has_occurrences(sequence) && seq_intset_find(sequence->dictionary, value, &number) &&
           seq_occurrences_numbered(sequence, number, work, list);
}

static SEQ_NOINLINE uint32_t rank_by_searching(const seq_sequence *sequence,
                                               const seq_symbol *symbol, uint32_t end) {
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
        uint32_t position = seq_sequence_select(sequence, symbol, guess);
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

uint32_t seq_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t end) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    if (end == 0 || symbol->count == 0) return 0;
    if (end == sequence->length) return symbol->count;
    seq_occurrences list;
    if (symbol->number > 0 && (symbol->count <= FEW_OCCURRENCES || !fast->symbol_rank) &&
        seq_occurrences_of(sequence, symbol, 0, &list))
        return seq_occurrences_before(&list, 0, end);
    return fast->symbol_rank ? fast->symbol_rank(sequence, symbol, end)
                             : rank_by_searching(sequence, symbol, end);
}

int64_t seq_sequence_locate(const seq_sequence *sequence, uint32_t position, uint32_t *rank) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    if (fast->locate) return fast->locate(sequence, position, rank);
    int64_t value = seq_sequence_access(sequence, position);
    *rank = seq_sequence_rank(sequence, value, position);
    return value;
}

uint32_t seq_sequence_rank(const seq_sequence *sequence, int64_t value, uint32_t end) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    if (fast->rank) return fast->rank(sequence, value, end);
    seq_symbol symbol = seq_sequence_find(sequence, value);
    return seq_symbol_rank(sequence, &symbol, end);
}

void seq_sequence_rank_pair(const seq_sequence *sequence, int64_t value, uint32_t ends[2]) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    if (fast->rank_pair) {
        fast->rank_pair(sequence, value, ends);
        return;
    }
    seq_symbol symbol = seq_sequence_find(sequence, value);
    for (size_t i = 0; i < 2; i++) ends[i] = seq_symbol_rank(sequence, &symbol, ends[i]);
}

uint32_t seq_sequence_select_value(const seq_sequence *sequence, int64_t value,
                                   uint32_t occurrence) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    seq_occurrences list;
    if (sequence->expansions && occurrences_of_value(sequence, value, SEQ_SINGLE_WORK, &list))
        return occurrence < list.count ? seq_occurrence(&list, occurrence) : SEQ_NO_POSITION;
    /* Where some classes are expanded, the others' work is counted by class, which takes a symbol.
     */
    if (fast->select_value && !(sequence->expansions && seq_has_occurrences(sequence))) {
        seq_by_value_missed(sequence, 0, SEQ_SINGLE_WORK);
        return fast->select_value(sequence, value, occurrence);
    }
    seq_symbol symbol = seq_sequence_find(sequence, value);
    return occurrence < symbol.count ? seq_sequence_select(sequence, &symbol, occurrence)
                                     : SEQ_NO_POSITION;
}

/* Occurrences that lie close together share their cache misses. */
uint64_t seq_selecting_work(const seq_sequence *sequence, const seq_symbol *symbol, size_t count) {
    uint32_t gap = sequence->length / SEQ_MAX(symbol->count, 1);
    return SEQ_SINGLE_WORK + count * SEQ_MIN(1 + gap / 128, SEQ_SINGLE_WORK / 4);
}

void seq_sequence_select_many(const seq_sequence *sequence, const seq_symbol *symbol,
                              uint32_t *items, size_t count) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    seq_occurrences list;
    if (sequence->expansions &&
        seq_occurrences_of(sequence, symbol, seq_selecting_work(sequence, symbol, count), &list))
        for (size_t i = 0; i < count; i++)
            items[i] = seq_occurrence(&list, SEQ_MIN(items[i], list.count - 1));
    else if (fast->select_many)
        fast->select_many(sequence, symbol, items, count);
    else
        for (size_t i = 0; i < count; i++)
            items[i] = seq_sequence_select(sequence, symbol, items[i]);
}

void seq_sequence_rank_many(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t *items,
                            size_t count) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    seq_occurrences list;
    if (symbol->number > 0 && symbol->count / FEW_OCCURRENCES <= count &&
        seq_occurrences_of(sequence, symbol, 0, &list))
        for (size_t i = 0; i < count; i++)
            items[i] = seq_occurrences_before(&list, i > 0 ? items[i - 1] : 0, items[i]);
    else if (fast->rank_many)
        fast->rank_many(sequence, symbol, items, count);
    else
        for (size_t i = 0; i < count; i++) items[i] = seq_symbol_rank(sequence, symbol, items[i]);
}

/* Tests the first positions, as far as the expansion by row has them, and returns how many. */
static size_t test_by_row(const seq_sequence *sequence, const seq_symbol *symbol,
                          const uint32_t *positions, size_t count, bool *found) {
    int64_t sought = seq_intset_get(sequence->dictionary, symbol->number - 1);
    size_t done = 0;
    for (size_t size; done < count; done += size) {
        int64_t values[TESTED_AT_ONCE];
        size = SEQ_MIN(count - done, TESTED_AT_ONCE);
        if (!seq_by_row_gather(sequence, NULL, positions + done, size, values,
                               seq_access_cost(sequence)))
            break;
        for (size_t i = 0; i < size; i++) found[done + i] = values[i] == sought;
    }
    return done;
}

void seq_sequence_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                            const uint32_t *positions, size_t count, bool *found) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    size_t done = sequence->expansions && symbol->number > 0
                      ? test_by_row(sequence, symbol, positions, count, found)
                      : 0;
    if (done < count && fast->test_many) {
        fast->test_many(sequence, symbol, positions + done, count - done, found + done);
        return;
    }
    for (size_t i = done; i < count; i++) {
        uint32_t rank = seq_symbol_rank(sequence, symbol, positions[i]);
        found[i] =
            rank < symbol->count && seq_sequence_select(sequence, symbol, rank) == positions[i];
    }
}

/* The expansions would list the one symbol, and for a single neighbor read it by row. */
size_t seq_sequence_find_pairs(const seq_sequence *sequence, const seq_symbol *one,
                               const seq_symbol *other, const seq_pairs *ask) {
    unsigned work = SEQ_SINGLE_WORK + (ask->end - ask->first) / PAIRED_PER_WORK;
    seq_occurrences list;
    int64_t unused;
    if (seq_occurrences_of(sequence, one, work, &list)) {
        if (ask->width > 1)
            seq_occurrences_of(sequence, other, work, &list);
        else
            seq_by_row_gather(sequence, NULL, &ask->first, 1, &unused, work);
    }
    return sequence->layout->fast.find_pairs(sequence, one, other, ask);
}

void seq_sequence_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                         uint32_t count, int64_t *values) {
    (sequence->expansions ? seq_by_row_decode : seq_stored_decode)(sequence, decoder, first, count,
                                                                   values);
}

void seq_stored_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                       uint32_t count, int64_t *values) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    if (fast->decode)
        fast->decode(sequence, decoder, first, count, values);
    else
        for (uint32_t i = 0; i < count; i++)
            values[i] = sequence->layout->access(sequence, first + i);
}

void seq_sequence_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                            int64_t *values, uint64_t *counts) {
    const seq_fast_paths *fast = &sequence->layout->fast;
    if (fast->histogram) {
        fast->histogram(sequence, first, count, values, counts);
        return;
    }
    seq_intset_decode(sequence->dictionary, first, count, values);
    for (uint32_t i = 0; i < count; i++) counts[i] = seq_sequence_find(sequence, values[i]).count;
}

const char *seq_sequence_check(const seq_sequence *sequence) {
    if (sequence->expansions) sequence->expansions->is_checked = true;
    const char *broken = sequence->layout->check(sequence);
    if (sequence->expansions) sequence->expansions->is_checked = false;
    return broken;
}

/* ---- For the layouts ---- */

uint32_t seq_first_descent(const int64_t *values, uint32_t length) {
    for (uint32_t i = 1; i < length; i++)
        if (values[i] < values[i - 1]) return i;
    return length;
}

bool seq_decoder_wants_table(seq_decoder *decoder, const seq_sequence *sequence, uint32_t count) {
    decoder->decoded += count;
    return !decoder->table && decoder->decoded * TABLE_PAYS_AT >= sequence->distinct &&
           (uint64_t)sequence->distinct * sizeof *decoder->table <= decoder->budget;
}

void seq_decoder_drop_table(seq_decoder *decoder, const seq_sequence *sequence) {
    seq_free(sequence->container->env, decoder->table);
    decoder->table = NULL;
    decoder->expansion = NULL;
}
