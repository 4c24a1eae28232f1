/*
 * The single queries of the balanced, compact and fast layouts, as a template: include a digit
 * vector's first. A symbol's `code` holds its path.
 *
 * Rank estimates its place on every level from the 32-bit counters, and fetches them all at once.
 * Select interpolates between samples, and fetches digits and counters together.
 */
#include "layouts/balanced/frequent.h"

#define HIGHEST_DIGIT_FIRST (FORM == SEQ_DIGITS_ADAPTIVE)

enum {
    HISTOGRAM_BATCH = 256,
    ESTIMATE_REACH = 256,   /* about how far off estimate_forward() may be */
    CACHED_LENGTH = 1 << 19 /* a shorter sequence stays in the processor's cache */
};

KERNEL_INLINE uint32_t path_of_code(const seq_class *class, uint32_t code) {
    return HIGHEST_DIGIT_FIRST ? seq_path_of(class, code) : code;
}

KERNEL_INLINE uint32_t code_of_path(const seq_class *class, uint32_t path) {
    return HIGHEST_DIGIT_FIRST ? seq_code_of(class, path) : path;
}

/* An index in the sorted class string as a position in its class's subsequence. */
KERNEL_INLINE uint32_t within_class(const seq_digits *vector, unsigned class_index,
                                    uint32_t index) {
    return SEQ_MIN(index - vector->starts[class_index], seq_digits_count(vector, class_index));
}

/* Follows `code` from `position` on level `depth` to below the last level. The code has lost the
 * digits of the levels above. */
KERNEL_INLINE uint32_t descend(const seq_class *class, unsigned depth, uint32_t code,
                               uint32_t position) {
    for (; depth < class->level_count; depth++) {
        const seq_digits *level = &class->levels[depth];
        position = digits_forward(level, lowest_digit(level, code), position);
        code >>= width_of(level);
    }
    return position;
}

/* Where the node of `code` in the table of starts begins (edge 0) or ends (edge 1). */
KERNEL_INLINE uint32_t node_edge(const seq_balanced *balanced, const seq_class *class,
                                 uint32_t code, uint32_t edge) {
    if (class->starts_depth == 0) return edge * class->length;
    uint32_t node = code & (uint32_t)seq_low_mask(class->starts_width);
    uint64_t position =
        seq_packed_get(&balanced->base.container->pages, &class->starts, node + edge);
    return (uint32_t)SEQ_MIN(position, class->length);
}

/* The same for the stretch of `code`. */
KERNEL_INLINE uint32_t edge_of(const seq_balanced *balanced, const seq_class *class, uint32_t code,
                               uint32_t edge) {
    return descend(class, class->starts_depth, (uint32_t)((uint64_t)code >> class->starts_width),
                   node_edge(balanced, class, code, edge));
}

/* Finds the class and the code of `value` in the stored tables. False if it does not occur. */
KERNEL_INLINE bool look_up(const seq_balanced *balanced, int64_t value, seq_symbol *symbol) {
    unsigned index = 0;
    uint32_t code;
    if (!seq_intset_find(&balanced->dictionary, value, &code)) return false;
    if (balanced->class_count > 1) {
        index = digits_follow(&balanced->map, &code);
        code -= balanced->map.starts[index];
    }
    const seq_class *class = &balanced->class_at[index];
    if (SEQ_UNLIKELY(code >= class->symbols)) {
        seq_pages_fail(&balanced->base.container->pages, SEQ_CORRUPT);
        return false;
    }
    *symbol = (seq_symbol){
        .class_index = index, .code = path_of_code(class, code), .start = SEQ_NO_POSITION};
    return true;
}

/* The same, from the table of frequent symbols if it can, which also has the start. */
KERNEL_INLINE bool encode(const seq_balanced *balanced, int64_t value, seq_symbol *symbol) {
    const seq_frequent *table = seq_frequent_of(balanced, 1);
    return (table && seq_frequent_find(table, value, symbol)) || look_up(balanced, value, symbol);
}

/* Completes encode(). A rank first starts loading its levels, so that these misses overlap theirs.
 */
KERNEL_INLINE void find_start(const seq_balanced *balanced, seq_symbol *symbol) {
    if (symbol->start == SEQ_NO_POSITION)
        symbol->start =
            edge_of(balanced, &balanced->class_at[symbol->class_index], symbol->code, 0);
}

/* The same, and the count. */
KERNEL_INLINE void measure(const seq_balanced *balanced, seq_symbol *symbol) {
    find_start(balanced, symbol);
    uint32_t end = edge_of(balanced, &balanced->class_at[symbol->class_index], symbol->code, 1);
    symbol->count = end - SEQ_MIN(symbol->start, end);
}

