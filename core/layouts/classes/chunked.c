/*
 * Opens, queries and checks a chunked permutation. An index is an occurrence's number in order of
 * code and then position, and a symbol's start is the index of its first.
 */
#include "layouts/classes/chunked.h"

enum {
    SWEEP_PER_STEP = 48, /* one step of the shortcuts costs as much as sweeping this many */
    FAR_CELLS = 128      /* skipping more cells than this is quicker by select */
};

typedef struct chunked {
    seq_sequence base;
    seq_intset dictionary;
    seq_chunking shape;
    bool for_select, has_starts;
    seq_pages *pages;
    seq_packed starts, entries;
    seq_digits by_code, by_chunk;
    seq_shortcuts shortcuts;
} chunked;

static const chunked *chunked_of(const seq_sequence *sequence) {
    return (const chunked *)sequence;
}

static uint32_t below(const chunked *own, uint64_t number, uint32_t limit) {
    return seq_pages_below(own->pages, number, limit);
}

/* ---- A unary string: for each cell, a 1 for each item and then a 0 ---- */

static uint32_t items_before(const chunked *own, const seq_digits *unary, uint32_t cell) {
    if (cell == 0) return 0;
    return below(own, seq_digits_select(unary, 0, cell - 1) + 1 - cell, own->shape.length + 1);
}

static uint32_t cell_of(const chunked *own, const seq_digits *unary, uint32_t item) {
    return below(own, seq_digits_select(unary, 1, item) - item, own->shape.cells);
}

static uint32_t start_of(const chunked *own, uint32_t code) {
    if (!own->has_starts) return items_before(own, &own->by_code, code * own->shape.chunks);
    return below(own, seq_packed_get(own->pages, &own->starts, code), own->shape.length + 1);
}

/* ---- The permutation ---- */

static uint32_t in_chunk(const chunked *own, uint32_t chunk, uint32_t entry) {
    uint64_t offset = seq_packed_get(own->pages, &own->entries, entry);
    return below(own, (uint64_t)chunk << own->shape.width | offset, own->shape.length);
}

static int64_t position_of_index(const void *owner, int64_t index) {
    const chunked *own = owner;
    seq_packed_prefetch(own->pages, &own->entries, (uint64_t)index);
    uint32_t cell = cell_of(own, &own->by_code, (uint32_t)index);
    return in_chunk(own, cell % own->shape.chunks, (uint32_t)index);
}

static int64_t slot_of_position(const void *owner, int64_t position) {
    const chunked *own = owner;
    return in_chunk(own, (uint32_t)position >> own->shape.width, (uint32_t)position);
}

static uint32_t code_of_slot(const chunked *own, uint32_t slot) {
    uint32_t first_cell = (slot >> own->shape.width) * own->shape.codes;
    return below(own, cell_of(own, &own->by_chunk, slot) - first_cell, own->shape.codes);
}

/* The occurrences of one code in one chunk. */
typedef struct cell {
    uint32_t chunk;
    uint32_t first_index, first_slot;
} cell;

static cell cell_at(const chunked *own, uint32_t code, uint32_t chunk) {
    cell found = {chunk, items_before(own, &own->by_code, code * own->shape.chunks + chunk), 0};
    if (!own->for_select)
        found.first_slot = items_before(own, &own->by_chunk, chunk * own->shape.codes + code);
    return found;
}

static uint32_t position_in(const chunked *own, const cell *at, uint32_t index) {
    if (own->for_select) return in_chunk(own, at->chunk, index);
    uint32_t slot = below(own, at->first_slot + index - at->first_index, own->shape.length);
    return seq_shortcuts_invert(&own->shortcuts, (seq_mapping){slot_of_position, own}, slot);
}

/* ---- Queries ---- */

