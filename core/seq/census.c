#include "seq/census.h"

#include "seq/sorted.h"

enum {
    FIRST_BATCH = 8,
    BATCH_GROWTH = 8,
    MAX_BATCH = 4096,
    WALK_COST = 25, /* in ns, for each symbol of a layout that counts many at once */
    TALLY_COST = 10 /* for each value that has been decoded */
};

/* The symbols that can occur among the positions. */
static seq_stretch symbols_within(const seq_sequence *sequence, seq_stretch positions) {
    const seq_runs *runs = seq_sorted_runs(sequence);
    if (positions.first == positions.end) return (seq_stretch){0};
    if (!runs) return (seq_stretch){0, sequence->distinct};
    uint32_t first = seq_runs_at(runs, positions.first);
    return (seq_stretch){first, SEQ_MAX(first, seq_runs_at(runs, positions.end - 1)) + 1};
}

seq_census seq_census_of(const seq_sequence *sequence, seq_stretch symbols, seq_stretch positions,
                         bool descending) {
    if (seq_stretch_size(positions) < sequence->length)
        symbols = seq_stretch_overlap(symbols, symbols_within(sequence, positions));
    return (seq_census){
        .sequence = sequence, .symbols = symbols, .positions = positions, .descending = descending};
}

void seq_census_free(seq_census *census) {
    if (!census->sequence) return;
    seq_free(census->sequence->container->env, census->values);
    seq_free(census->sequence->container->env, census->counts);
    census->values = NULL;
    census->counts = NULL;
}

static bool make_room(seq_census *census, uint32_t capacity) {
    seq_container *container = census->sequence->container;
    seq_census_free(census);
    census->capacity = capacity;
    census->values = seq_allocate(container->env, capacity, sizeof *census->values);
    census->counts = seq_allocate(container->env, capacity, sizeof *census->counts);
    if (!census->values || !census->counts) seq_pages_fail(&container->pages, SEQ_NOMEM);
    return census->values && census->counts;
}

static bool decoding_is_quicker(const seq_census *census) {
    const seq_sequence *sequence = census->sequence;
    uint32_t length = seq_stretch_size(census->positions);
    if (length == sequence->length || seq_sorted_runs(sequence)) return false;
    uint64_t each = sequence->layout->count_each ? WALK_COST : 2 * seq_costs_of(sequence).rank;
    return seq_decoding_cost(sequence, length) + (uint64_t)length * TALLY_COST <
           each * seq_stretch_size(census->symbols);
}

/* Makes one batch of all that is left. */
static void count_by_decoding(seq_census *census) {
    const seq_sequence *sequence = census->sequence;
    seq_container *container = sequence->container;
    uint32_t length = seq_stretch_size(census->positions);
    int64_t least = seq_intset_get(sequence->dictionary, census->symbols.first);
    int64_t greatest = seq_intset_get(sequence->dictionary, census->symbols.end - 1);
    census->symbols.first = census->symbols.end;
    if (!make_room(census, length)) return;
    sequence->layout->decode(sequence, &(seq_decoder){0}, census->positions.first, length,
                             census->values);
    if (container->pages.status != SEQ_OK) return;
    seq_alphabet alphabet;
    seq_pages_fail(&container->pages,
                   seq_alphabet_find(container->env, census->values, length, &alphabet));
    for (uint32_t i = 0; container->pages.status == SEQ_OK && i < alphabet.size; i++) {
        if (alphabet.values[i] < least || alphabet.values[i] > greatest) continue;
        census->values[census->size] = alphabet.values[i];
        census->counts[census->size++] = alphabet.counts[i];
    }
    seq_alphabet_free(container->env, &alphabet);
}

static void count_batch(seq_census *census, seq_stretch symbols) {
    const seq_sequence *sequence = census->sequence;
    const seq_layout *layout = sequence->layout;
    uint32_t size = seq_stretch_size(symbols);
    census->size = size;
    if (seq_stretch_size(census->positions) == sequence->length) {
        layout->histogram(sequence, symbols.first, size, census->values, census->counts);
        return;
    }
    seq_intset_decode(sequence->dictionary, symbols.first, size, census->values);
    if (layout->count_each) {
        layout->count_each(sequence, symbols, census->positions, census->counts);
        return;
    }
    for (uint32_t i = 0; i < size; i++) {
        uint32_t ends[2] = {census->positions.first, census->positions.end};
        layout->rank_pair(sequence, census->values[i], ends);
        census->counts[i] = ends[1] - SEQ_MIN(ends[0], ends[1]);
    }
}

/* Callers give a row for each position that is counted, so damaged counts must not add any. */
static void bound_counts(seq_census *census) {
    seq_pages *pages = &census->sequence->container->pages;
    for (size_t i = 0; i < census->size && pages->status == SEQ_OK; i++) {
        if (census->counts[i] > seq_stretch_size(census->positions) - census->counted)
            seq_pages_fail(pages, SEQ_CORRUPT);
        else
            census->counted += (uint32_t)census->counts[i];
    }
}

bool seq_census_next(seq_census *census) {
    seq_container *container = census->sequence->container;
    seq_stretch *left = &census->symbols;
    census->size = 0;
    if (left->first == left->end || container->pages.status != SEQ_OK) return false;
    if (census->capacity == 0 && decoding_is_quicker(census)) {
        count_by_decoding(census);
        bound_counts(census);
        return container->pages.status == SEQ_OK;
    }
    uint32_t size = SEQ_MIN(SEQ_MAX(BATCH_GROWTH * census->capacity, FIRST_BATCH), MAX_BATCH);
    size = SEQ_MIN(size, seq_stretch_size(*left));
    if (size > census->capacity && !make_room(census, size)) return false;
    uint32_t first = census->descending ? left->end - size : left->first;
    *left = census->descending ? (seq_stretch){left->first, first}
                               : (seq_stretch){first + size, left->end};
    count_batch(census, (seq_stretch){first, first + size});
    bound_counts(census);
    if (size == MAX_BATCH && first % SEQ_POLL_STEP < MAX_BATCH)
        seq_pages_fail(&container->pages, seq_poll(container->env));
    return container->pages.status == SEQ_OK;
}

uint32_t seq_count_distinct(const seq_sequence *sequence, seq_stretch positions) {
    seq_census census =
        seq_census_of(sequence, (seq_stretch){0, sequence->distinct}, positions, false);
    if (seq_stretch_size(positions) == sequence->length || seq_sorted_runs(sequence))
        return seq_stretch_size(census.symbols);
    uint32_t distinct = 0;
    while (seq_census_next(&census))
        for (size_t i = 0; i < census.size; i++) distinct += census.counts[i] > 0;
    seq_census_free(&census);
    return distinct;
}
