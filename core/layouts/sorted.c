#include "layouts/sorted.h"

#include "sequence/value_ranges.h"

typedef struct sorted {
    seq_sequence base;
    seq_runs runs;
} sorted;

static const seq_runs *runs_of(const seq_sequence *sequence) {
    return &((const sorted *)sequence)->runs;
}

static int64_t sorted_access(const seq_sequence *sequence, uint32_t position) {
    const seq_runs *runs = runs_of(sequence);
    return seq_intset_get(&runs->values, seq_runs_at(runs, position));
}

static int64_t sorted_locate(const seq_sequence *sequence, uint32_t position, uint32_t *rank) {
    const seq_runs *runs = runs_of(sequence);
    seq_interval run = seq_interval_at(&runs->starts, position);
    *rank = position - run.first;
    return seq_intset_get(&runs->values, run.index);
}

static seq_symbol sorted_find(const seq_sequence *sequence, int64_t value) {
    seq_symbol symbol = {0};
    uint32_t run;
    if (!seq_intset_find(&runs_of(sequence)->values, value, &run)) return symbol;
    seq_stretch positions = seq_run_positions(sequence, run);
    symbol.start = positions.first;
    symbol.count = positions.end - positions.first;
    return symbol;
}

static uint32_t sorted_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                   uint32_t end) {
    (void)sequence;
    return end > symbol->start ? SEQ_MIN(end - symbol->start, symbol->count) : 0;
}

static uint32_t sorted_rank(const seq_sequence *sequence, int64_t value, uint32_t end) {
    seq_symbol symbol = sorted_find(sequence, value);
    return sorted_symbol_rank(sequence, &symbol, end);
}

static uint32_t sorted_select(const seq_sequence *sequence, const seq_symbol *symbol,
                              uint32_t occurrence) {
    (void)sequence;
    return symbol->start + occurrence;
}

static void sorted_select_many(const seq_sequence *sequence, const seq_symbol *symbol,
                               uint32_t *items, size_t count) {
    for (size_t i = 0; i < count; i++) items[i] = sorted_select(sequence, symbol, items[i]);
}

static void sorted_rank_many(const seq_sequence *sequence, const seq_symbol *symbol,
                             uint32_t *items, size_t count) {
    for (size_t i = 0; i < count; i++) items[i] = sorted_symbol_rank(sequence, symbol, items[i]);
}

static void sorted_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                             const uint32_t *positions, size_t count, bool *found) {
    (void)sequence;
    for (size_t i = 0; i < count; i++) found[i] = positions[i] - symbol->start < symbol->count;
}

static void sorted_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                          uint32_t count, int64_t *values) {
    (void)decoder;
    if (!seq_runs_decode(runs_of(sequence), 0, first, count, values))
        seq_pages_fail(&sequence->container->pages, SEQ_CORRUPT);
}

static bool sorted_gather(const seq_sequence *sequence, seq_decoder *decoder,
                          const uint32_t *positions, size_t count, int64_t *values) {
    (void)decoder;
    const seq_runs *runs = runs_of(sequence);
    if (sequence->distinct == sequence->length) {
        seq_intset_gather(&runs->values, positions, count, values);
        return true;
    }
    uint32_t run = 0;
    for (size_t size; count > 0; positions += size, values += size, count -= size) {
        uint32_t indexes[SEQ_BATCH];
        size = SEQ_MIN(count, SEQ_BATCH);
        for (size_t i = 0; i < size; i++) {
            uint32_t found = seq_runs_at(runs, positions[i]);
            indexes[i] = run = SEQ_MAX(run, found); /* whatever the damage */
        }
        seq_intset_gather(&runs->values, indexes, size, values);
    }
    return true;
}

static void sorted_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                             int64_t *values, uint64_t *counts) {
    const seq_runs *runs = runs_of(sequence);
    /* `values` holds the runs' ends for a moment. */
    seq_intset_decode(&runs->starts, first + 1, count, values);
    int64_t start = seq_intset_get(&runs->starts, first);
    for (uint32_t i = 0; i < count; start = values[i++]) counts[i] = seq_distance(start, values[i]);
    seq_intset_decode(&runs->values, first, count, values);
}

seq_stretch seq_sorted_positions(const seq_sequence *sequence, seq_stretch symbols) {
    seq_stretch positions;
    uint32_t last_start;
    seq_runs_bounds(runs_of(sequence), symbols.first, &positions.first, &positions.end);
    if (seq_stretch_size(symbols) > 1)
        seq_runs_bounds(runs_of(sequence), symbols.end - 1, &last_start, &positions.end);
    return (seq_stretch){SEQ_MIN(positions.first, positions.end), positions.end};
}

static bool sorted_find_stretches(const seq_sequence *sequence, seq_stretch symbols,
                                  seq_stretch positions, seq_stretch *found, size_t *count) {
    *found = seq_stretch_overlap(seq_sorted_positions(sequence, symbols), positions);
    *count = found->first < found->end;
    return true;
}

static bool sorted_count_symbols(const seq_sequence *sequence, seq_stretch symbols,
                                 seq_stretch positions, uint32_t *count) {
    *count =
        seq_stretch_size(seq_stretch_overlap(seq_sorted_positions(sequence, symbols), positions));
    return true;
}

static const char *sorted_check(const seq_sequence *sequence) {
    return seq_runs_check(runs_of(sequence));
}

static const seq_layout layout = {
    .id = SEQ_LAYOUT_SORTED,
    .costs = {.rank = 2, .select = 2, .decode_start = 100, .decode_each = 3},
    .access = sorted_access,
    .find = sorted_find,
    .select = sorted_select,
    .check = sorted_check,
    .fast = {.locate = sorted_locate,
             .rank = sorted_rank,
             .symbol_rank = sorted_symbol_rank,
             .select_many = sorted_select_many,
             .rank_many = sorted_rank_many,
             .test_many = sorted_test_many,
             .decode = sorted_decode,
             .gather = sorted_gather,
             .histogram = sorted_histogram,
             .count_symbols = sorted_count_symbols,
             .find_stretches = sorted_find_stretches}};

void seq_sorted_write(seq_writer *writer, const int64_t *values, uint32_t length) {
    seq_runs_write(writer, values, length, 0);
}

void seq_sorted_write_alphabet(seq_writer *writer, const seq_alphabet *alphabet) {
    seq_intset_write(writer, alphabet->values, alphabet->size);
    seq_intervals_write(writer, alphabet->counts, alphabet->size);
}

const seq_sequence *seq_sorted_open(seq_parser *parser) {
    sorted *opened = seq_parse_allocate(parser, sizeof *opened);
    if (!opened) return NULL;
    seq_runs_open(parser, &opened->runs);
    opened->base = (seq_sequence){.layout = &layout,
                                  .container = parser->container,
                                  .length = seq_runs_length(&opened->runs),
                                  .distinct = opened->runs.values.count,
                                  .dictionary = &opened->runs.values,
                                  .sorted_runs = &opened->runs};
    return &opened->base;
}