static int64_t chunked_locate(const seq_sequence *sequence, uint32_t position, uint32_t *rank) {
    const chunked *own = chunked_of(sequence);
    uint32_t code;
    uint32_t index = 0;
    if (own->for_select) {
        index =
            seq_shortcuts_invert(&own->shortcuts, (seq_mapping){position_of_index, own}, position);
        code = cell_of(own, &own->by_code, index) / own->shape.chunks;
    } else {
        uint32_t slot = (uint32_t)slot_of_position(own, position);
        code = code_of_slot(own, slot);
        cell at = rank ? cell_at(own, code, position >> own->shape.width) : (cell){0};
        index = at.first_index + slot - at.first_slot;
    }
    if (rank) *rank = index - start_of(own, code);
    return code;
}

static int64_t chunked_access(const seq_sequence *sequence, uint32_t position) {
    return chunked_locate(sequence, position, NULL);
}

static seq_symbol chunked_find(const seq_sequence *sequence, int64_t value) {
    const chunked *own = chunked_of(sequence);
    if ((uint64_t)value >= own->shape.codes) return (seq_symbol){0};
    seq_symbol symbol = {.code = (uint32_t)value, .start = start_of(own, (uint32_t)value)};
    uint32_t end = start_of(own, symbol.code + 1);
    symbol.count = end - SEQ_MIN(symbol.start, end);
    return symbol;
}

static uint32_t chunked_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                    uint32_t end) {
    const chunked *own = chunked_of(sequence);
    if (end >= own->shape.length) return symbol->count;
    cell at = cell_at(own, symbol->code, end >> own->shape.width);
    uint32_t low = at.first_index;
    uint32_t high =
        items_before(own, &own->by_code, symbol->code * own->shape.chunks + at.chunk + 1);
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (position_in(own, &at, middle) < end)
            low = middle + 1;
        else
            high = middle;
    }
    return SEQ_MIN(low - symbol->start, symbol->count);
}

static uint32_t chunked_select(const seq_sequence *sequence, const seq_symbol *symbol,
                               uint32_t occurrence) {
    const chunked *own = chunked_of(sequence);
    uint32_t index = below(own, symbol->start + occurrence, own->shape.length);
    if (own->for_select) seq_packed_prefetch(own->pages, &own->entries, index);
    uint32_t chunk =
        below(own, cell_of(own, &own->by_code, index) - symbol->code * own->shape.chunks,
              own->shape.chunks);
    if (own->for_select) return in_chunk(own, chunk, index);
    cell at = cell_at(own, symbol->code, chunk);
    return position_in(own, &at, index);
}

/* Goes through `by_code` once, and writes the codes of the occurrences that are in the range. */
static void sweep(const chunked *own, uint32_t first, uint32_t count, int64_t *codes) {
    seq_chunking shape = own->shape;
    uint32_t first_chunk = first >> shape.width;
    uint32_t end_chunk = ((first + count - 1) >> shape.width) + 1;
    uint32_t code = 0;
    uint32_t base = 0; /* the code's first cell */
    for (uint32_t index = 0, bit = 0; index < shape.length && bit < own->by_code.length;) {
        uint64_t word = seq_digits_bits_from(&own->by_code, bit);
        bit = word == 0 ? (bit | 63) + 1 : bit + seq_trailing_zeros(word);
        if (word == 0) continue;
        uint32_t at = bit - index;
        for (; at - base >= shape.chunks && code + 1 < shape.codes; base += shape.chunks) code++;
        uint32_t chunk = at - base;
        uint32_t wanted = base + first_chunk + (chunk < first_chunk ? 0 : shape.chunks);
        if (chunk >= first_chunk && chunk < end_chunk) {
            uint32_t offset = in_chunk(own, chunk, index) - first;
            if (offset < count) codes[offset] = code;
        } else if (wanted > at + FAR_CELLS) {
            if (wanted >= shape.cells) return;
            index = SEQ_MAX(items_before(own, &own->by_code, wanted), index + 1);
            bit = index + wanted;
            continue;
        }
        index++;
        bit++;
    }
}

static void chunked_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                           uint32_t count, int64_t *codes) {
    (void)decoder;
    const chunked *own = chunked_of(sequence);
    uint64_t sweep_cost = SEQ_MIN(own->shape.length, (uint64_t)own->shape.codes * FAR_CELLS);
    if (own->for_select && (uint64_t)count * own->shortcuts.step * SWEEP_PER_STEP > sweep_cost) {
        memset(codes, 0, count * sizeof *codes);
        sweep(own, first, count, codes);
        return;
    }
    for (uint32_t i = 0; i < count; i++) codes[i] = chunked_access(sequence, first + i);
}

