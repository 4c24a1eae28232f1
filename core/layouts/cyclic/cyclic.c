/* Opens, queries and checks the cyclic layout. A symbol's `code` is its number, its `class_index`
 * its turn, and its `start` its first slot. */
#include "layouts/cyclic/cyclic.h"

#include "sequence/value_ranges.h"

enum {
    CHECKED_AT_ONCE = 512
};

typedef struct cyclic {
    seq_sequence base;
    uint32_t rounds;
    seq_intset dictionary;
    seq_packed turns, order; /* each symbol's turn, and each turn's symbol */
    seq_runs by_round, by_symbol;
} cyclic;

static const cyclic *cyclic_of(const seq_sequence *sequence) {
    return (const cyclic *)sequence;
}

static uint32_t look_up(const cyclic *own, const seq_packed *table, uint64_t index) {
    seq_pages *pages = &own->base.container->pages;
    return seq_pages_below(pages, seq_packed_get(pages, table, index), own->base.distinct);
}

static int64_t value_at_turn(const cyclic *own, uint64_t turn) {
    return seq_intset_get(&own->dictionary, look_up(own, &own->order, turn));
}

static uint64_t cell_at(const cyclic *own, uint32_t position) {
    return (uint64_t)seq_ascending_get(&own->by_round, position);
}

/* The slots of smaller symbols, and of this one in earlier rounds. */
static uint32_t slots_before(const cyclic *own, uint32_t symbol, uint64_t round) {
    uint32_t slot;
    seq_ascending_find(&own->by_symbol, (int64_t)((uint64_t)symbol * own->rounds + round), &slot);
    return slot;
}

/* ---- Queries ---- */

static int64_t cyclic_access(const seq_sequence *sequence, uint32_t position) {
    const cyclic *own = cyclic_of(sequence);
    return value_at_turn(own, cell_at(own, position) % sequence->distinct);
}

static uint32_t count_between(const cyclic *own, seq_stretch symbols, uint32_t *start) {
    *start = slots_before(own, symbols.first, 0);
    uint32_t end = slots_before(own, symbols.end, 0);
    return end - SEQ_MIN(*start, end);
}

static seq_symbol cyclic_find(const seq_sequence *sequence, int64_t value) {
    const cyclic *own = cyclic_of(sequence);
    seq_symbol symbol = {0};
    if (!seq_intset_find(&own->dictionary, value, &symbol.code)) return (seq_symbol){0};
    symbol.class_index = look_up(own, &own->turns, symbol.code);
    symbol.count = count_between(own, (seq_stretch){symbol.code, symbol.code + 1}, &symbol.start);
    return symbol;
}

static uint32_t cyclic_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                   uint32_t end) {
    const cyclic *own = cyclic_of(sequence);
    uint64_t cell = cell_at(own, end);
    uint64_t round = cell / sequence->distinct + (cell % sequence->distinct > symbol->class_index);
    uint32_t rank = slots_before(own, symbol->code, round) - symbol->start;
    return SEQ_MIN(rank, symbol->count);
}

static uint32_t cyclic_select(const seq_sequence *sequence, const seq_symbol *symbol,
                              uint32_t occurrence) {
    const cyclic *own = cyclic_of(sequence);
    seq_pages *pages = &sequence->container->pages;
    uint32_t slot = seq_pages_below(pages, (uint64_t)symbol->start + occurrence, sequence->length);
    uint64_t round =
        (uint64_t)seq_ascending_get(&own->by_symbol, slot) - (uint64_t)symbol->code * own->rounds;
    uint32_t position;
    seq_ascending_find(&own->by_round, (int64_t)(round * sequence->distinct + symbol->class_index),
                       &position);
    return seq_pages_below(pages, position, sequence->length);
}

static void cyclic_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                             const uint32_t *positions, size_t count, bool *found) {
    for (size_t i = 0; i < count; i++)
        found[i] =
            cell_at(cyclic_of(sequence), positions[i]) % sequence->distinct == symbol->class_index;
}

/* Gives the decoder the value of each turn, if memory allows. */
static void make_table(const cyclic *own, seq_decoder *decoder) {
    const seq_sequence *sequence = &own->base;
    decoder->table =
        seq_allocate(sequence->container->env, own->dictionary.count, sizeof *decoder->table);
    for (uint32_t turn = 0; decoder->table && turn < own->dictionary.count; turn++)
        decoder->table[turn] = value_at_turn(own, turn);
    if (sequence->container->pages.status != SEQ_OK) seq_decoder_drop_table(decoder, sequence);
}

