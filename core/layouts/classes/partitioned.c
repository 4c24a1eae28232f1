/*
 * Opens, queries and checks a partitioned sequence. A symbol is as its subsequence found it, with
 * the index of its class.
 */
#include "layouts/classes/partitioned.h"

#include "layouts/balanced/balanced.h"
#include "layouts/classes/chunked.h"
#include "sequence/classes.h"
#include "sequence/grouping.h"

enum {
    ONE_BY_ONE = 8,
    BATCH = 256
};

typedef struct part {
    uint32_t symbols, length;
    uint32_t earlier_symbols;  /* in the classes before */
    const seq_sequence *codes; /* NULL for one symbol */
    bool has_values;
    seq_packed values;
} part;

typedef struct partitioned {
    seq_sequence base;
    seq_layout layout; /* a copy, with the right id and costs */
    seq_intset dictionary;
    const seq_sequence *classes, *map;
    uint32_t class_count;
    part *parts;
} partitioned;

static const partitioned *partitioned_of(const seq_sequence *sequence) {
    return (const partitioned *)sequence;
}

static uint32_t below(const partitioned *own, uint64_t number, uint32_t limit) {
    return seq_pages_below(&own->base.container->pages, number, limit);
}

static int64_t invert_map(const partitioned *own, uint32_t index, uint32_t code) {
    seq_symbol class = seq_sequence_find(own->map, index);
    uint32_t symbol = code < class.count ? seq_sequence_select(own->map, &class, code) : UINT32_MAX;
    return seq_intset_get(&own->dictionary, below(own, symbol, own->base.distinct));
}

static int64_t value_of(const partitioned *own, uint32_t index, int64_t stored_code) {
    const part *class = &own->parts[index];
    uint32_t code = below(own, (uint64_t)stored_code, class->symbols);
    if (!class->has_values) return invert_map(own, index, code);
    return seq_advance(own->dictionary.least,
                       seq_packed_get(&own->base.container->pages, &class->values, code));
}

/* Returns the class at `*position` of a string of classes, and moves that to its rank. */
static uint32_t follow(const partitioned *own, const seq_sequence *string, uint32_t *position) {
    return below(own, (uint64_t)seq_sequence_locate(string, *position, position), own->class_count);
}

static int64_t partitioned_access(const seq_sequence *sequence, uint32_t position) {
    const partitioned *own = partitioned_of(sequence);
    uint32_t index = follow(own, own->classes, &position);
    const seq_sequence *codes = own->parts[index].codes;
    return value_of(own, index,
                    codes ? seq_sequence_access(codes, below(own, position, codes->length)) : 0);
}

static int64_t partitioned_locate(const seq_sequence *sequence, uint32_t position, uint32_t *rank) {
    const partitioned *own = partitioned_of(sequence);
    uint32_t index = follow(own, own->classes, &position);
    const seq_sequence *codes = own->parts[index].codes;
    *rank = position;
    return value_of(own, index,
                    codes ? seq_sequence_locate(codes, below(own, position, codes->length), rank)
                          : 0);
}

static seq_symbol find_symbol(const partitioned *own, uint32_t number) {
    uint32_t index = follow(own, own->map, &number);
    const part *class = &own->parts[index];
    seq_symbol symbol = class->codes ? seq_sequence_find(class->codes, number)
                                     : (seq_symbol){.count = class->length};
    symbol.class_index = index;
    return symbol;
}

static seq_symbol partitioned_find(const seq_sequence *sequence, int64_t value) {
    const partitioned *own = partitioned_of(sequence);
    uint32_t number;
    return seq_intset_find(&own->dictionary, value, &number) ? find_symbol(own, number)
                                                             : (seq_symbol){0};
}

/* A symbol as its class string and its subsequence each know it. */
typedef struct route {
    const seq_sequence *classes, *codes;
    seq_symbol class, code;
} route;

static route route_of(const seq_sequence *sequence, const seq_symbol *symbol) {
    const partitioned *own = partitioned_of(sequence);
    route way = {own->classes, own->parts[symbol->class_index].codes,
                 seq_sequence_find(own->classes, symbol->class_index), *symbol};
    way.code.class_index = 0;
    return way;
}

static uint32_t partitioned_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                        uint32_t end) {
    route way = route_of(sequence, symbol);
    end = seq_symbol_rank(way.classes, &way.class, end);
    if (!way.codes) return SEQ_MIN(end, symbol->count);
    return seq_symbol_rank(way.codes, &way.code, SEQ_MIN(end, way.codes->length));
}

static uint32_t partitioned_select(const seq_sequence *sequence, const seq_symbol *symbol,
                                   uint32_t occurrence) {
    route way = route_of(sequence, symbol);
    if (way.codes) occurrence = seq_sequence_select(way.codes, &way.code, occurrence);
    return seq_sequence_select(way.classes, &way.class, occurrence);
}

