/* Opens and checks the balanced, compact and fast layouts. */
#include "layouts/balanced/balanced.h"

#include "bits/simd/cpu.h"
#include "layouts/balanced/frequent.h"
#include "runtime/env.h"

/* `levels` has room for `room` more. */
static void open_class(seq_parser *parser, seq_digits_form form, unsigned value_width,
                       seq_digits *levels, unsigned room, seq_class *class) {
    class->levels = levels;
    class->highest_first = form == SEQ_DIGITS_ADAPTIVE;
    class->level_count = seq_parse_number(parser, SEQ_MIN(room, SEQ_MAX_LEVELS));
    class->starts_depth = seq_parse_number(parser, class->level_count);
    class->has_values = seq_parse_number(parser, 1);
    for (unsigned level = 0; level < class->level_count; level++) {
        unsigned width = 1 + seq_parse_number(parser, SEQ_MAX_DIGIT_WIDTH - 1);
        seq_digits_open(parser, class->length, width, form, &levels[level]);
        class->width += width;
        if (level < class->starts_depth) class->starts_width += width;
    }
    seq_parse_require(parser, class->symbols > 0 && class->symbols <= class->length &&
                                  class->width == seq_code_width(class->symbols, form) &&
                                  class->width < 32);
    if (class->starts_depth > 0 && !parser->directory.failed) {
        uint64_t entries = (uint64_t)seq_node_count(class, class->starts_width) + 1;
        class->starts = seq_packed_open(parser, entries, seq_bit_width(class->length));
    }
    if (class->has_values) class->values = seq_packed_open(parser, class->symbols, value_width);
}

/* Opens the class string and the map, which give each class its sizes. */
static void open_top(seq_parser *parser, seq_digits_form form, seq_balanced *balanced) {
    const seq_sequence *base = &balanced->base;
    if (balanced->class_count <= 1) {
        seq_parse_require(parser, balanced->class_count == 1 || base->length + base->distinct == 0);
        balanced->class_at[0].symbols = base->distinct;
        balanced->class_at[0].length = base->length;
        return;
    }
    unsigned width = seq_code_width(balanced->class_count, form);
    seq_digits_open(parser, base->distinct, width, form, &balanced->map);
    seq_digits_open(parser, base->length, width, form, &balanced->classes);
    seq_parse_require(parser, balanced->map.starts[balanced->class_count] == base->distinct &&
                                  balanced->classes.starts[balanced->class_count] == base->length);
    for (unsigned index = 0; index < balanced->class_count; index++) {
        balanced->class_at[index].symbols = seq_digits_count(&balanced->map, index);
        balanced->class_at[index].length = seq_digits_count(&balanced->classes, index);
    }
}

static const seq_layout *layout_for(const seq_env *env, seq_digits_form form) {
    if (form == SEQ_DIGITS_FAST) return SEQ_KERNEL_FOR(env, seq_fast_layout);
    if (form == SEQ_DIGITS_ADAPTIVE) return SEQ_KERNEL_FOR(env, seq_compact_layout);
    return SEQ_KERNEL_FOR(env, seq_balanced_layout);
}

const seq_sequence *seq_balanced_open(seq_parser *parser, seq_layout_id layout) {
    seq_digits_form form = seq_form_of(layout);
    uint32_t length = seq_parse_number(parser, SEQ_MAX_LENGTH);
    unsigned class_count = seq_parse_number(parser, SEQ_MAX_RADIX);
    unsigned level_count = seq_parse_number(parser, (uint64_t)SEQ_MAX_RADIX * SEQ_MAX_LEVELS);
    seq_balanced *balanced =
        seq_parse_allocate(parser, sizeof *balanced + level_count * sizeof(seq_digits));
    if (!balanced) return NULL;
    seq_intset_open(parser, &balanced->dictionary);
    balanced->base = (seq_sequence){.layout = layout_for(parser->container->env, form),
                                    .container = parser->container,
                                    .length = length,
                                    .distinct = balanced->dictionary.count,
                                    .dictionary = &balanced->dictionary};
    balanced->class_count = class_count;
    if (form != SEQ_DIGITS_ADAPTIVE && length >= SEQ_MIN_FREQUENT_LENGTH)
        balanced->frequent = seq_parse_slot(parser);
    open_top(parser, form, balanced);
    /* A crafted digit can name a class that is not there, which has no symbols and no levels. */
    for (unsigned index = class_count; index < SEQ_MAX_RADIX; index++)
        balanced->class_at[index].levels = balanced->levels;
    unsigned used = 0;
    for (unsigned index = 0; index < class_count; index++) {
        open_class(parser, form, seq_bit_width(balanced->dictionary.span), balanced->levels + used,
                   level_count - used, &balanced->class_at[index]);
        used += balanced->class_at[index].level_count;
    }
    seq_parse_require(parser, used == level_count);
    return &balanced->base;
}