static void cyclic_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                          uint32_t count, int64_t *values) {
    const cyclic *own = cyclic_of(sequence);
    seq_container *container = sequence->container;
    uint32_t size = sequence->distinct;
    if (seq_decoder_wants_table(decoder, sequence, count)) make_table(own, decoder);
    if (!seq_runs_decode(&own->by_round, 1, first, count, values)) {
        seq_pages_fail(&container->pages, SEQ_CORRUPT);
        return;
    }
    const int64_t *table = decoder->table;
    uint64_t round_start = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t cell = (uint64_t)values[i];
        if (cell - round_start >= size) round_start = cell - cell % size;
        values[i] = table ? table[cell - round_start] : value_at_turn(own, cell - round_start);
    }
}

static bool cyclic_count_symbols(const seq_sequence *sequence, seq_stretch symbols,
                                 seq_stretch positions, uint32_t *count) {
    uint32_t start;
    if (seq_stretch_size(positions) < sequence->length) return false;
    *count = count_between(cyclic_of(sequence), symbols, &start);
    return true;
}

/* ---- Checking ---- */

/* Both lists ascend and are as long, so they are the same cells if one's are all in the other. */
static const char *check_cells(const cyclic *own) {
    const seq_sequence *sequence = &own->base;
    for (uint32_t first = 0;
         first < sequence->length && seq_container_proceed(sequence->container, first);
         first += CHECKED_AT_ONCE) {
        int64_t cells[CHECKED_AT_ONCE] = {0};
        uint32_t count = SEQ_MIN(sequence->length - first, CHECKED_AT_ONCE);
        seq_runs_decode(&own->by_round, 1, first, count, cells);
        for (uint32_t i = 0, slot; i < count; i++) {
            uint64_t round = (uint64_t)cells[i] / sequence->distinct;
            uint64_t symbol = look_up(own, &own->order, (uint64_t)cells[i] % sequence->distinct);
            if (round >= own->rounds ||
                !seq_ascending_find(&own->by_symbol, (int64_t)(symbol * own->rounds + round),
                                    &slot))
                return "the two lists of a grid's cells differ";
        }
    }
    return NULL;
}

static const char *cyclic_check(const seq_sequence *sequence) {
    const cyclic *own = cyclic_of(sequence);
    const char *broken = seq_intset_check(&own->dictionary);
    if (!broken) broken = seq_ascending_check(&own->by_round);
    if (!broken) broken = seq_ascending_check(&own->by_symbol);
    for (uint32_t symbol = 0, start; !broken && symbol < sequence->distinct &&
                                     seq_container_proceed(sequence->container, symbol);
         symbol++) {
        if (look_up(own, &own->order, look_up(own, &own->turns, symbol)) != symbol)
            broken = "the two tables of turns do not match";
        else if (count_between(own, (seq_stretch){symbol, symbol + 1}, &start) == 0)
            broken = "a symbol never occurs";
    }
    return broken ? broken : check_cells(own);
}

static const seq_layout layout = {
    .id = SEQ_LAYOUT_CYCLIC,
    .costs = {.rank = 250, .select = 200, .decode_start = 300, .decode_each = 3},
    .access = cyclic_access,
    .find = cyclic_find,
    .select = cyclic_select,
    .check = cyclic_check,
    .fast = {.symbol_rank = cyclic_symbol_rank,
             .test_many = cyclic_test_many,
             .decode = cyclic_decode,
             .count_symbols = cyclic_count_symbols}};

const seq_sequence *seq_cyclic_open(seq_parser *parser) {
    cyclic *own = seq_parse_allocate(parser, sizeof *own);
    if (!own) return NULL;
    own->rounds = seq_parse_number(parser, SEQ_MAX_LENGTH);
    seq_intset_open(parser, &own->dictionary);
    uint32_t size = own->dictionary.count;
    own->turns = seq_packed_open(parser, size, seq_index_width(size));
    own->order = seq_packed_open(parser, size, seq_index_width(size));
    seq_runs_open(parser, &own->by_round);
    seq_runs_open(parser, &own->by_symbol);
    uint32_t length = seq_runs_length(&own->by_round);
    if (size == 0 || size > length || seq_runs_length(&own->by_symbol) != length) return NULL;
    own->base = (seq_sequence){.layout = &layout,
                               .container = parser->container,
                               .length = length,
                               .distinct = size,
                               .dictionary = &own->dictionary};
    return &own->base;
}
