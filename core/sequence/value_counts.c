#include "sequence/value_counts.h"

enum {
    FIRST_BATCH = 8,
    BATCH_GROWTH = 8,
    MAX_BATCH = 4096,
    WALKED_PER_RANK = 3, /* symbols, in a layout that counts many at once */
    TALLY_COST = 10      /* in ns, for each value that has been decoded */
};

/* The symbols that can occur among the positions. */
static seq_stretch symbols_within(const seq_sequence *sequence, seq_stretch positions) {
    const seq_runs *runs = seq_sorted_runs(sequence);
    if (positions.first == positions.end) return (seq_stretch){0};
    if (!runs) return (seq_stretch){0, sequence->distinct};
    uint32_t first = seq_runs_at(runs, positions.first);
    return (seq_stretch){first, SEQ_MAX(first, seq_runs_at(runs, positions.end - 1)) + 1};
}

seq_value_counts seq_value_counts_of(const seq_sequence *sequence, seq_stretch symbols,
                                     seq_stretch positions, bool descending) {
    if (seq_stretch_size(positions) < sequence->length)
        symbols = seq_stretch_overlap(symbols, symbols_within(sequence, positions));
    return (seq_value_counts){
        .sequence = sequence, .symbols = symbols, .positions = positions, .descending = descending};
}

void seq_value_counts_free(seq_value_counts *reader) {
    if (!reader->sequence) return;
    seq_free(reader->sequence->container->env, reader->values);
    seq_free(reader->sequence->container->env, reader->counts);
    reader->values = NULL;
    reader->counts = NULL;
}

static bool make_room(seq_value_counts *reader, uint32_t capacity) {
    seq_container *container = reader->sequence->container;
    seq_value_counts_free(reader);
    reader->capacity = capacity;
    reader->values = seq_allocate(container->env, capacity, sizeof *reader->values);
    reader->counts = seq_allocate(container->env, capacity, sizeof *reader->counts);
    if (!reader->values || !reader->counts) seq_pages_fail(&container->pages, SEQ_NOMEM);
    return reader->values && reader->counts;
}

uint64_t seq_counting_cost(const seq_sequence *sequence, uint32_t symbols) {
    uint64_t ranks = (uint64_t)symbols * seq_costs_of(sequence).rank;
    return sequence->layout->fast.count_each ? ranks / WALKED_PER_RANK : 2 * ranks;
}

static bool decoding_is_quicker(const seq_value_counts *reader) {
    const seq_sequence *sequence = reader->sequence;
    uint32_t length = seq_stretch_size(reader->positions);
    if (length == sequence->length || seq_sorted_runs(sequence)) return false;
    return seq_decoding_cost(sequence, length) + (uint64_t)length * TALLY_COST <
           seq_counting_cost(sequence, seq_stretch_size(reader->symbols));
}

/* Makes one batch of all that is left. */
static void count_by_decoding(seq_value_counts *reader) {
    const seq_sequence *sequence = reader->sequence;
    seq_container *container = sequence->container;
    uint32_t length = seq_stretch_size(reader->positions);
    int64_t least = seq_intset_get(sequence->dictionary, reader->symbols.first);
    int64_t greatest = seq_intset_get(sequence->dictionary, reader->symbols.end - 1);
    reader->symbols.first = reader->symbols.end;
    if (!make_room(reader, length)) return;
    seq_sequence_decode(sequence, &(seq_decoder){0}, reader->positions.first, length,
                        reader->values);
    if (container->pages.status != SEQ_OK) return;
    seq_alphabet alphabet;
    seq_pages_fail(&container->pages,
                   seq_alphabet_find(container->env, reader->values, length, &alphabet));
    for (uint32_t i = 0; container->pages.status == SEQ_OK && i < alphabet.size; i++) {
        if (alphabet.values[i] < least || alphabet.values[i] > greatest) continue;
        reader->values[reader->size] = alphabet.values[i];
        reader->counts[reader->size++] = alphabet.counts[i];
    }
    seq_alphabet_free(container->env, &alphabet);
}

void seq_count_each(const seq_sequence *sequence, seq_stretch symbols, seq_stretch positions,
                    uint64_t *counts) {
    if (sequence->layout->fast.count_each && positions.first < positions.end) {
        sequence->layout->fast.count_each(sequence, symbols, positions, counts);
        return;
    }
    for (uint32_t i = 0; i < seq_stretch_size(symbols); i++) {
        uint32_t ends[2] = {positions.first, positions.end};
        if (ends[0] < ends[1])
            seq_sequence_rank_pair(sequence,
                                   seq_intset_get(sequence->dictionary, symbols.first + i), ends);
        counts[i] = ends[1] - SEQ_MIN(ends[0], ends[1]);
    }
}

static void count_batch(seq_value_counts *reader, seq_stretch symbols) {
    const seq_sequence *sequence = reader->sequence;
    uint32_t size = seq_stretch_size(symbols);
    reader->size = size;
    if (seq_stretch_size(reader->positions) == sequence->length) {
        seq_sequence_histogram(sequence, symbols.first, size, reader->values, reader->counts);
        return;
    }
    seq_intset_decode(sequence->dictionary, symbols.first, size, reader->values);
    seq_count_each(sequence, symbols, reader->positions, reader->counts);
}

/* Callers give a row for each position that is counted, so damaged counts must not add any. */
static void bound_counts(seq_value_counts *reader) {
    seq_pages *pages = &reader->sequence->container->pages;
    for (size_t i = 0; i < reader->size && pages->status == SEQ_OK; i++) {
        if (reader->counts[i] > seq_stretch_size(reader->positions) - reader->counted)
            seq_pages_fail(pages, SEQ_CORRUPT);
        else
            reader->counted += (uint32_t)reader->counts[i];
    }
}

bool seq_value_counts_next(seq_value_counts *reader) {
    seq_container *container = reader->sequence->container;
    seq_stretch *left = &reader->symbols;
    reader->size = 0;
    if (left->first == left->end || container->pages.status != SEQ_OK) return false;
    if (reader->capacity == 0 && decoding_is_quicker(reader)) {
        count_by_decoding(reader);
        bound_counts(reader);
        return container->pages.status == SEQ_OK;
    }
    uint32_t size = SEQ_MIN(SEQ_MAX(BATCH_GROWTH * reader->capacity, FIRST_BATCH), MAX_BATCH);
    size = SEQ_MIN(size, seq_stretch_size(*left));
    if (size > reader->capacity && !make_room(reader, size)) return false;
    uint32_t first = reader->descending ? left->end - size : left->first;
    *left = reader->descending ? (seq_stretch){left->first, first}
                               : (seq_stretch){first + size, left->end};
    count_batch(reader, (seq_stretch){first, first + size});
    bound_counts(reader);
    if (size == MAX_BATCH && first % SEQ_POLL_STEP < MAX_BATCH)
        seq_pages_fail(&container->pages, seq_poll(container->env));
    return container->pages.status == SEQ_OK;
}

uint32_t seq_count_distinct(const seq_sequence *sequence, seq_stretch positions) {
    seq_value_counts reader =
        seq_value_counts_of(sequence, (seq_stretch){0, sequence->distinct}, positions, false);
    if (seq_stretch_size(positions) == sequence->length || seq_sorted_runs(sequence))
        return seq_stretch_size(reader.symbols);
    uint32_t distinct = 0;
    while (seq_value_counts_next(&reader))
        for (size_t i = 0; i < reader.size; i++) distinct += reader.counts[i] > 0;
    seq_value_counts_free(&reader);
    return distinct;
}
