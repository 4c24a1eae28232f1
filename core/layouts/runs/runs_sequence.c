/* Opens, queries and checks the runs layout. */
#include "layouts/runs/runs_sequence.h"

#include "layouts/sorted.h"
#include "permutation/survey.h"
#include "sequence/value_ranges.h"

enum {
    BATCH = 1024,
    /* Decoding this share of the positions takes as long as an expansion. A reading that may expand
     * is expected to go on, and does so sooner. */
    EXPANSION_PAYS_AT = 8,
    EXPECTED_TO_PAY_AT = 32
};

typedef struct runs_sequence {
    seq_sequence base;
    const seq_sequence *sorted;
    seq_permutation permutation;
} runs_sequence;

static const runs_sequence *runs_of(const seq_sequence *sequence) {
    return (const runs_sequence *)sequence;
}

static int64_t runs_access(const seq_sequence *sequence, uint32_t position) {
    const runs_sequence *own = runs_of(sequence);
    return seq_sequence_access(own->sorted, seq_permutation_slot(&own->permutation, position));
}

/* A symbol's start is its first slot. */
static seq_symbol runs_find(const seq_sequence *sequence, int64_t value) {
    const seq_sequence *sorted = runs_of(sequence)->sorted;
    return seq_sequence_find(sorted, value);
}

static uint32_t runs_select(const seq_sequence *sequence, const seq_symbol *symbol,
                            uint32_t occurrence) {
    return seq_permutation_position(&runs_of(sequence)->permutation, symbol->start + occurrence,
                                    symbol->start, symbol->start + symbol->count);
}

static void runs_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                           const uint32_t *positions, size_t count, bool *found) {
    const seq_permutation *permutation = &runs_of(sequence)->permutation;
    for (size_t i = 0; i < count; i++)
        found[i] = seq_permutation_slot(permutation, positions[i]) - symbol->start < symbol->count;
}

/* Gives the decoder an expansion, if that is due: each position's value, less the least. */
static void consider_expanding(const runs_sequence *own, seq_decoder *decoder) {
    const seq_sequence *sequence = &own->base;
    uint64_t share = decoder->may_expand ? EXPECTED_TO_PAY_AT : EXPANSION_PAYS_AT;
    if (decoder->expansion || decoder->decoded * share < sequence->length ||
        own->permutation.kind == SEQ_RUNS_NONE || sequence->dictionary->span > UINT32_MAX ||
        (uint64_t)sequence->length * sizeof(uint32_t) > decoder->budget)
        return;
    seq_decoder_drop_table(decoder, sequence);
    decoder->table = seq_allocate(sequence->container->env, sequence->length, sizeof(uint32_t));
    uint32_t *distances = (uint32_t *)decoder->table;
    if (!distances) return;
    for (uint32_t first = 0; first < sequence->length; first += BATCH) {
        int64_t values[BATCH];
        uint32_t count = SEQ_MIN(sequence->length - first, BATCH);
        seq_sequence_decode(own->sorted, &(seq_decoder){0}, first, count, values);
        if (!seq_container_proceed(sequence->container, first)) break;
        for (uint32_t i = 0; i < count; i++)
            distances[first + i] = (uint32_t)seq_distance(sequence->dictionary->least, values[i]);
    }
    if (seq_permutation_carry(&own->permutation, distances))
        decoder->expansion = distances;
    else
        seq_decoder_drop_table(decoder, sequence);
}

static void runs_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                        uint32_t count, int64_t *values) {
    const runs_sequence *own = runs_of(sequence);
    uint64_t decoded = decoder->decoded += count;
    consider_expanding(own, decoder);
    const uint32_t *distances = decoder->expansion;
    if (distances) {
        for (size_t i = 0; i < count; i++)
            values[i] = seq_advance(sequence->dictionary->least, distances[first + i]);
        return;
    }
    /* The decoder's table is lent to the runs of the positions, but they may not expand. */
    seq_decoder lent = {.budget = decoder->budget, .decoded = decoded, .table = decoder->table};
    seq_permutation_decode(&own->permutation, &lent, first, count, values);
    decoder->table = lent.table;
    for (uint32_t done = 0; done < count && seq_container_proceed(sequence->container, done);
         done += SEQ_POLL_STEP)
        seq_runs_look_up(seq_sorted_runs(own->sorted), values + done,
                         SEQ_MIN(count - done, SEQ_POLL_STEP));
}

static void runs_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                           int64_t *values, uint64_t *counts) {
    const seq_sequence *sorted = runs_of(sequence)->sorted;
    seq_sequence_histogram(sorted, first, count, values, counts);
}

static bool runs_find_stretches(const seq_sequence *sequence, seq_stretch symbols,
                                seq_stretch positions, seq_stretch *found, size_t *count) {
    const runs_sequence *own = runs_of(sequence);
    return seq_permutation_preimage(&own->permutation, seq_sorted_positions(own->sorted, symbols),
                                    positions, found, count);
}

static bool runs_count_symbols(const seq_sequence *sequence, seq_stretch symbols,
                               seq_stretch positions, uint32_t *count) {
    if (seq_stretch_size(positions) < sequence->length)
        return seq_count_by_stretches(sequence, symbols, positions, count);
    *count = seq_stretch_size(seq_sorted_positions(runs_of(sequence)->sorted, symbols));
    return true;
}

static const char *check_order(const seq_sequence *sequence) {
    const seq_runs *runs = seq_sorted_runs(runs_of(sequence)->sorted);
    for (uint32_t run = 0; run < sequence->distinct && sequence->distinct < sequence->length;
         run++) {
        seq_symbol symbol = {0};
        uint32_t end;
        seq_runs_bounds(runs, run, &symbol.start, &end);
        symbol.count = end - symbol.start;
        for (uint32_t i = 0, previous = 0; i < symbol.count; i++) {
            if (!seq_container_proceed(sequence->container, symbol.start + i)) return NULL;
            uint32_t position = symbol.count > 1 ? runs_select(sequence, &symbol, i) : 0;
            if (i > 0 && position <= previous) return "a value's positions do not ascend";
            previous = position;
        }
    }
    return NULL;
}

static const char *runs_check(const seq_sequence *sequence) {
    const runs_sequence *own = runs_of(sequence);
    const char *broken = seq_sequence_check(own->sorted);
    if (!broken) broken = seq_permutation_check(&own->permutation);
    return broken ? broken : check_order(sequence);
}

static const seq_layout layout = {.id = SEQ_LAYOUT_RUNS,
                                  .costs = SEQ_PERMUTATION_COSTS,
                                  .access = runs_access,
                                  .find = runs_find,
                                  .select = runs_select,
                                  .check = runs_check,
                                  .fast = {.test_many = runs_test_many,
                                           .decode = runs_decode,
                                           .histogram = runs_histogram,
                                           .count_symbols = runs_count_symbols,
                                           .find_stretches = runs_find_stretches}};

const seq_sequence *seq_runs_sequence_open(seq_parser *parser) {
    runs_sequence *opened = seq_parse_allocate(parser, sizeof *opened);
    const seq_sequence *sorted = seq_sorted_open(parser);
    if (!opened || !sorted) return NULL;
    opened->base = *sorted;
    opened->base.layout = &layout;
    opened->base.sorted_runs = NULL;
    opened->base.permutation = &opened->permutation;
    opened->sorted = sorted;
    seq_permutation_open(parser, sorted->length, &opened->permutation);
    return &opened->base;
}