static void chunked_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                              int64_t *values, uint64_t *counts) {
    for (uint32_t i = 0; i < count; i++)
        counts[i] = chunked_find(sequence, values[i] = first + i).count;
}

/* ---- Checking ---- */

/* Whether a code occurs, and each of its cells has ascending positions in the right chunk. */
static bool code_is_sound(const chunked *own, uint32_t code) {
    seq_chunking shape = own->shape;
    uint32_t index = items_before(own, &own->by_code, code * shape.chunks);
    if (index != start_of(own, code) || index >= start_of(own, code + 1)) return false;
    for (uint32_t chunk = 0; chunk < shape.chunks; chunk++) {
        uint32_t end = items_before(own, &own->by_code, code * shape.chunks + chunk + 1);
        if (!seq_container_proceed(own->base.container, code * shape.chunks + chunk)) return false;
        cell at = index < end ? cell_at(own, code, chunk) : (cell){0};
        for (uint32_t previous = 0; index < end; index++) {
            uint32_t position = position_in(own, &at, index);
            if (position < previous || position >> shape.width != chunk ||
                (!own->for_select && chunked_access(&own->base, position) != code))
                return false;
            previous = position + 1;
        }
    }
    return true;
}

static const char *chunked_check(const seq_sequence *sequence) {
    const chunked *own = chunked_of(sequence);
    const char *broken = seq_digits_check(&own->by_code);
    if (!broken && !own->for_select) broken = seq_digits_check(&own->by_chunk);
    seq_mapping mapping = {own->for_select ? position_of_index : slot_of_position, own};
    if (!broken) broken = seq_shortcuts_check(&own->shortcuts, sequence->container, mapping);
    if (broken) return broken;
    bool sound = items_before(own, &own->by_code, own->shape.cells) == own->shape.length &&
                 start_of(own, own->shape.codes) == own->shape.length;
    for (uint32_t code = 0; sound && code < own->shape.codes; code++)
        sound = code_is_sound(own, code);
    return sound ? NULL : "a chunked permutation does not match its counts";
}

static const seq_layout layout = {.costs = SEQ_NESTED_COSTS,
                                  .access = chunked_access,
                                  .find = chunked_find,
                                  .select = chunked_select,
                                  .check = chunked_check,
                                  .fast = {.locate = chunked_locate,
                                           .symbol_rank = chunked_symbol_rank,
                                           .decode = chunked_decode,
                                           .histogram = chunked_histogram}};

static void open_unary(seq_parser *parser, const seq_chunking *shape, seq_digits *unary) {
    seq_bitmap_open(parser, shape->length + shape->cells, unary);
    seq_parse_require(parser, seq_digits_count(unary, 1) == shape->length);
}

const seq_sequence *seq_chunked_open(seq_parser *parser, uint32_t length, uint32_t codes,
                                     bool for_select) {
    seq_parse_require(parser, codes >= 2 && codes <= length);
    chunked *own = seq_parse_allocate(parser, sizeof *own);
    if (!own) return NULL;
    *own = (chunked){.base = {.layout = &layout,
                              .container = parser->container,
                              .length = length,
                              .distinct = codes,
                              .dictionary = &own->dictionary},
                     .dictionary = seq_intset_range(0, codes),
                     .shape = seq_chunking_of(length, codes),
                     .for_select = for_select,
                     .has_starts = seq_parse_number(parser, 1),
                     .pages = &parser->container->pages};
    if (own->has_starts) own->starts = seq_packed_open(parser, codes + 1, seq_bit_width(length));
    open_unary(parser, &own->shape, &own->by_code);
    if (!for_select) open_unary(parser, &own->shape, &own->by_chunk);
    own->entries = seq_packed_open(parser, length, own->shape.width);
    seq_shortcuts_open(parser, length, seq_chunked_pointer_width(&own->shape, for_select),
                       &own->shortcuts);
    return &own->base;
}