/* Starts loading each level about where reach() will come to it. */
KERNEL_INLINE void foresee(const seq_balanced *balanced, const seq_symbol *symbol, uint32_t end) {
    const seq_class *class = &balanced->class_at[symbol->class_index];
    if (class->level_count == 0 || balanced->base.length < CACHED_LENGTH) return;
    if (balanced->class_count > 1)
        end = within_class(&balanced->classes, symbol->class_index,
                           estimate_forward(&balanced->classes, symbol->class_index, end));
    const seq_digits *level = class->levels;
    for (uint32_t code = symbol->code;; code >>= width_of(level++)) {
        digits_prefetch_near(level, end, ESTIMATE_REACH);
        if (level == &class->levels[class->level_count - 1]) return;
        end = estimate_forward(level, lowest_digit(level, code), end);
    }
}

/* Where the symbol's occurrences before `end` stop, within its stretch. */
KERNEL_INLINE uint32_t reach(const seq_balanced *balanced, const seq_symbol *symbol, uint32_t end) {
    if (balanced->class_count > 1)
        end = within_class(&balanced->classes, symbol->class_index,
                           digits_forward(&balanced->classes, symbol->class_index, end));
    return descend(&balanced->class_at[symbol->class_index], 0, symbol->code, end);
}

/* Returns the class at `*position`, and moves the position into its subsequence. */
KERNEL_INLINE unsigned follow_class(const seq_balanced *balanced, uint32_t *position) {
    if (balanced->class_count <= 1) return 0;
    unsigned class_index = digits_follow(&balanced->classes, position);
    *position = within_class(&balanced->classes, class_index, *position);
    return class_index;
}

KERNEL_ENTRY int64_t balanced_access(const seq_sequence *sequence, uint32_t position) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    unsigned class_index = follow_class(balanced, &position);
    const seq_class *class = &balanced->class_at[class_index];
    uint32_t code = 0;
    if (class->level_count > 0)
        code = digits_read_down(class->levels, class->levels + class->level_count - 1, position);
    return seq_balanced_value(balanced, class_index, code_of_path(class, code));
}

KERNEL_ENTRY int64_t balanced_locate(const seq_sequence *sequence, uint32_t position,
                                     uint32_t *rank) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    unsigned class_index = follow_class(balanced, &position);
    const seq_class *class = &balanced->class_at[class_index];
    uint32_t path = 0;
    for (unsigned depth = 0, shift = 0; depth < class->level_count; depth++) {
        path |= digits_follow(&class->levels[depth], &position) << shift;
        shift += width_of(&class->levels[depth]);
    }
    uint32_t code = code_of_path(class, path);
    *rank = code < class->symbols ? position - edge_of(balanced, class, path, 0) : 0;
    return seq_balanced_value(balanced, class_index, code);
}

KERNEL_ENTRY uint32_t balanced_rank(const seq_sequence *sequence, int64_t value, uint32_t end) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol symbol;
    if (balanced->class_count > 1) /* this miss can overlap the map's */
        digits_prefetch(&balanced->classes, end);
    if (!encode(balanced, value, &symbol)) return 0;
    foresee(balanced, &symbol, end);
    find_start(balanced, &symbol);
    uint32_t stop = reach(balanced, &symbol, end);
    return stop - SEQ_MIN(symbol.start, stop);
}

/* Moves both ends of a range forward. A search soon narrows it to one digit, or none. */
KERNEL_INLINE void forward_pair(const seq_digits *vector, unsigned digit, uint32_t at[2]) {
    uint32_t first = digits_forward(vector, digit, at[0]);
    if (DIGITS_GET_IS_CHEAP && at[1] - at[0] <= 1)
        at[1] = SEQ_MIN(first + ((at[1] - at[0]) & (digits_get(vector, at[0]) == digit)),
                        vector->length);
    else
        at[1] = digits_forward(vector, digit, at[1]);
    at[0] = first;
}

/* The two go down side by side, so that their cache misses overlap. */
KERNEL_ENTRY void balanced_rank_pair(const seq_sequence *sequence, int64_t value,
                                     uint32_t ends[2]) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    const seq_digits *classes = &balanced->classes;
    uint32_t at[2] = {ends[0], ends[1]};
    size_t apart = at[1] - at[0] > SEQ_UNIT_DIGITS;
    seq_symbol symbol;
    for (size_t i = 0; i <= apart && balanced->class_count > 1; i++)
        digits_prefetch(classes, at[i]);
    ends[0] = ends[1] = 0;
    if (!encode(balanced, value, &symbol)) return;
    for (size_t i = 0; i <= apart; i++) foresee(balanced, &symbol, at[i]);
    find_start(balanced, &symbol);
    const seq_class *class = &balanced->class_at[symbol.class_index];
    if (balanced->class_count > 1) {
        forward_pair(classes, symbol.class_index, at);
        for (size_t i = 0; i < 2; i++) at[i] = within_class(classes, symbol.class_index, at[i]);
    }
    for (uint32_t depth = 0, path = symbol.code; depth < class->level_count; depth++) {
        const seq_digits *level = &class->levels[depth];
        forward_pair(level, lowest_digit(level, path), at);
        path >>= width_of(level);
    }
    for (size_t i = 0; i < 2; i++) ends[i] = at[i] - SEQ_MIN(symbol.start, at[i]);
}