int64_t seq_balanced_invert(const seq_balanced *balanced, unsigned class_index, uint32_t code) {
    uint32_t symbol = code;
    if (balanced->class_count > 1) symbol = seq_digits_select(&balanced->map, class_index, code);
    if (code < balanced->class_at[class_index].symbols && symbol < balanced->base.distinct)
        return seq_intset_get(&balanced->dictionary, symbol);
    seq_pages_fail(&balanced->base.container->pages, SEQ_CORRUPT);
    return 0;
}

bool seq_balanced_describe_class(const seq_sequence *sequence, unsigned index,
                                 seq_class_summary *summary) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    if (index >= balanced->class_count) return false;
    const seq_class *class = &balanced->class_at[index];
    *summary = (seq_class_summary){class->symbols, class->length, class->width};
    return true;
}

/* ---- Checking ---- */

static uint32_t node_start(const seq_class *class, uint32_t node) {
    if (node >> class->starts_width != 0) return class->length;
    uint32_t start = 0;
    for (unsigned depth = 0; depth < class->starts_depth; depth++) {
        const seq_digits *level = &class->levels[depth];
        start = level->kernel->forward(level, node & ((1U << level->width) - 1), start);
        node >>= level->width;
    }
    return start;
}

static const char *check_starts(seq_pages *pages, const seq_class *class) {
    uint32_t nodes = seq_node_count(class, class->starts_width);
    if (node_start(class, nodes) != class->length)
        return "a class holds a code that names no symbol";
    for (uint32_t node = 0; node <= nodes; node++)
        if (seq_packed_get(pages, &class->starts, node) != node_start(class, node))
            return "a class's table of node starts is wrong";
    return NULL;
}

static const char *check_class(const seq_balanced *balanced, unsigned index) {
    const seq_class *class = &balanced->class_at[index];
    seq_pages *pages = &balanced->base.container->pages;
    for (unsigned level = 0; level < class->level_count; level++) {
        const char *broken = seq_digits_check(&class->levels[level]);
        if (broken) return broken;
    }
    for (uint32_t code = 0; class->has_values && code < class->symbols; code++)
        if (seq_balanced_value(balanced, index, code) != seq_balanced_invert(balanced, index, code))
            return "a class's table of values is wrong";
    return class->starts_depth > 0 ? check_starts(pages, class) : NULL;
}

/* Every symbol occurs, and together they account for every position. */
static const char *check_counts(const seq_sequence *sequence) {
    uint64_t total = 0;
    int64_t values[256];
    uint64_t counts[256];
    for (uint32_t first = 0; first < sequence->distinct; first += SEQ_COUNT_OF(values)) {
        uint32_t batch = (uint32_t)SEQ_MIN(sequence->distinct - first, SEQ_COUNT_OF(values));
        seq_sequence_histogram(sequence, first, batch, values, counts);
        if (!seq_container_proceed(sequence->container, first)) return NULL;
        for (uint32_t i = 0; i < batch; i++) {
            if (counts[i] == 0) return "a symbol of the alphabet never occurs";
            total += counts[i];
        }
    }
    return total == sequence->length ? NULL : "a class holds a code that names no symbol";
}

const char *seq_balanced_check(const seq_sequence *sequence) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_container *container = sequence->container;
    const char *broken = seq_intset_check(&balanced->dictionary);
    if (!broken && balanced->class_count > 1) broken = seq_digits_check(&balanced->map);
    if (!broken && balanced->class_count > 1) broken = seq_digits_check(&balanced->classes);
    for (unsigned index = 0; !broken && index < balanced->class_count; index++) {
        seq_pages_fail(&container->pages, seq_poll(container->env));
        if (container->pages.status != SEQ_OK) return NULL;
        broken = check_class(balanced, index);
    }
    return broken ? broken : check_counts(sequence);
}