static void partitioned_select_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                    uint32_t *items, size_t count) {
    route way = route_of(sequence, symbol);
    if (way.codes) seq_sequence_select_many(way.codes, &way.code, items, count);
    seq_sequence_select_many(way.classes, &way.class, items, count);
}

static void partitioned_rank_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                  uint32_t *items, size_t count) {
    route way = route_of(sequence, symbol);
    seq_sequence_rank_many(way.classes, &way.class, items, count);
    if (!way.codes) return;
    for (size_t i = 0; i < count; i++) items[i] = SEQ_MIN(items[i], way.codes->length);
    seq_sequence_rank_many(way.codes, &way.code, items, count);
}

static void partitioned_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                  const uint32_t *positions, size_t count, bool *found) {
    route way = route_of(sequence, symbol);
    seq_sequence_test_many(way.classes, &way.class, positions, count, found);
    for (size_t i = 0; way.codes && i < count; i++) {
        if (!found[i]) continue;
        uint32_t position =
            below(partitioned_of(sequence), seq_symbol_rank(way.classes, &way.class, positions[i]),
                  way.codes->length);
        seq_sequence_test_many(way.codes, &way.code, &position, 1, &found[i]);
    }
}

/* ---- Decoding ---- */

/* Every value, in order of class and then code. NULL if that cannot be had, which only slows. */
static int64_t *make_table(const partitioned *own) {
    seq_container *container = own->base.container;
    uint32_t size = own->base.distinct;
    int64_t *table = seq_allocate_zeroed(container->env, size, sizeof *table);
    uint32_t *next = seq_allocate_zeroed(container->env, own->class_count, sizeof *next);
    for (uint32_t first = 0; table && next && first < size; first += BATCH) {
        int64_t values[BATCH];
        int64_t classes[BATCH];
        uint32_t count = SEQ_MIN(size - first, BATCH);
        seq_intset_decode(&own->dictionary, first, count, values);
        seq_sequence_decode(own->map, &(seq_decoder){0}, first, count, classes);
        for (uint32_t i = 0; i < count && container->pages.status == SEQ_OK; i++) {
            uint32_t index = below(own, (uint64_t)classes[i], own->class_count);
            const part *class = &own->parts[index];
            table[class->earlier_symbols + below(own, next[index]++, class->symbols)] = values[i];
        }
    }
    bool complete = next && container->pages.status == SEQ_OK;
    seq_free(container->env, next);
    if (complete) return table;
    seq_free(container->env, table);
    return NULL;
}

typedef struct decoding {
    const partitioned *own;
    const int64_t *table;
} decoding;

static void decode_class(const void *user, const seq_group *group, int64_t *values) {
    const decoding *work = user;
    const partitioned *own = work->own;
    uint32_t index = below(own, (uint64_t)group->value, own->class_count);
    const part *class = &own->parts[index];
    int64_t *codes = group->room;
    seq_pages *pages = &own->base.container->pages;
    if (group->rank > class->length || group->count > class->length - group->rank)
        seq_pages_fail(pages, SEQ_CORRUPT);
    else if (class->codes)
        seq_sequence_decode(class->codes, &(seq_decoder){0}, group->rank, group->count, codes);
    for (uint32_t i = 0; i < group->count && pages->status == SEQ_OK; i++) {
        uint32_t code = class->codes ? below(own, (uint64_t)codes[i], class->symbols) : 0;
        values[group->members[i].value] =
            work->table ? work->table[class->earlier_symbols + code] : value_of(own, index, code);
    }
}

static void partitioned_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                               uint32_t count, int64_t *values) {
    const partitioned *own = partitioned_of(sequence);
    if (count <= ONE_BY_ONE) {
        for (uint32_t i = 0; i < count; i++) values[i] = partitioned_access(sequence, first + i);
        return;
    }
    if (seq_decoder_wants_table(decoder, sequence, count)) decoder->table = make_table(own);
    seq_visit_groups(own->classes, &(seq_decoder){0}, first, count, decode_class,
                     &(decoding){own, decoder->table}, values);
}

static void partitioned_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                                  int64_t *values, uint64_t *counts) {
    const partitioned *own = partitioned_of(sequence);
    seq_intset_decode(&own->dictionary, first, count, values);
    for (uint32_t i = 0; i < count; i++) counts[i] = find_symbol(own, first + i).count;
}

/* ---- Checking and opening ---- */

static const char *check_class(const partitioned *own, uint32_t index) {
    const part *class = &own->parts[index];
    if (seq_sequence_find(own->classes, index).count != class->length ||
        seq_sequence_find(own->map, index).count != class->symbols)
        return "a class's sizes are wrong";
    for (uint32_t code = 0; class->has_values && code < class->symbols; code++)
        if (value_of(own, index, code) != invert_map(own, index, code))
            return "a class's table of values is wrong";
    return class->codes ? seq_sequence_check(class->codes) : NULL;
}