KERNEL_ENTRY seq_symbol balanced_find(const seq_sequence *sequence, int64_t value) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol symbol;
    if (!encode(balanced, value, &symbol)) return (seq_symbol){0};
    measure(balanced, &symbol);
    return symbol;
}

KERNEL_ENTRY uint32_t balanced_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                           uint32_t end) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    if (balanced->class_count > 1) digits_prefetch(&balanced->classes, end);
    foresee(balanced, symbol, end);
    uint32_t rank = reach(balanced, symbol, end) - symbol->start;
    return SEQ_MIN(rank, symbol->count);
}

/* It needs no count: an index past the symbol's stretch leaves its path on the way up. */
KERNEL_ENTRY uint32_t climb(const seq_balanced *balanced, const seq_symbol *symbol,
                            uint32_t occurrence) {
    const seq_class *class = &balanced->class_at[symbol->class_index];
    const seq_digits *classes = &balanced->classes;
    uint32_t position = symbol->start + occurrence;
    for (unsigned depth = class->level_count, shift = class->width; depth-- > 0;) {
        const seq_digits *level = &class->levels[depth];
        shift -= width_of(level);
        unsigned digit = lowest_digit(level, symbol->code >> shift);
        if (!is_index_of(level, digit, position)) return SEQ_NO_POSITION;
        uint32_t guess = guess_of(level, digit, position);
        /* The guess is near enough to fetch the next step's sample by. */
        if (depth > 0)
            prefetch_sample(level - 1, guess);
        else if (balanced->class_count > 1)
            prefetch_sample(classes, classes->starts[symbol->class_index] + guess);
        position = backward_near(level, digit, position, guess);
    }
    if (position >= class->length) return SEQ_NO_POSITION;
    if (balanced->class_count <= 1) return position;
    return digits_backward(classes, symbol->class_index,
                           classes->starts[symbol->class_index] + position);
}

KERNEL_ENTRY uint32_t balanced_select(const seq_sequence *sequence, const seq_symbol *symbol,
                                      uint32_t occurrence) {
    return seq_pages_below(&sequence->container->pages,
                           climb((const seq_balanced *)sequence, symbol, occurrence),
                           sequence->length);
}

KERNEL_ENTRY uint32_t balanced_select_value(const seq_sequence *sequence, int64_t value,
                                            uint32_t occurrence) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol symbol;
    if (!encode(balanced, value, &symbol)) return SEQ_NO_POSITION;
    find_start(balanced, &symbol);
    return climb(balanced, &symbol, occurrence);
}

KERNEL_ENTRY void balanced_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                                     int64_t *values, uint64_t *counts) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_intset_decode(&balanced->dictionary, first, count, values);
    uint32_t next_code[SEQ_MAX_RADIX] = {first};
    bool mapped = balanced->class_count > 1;
    for (unsigned index = 0; mapped && index < balanced->class_count; index++)
        next_code[index] = seq_digits_rank(&balanced->map, index, first);
    uint8_t classes[HISTOGRAM_BATCH + SEQ_UNPACK_SLACK] = {0};
    for (uint32_t i = 0; i < count; i++) {
        if (mapped && i % HISTOGRAM_BATCH == 0)
            seq_digits_unpack(&balanced->map, first + i, SEQ_MIN(count - i, HISTOGRAM_BATCH),
                              classes);
        seq_symbol symbol = {.class_index = classes[i % HISTOGRAM_BATCH], .start = SEQ_NO_POSITION};
        const seq_class *class = &balanced->class_at[symbol.class_index];
        uint32_t code = next_code[symbol.class_index]++;
        symbol.code = path_of_code(class, code);
        if (code < class->symbols) measure(balanced, &symbol);
        counts[i] = symbol.count;
    }
}

#define BALANCED_ENTRIES                                                                           \
    .access = balanced_access, .find = balanced_find, .select = balanced_select,                   \
    .check = seq_balanced_check

#define BALANCED_FAST_PATHS                                                                        \
    .locate = balanced_locate, .rank = balanced_rank, .rank_pair = balanced_rank_pair,             \
    .symbol_rank = balanced_symbol_rank, .select_value = balanced_select_value,                    \
    .decode = seq_balanced_decode, .gather = seq_balanced_gather, .histogram = balanced_histogram, \
    .count_symbols = seq_balanced_count_symbols, .count_each = seq_balanced_count_each