static const char *partitioned_check(const seq_sequence *sequence) {
    const partitioned *own = partitioned_of(sequence);
    const char *broken = seq_intset_check(&own->dictionary);
    if (!broken) broken = seq_sequence_check(own->classes);
    if (!broken) broken = seq_sequence_check(own->map);
    for (uint32_t index = 0; !broken && index < own->class_count; index++)
        broken = check_class(own, index);
    return broken;
}

static bool partitioned_describe_class(const seq_sequence *sequence, unsigned index,
                                       seq_class_summary *summary) {
    const partitioned *own = partitioned_of(sequence);
    if (index >= own->class_count) return false;
    const part *class = &own->parts[index];
    *summary = (seq_class_summary){class->symbols, class->length, seq_index_width(class->symbols)};
    return true;
}

static const seq_classes classes = {.describe = partitioned_describe_class};

static const seq_layout layout = {.costs = SEQ_NESTED_COSTS,
                                  .access = partitioned_access,
                                  .find = partitioned_find,
                                  .select = partitioned_select,
                                  .check = partitioned_check,
                                  .fast = {.locate = partitioned_locate,
                                           .symbol_rank = partitioned_symbol_rank,
                                           .select_many = partitioned_select_many,
                                           .rank_many = partitioned_rank_many,
                                           .test_many = partitioned_test_many,
                                           .decode = partitioned_decode,
                                           .histogram = partitioned_histogram},
                                  .classes = &classes};

/* A string of the numbers from 0. */
static const seq_sequence *open_codes(seq_parser *parser, const partitioned *own) {
    const seq_sequence *codes = seq_balanced_open(parser, own->layout.id);
    seq_parse_require(parser, codes && seq_intset_counts_from_0(codes->dictionary));
    return codes;
}

static void open_class(seq_parser *parser, const partitioned *own, part *class) {
    class->symbols = seq_parse_number(parser, own->base.distinct - class->earlier_symbols);
    class->length = seq_parse_number(parser, own->base.length);
    uint32_t flags = seq_parse_number(parser, 3);
    seq_parse_require(parser, class->symbols > 0 && class->symbols <= class->length);
    if (flags / 2) {
        class->codes = seq_chunked_open(parser, class->length, class->symbols,
                                        own->layout.id == SEQ_LAYOUT_SELECT);
    } else if (class->symbols > 1) {
        const seq_sequence *codes = class->codes = open_codes(parser, own);
        seq_parse_require(parser, codes && codes->length == class->length &&
                                      codes->distinct == class->symbols &&
                                      ((const seq_balanced *)codes)->class_count == 1);
    }
    class->has_values = flags % 2;
    if (class->has_values)
        class->values =
            seq_packed_open(parser, class->symbols, seq_bit_width(own->dictionary.span));
}

const seq_sequence *seq_partitioned_open(seq_parser *parser) {
    partitioned *own = seq_parse_allocate(parser, sizeof *own);
    if (!own) return NULL;
    own->layout = layout;
    seq_layout_id id = own->layout.id = (seq_layout_id)seq_parse_number(parser, SEQ_LAYOUT_COMPACT);
    seq_parse_require(parser, id == SEQ_LAYOUT_BALANCED || id >= SEQ_LAYOUT_SELECT);
    if (id == SEQ_LAYOUT_BALANCED) own->layout.costs = (seq_costs)SEQ_MATRIX_COSTS;
    seq_intset_open(parser, &own->dictionary);
    own->classes = open_codes(parser, own);
    own->map = open_codes(parser, own);
    if (!own->classes || !own->map) return NULL;
    own->base = (seq_sequence){.layout = &own->layout,
                               .container = parser->container,
                               .length = own->classes->length,
                               .distinct = own->dictionary.count,
                               .dictionary = &own->dictionary};
    own->class_count = own->classes->distinct;
    seq_parse_require(
        parser, own->map->length == own->base.distinct && own->map->distinct == own->class_count &&
                    own->class_count <= SEQ_MIN(parser->directory.left, SEQ_MAX_CLASSES));
    own->parts = seq_parse_allocate(parser, own->class_count * sizeof *own->parts);
    uint32_t symbols = 0;
    uint64_t length = 0;
    for (uint32_t index = 0; own->parts && index < own->class_count; index++) {
        part *class = &own->parts[index];
        class->earlier_symbols = symbols;
        open_class(parser, own, class);
        symbols += class->symbols;
        length += class->length;
    }
    seq_parse_require(parser, symbols == own->base.distinct && length == own->base.length);
    return &own->base;
}
