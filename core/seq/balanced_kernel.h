/* The single queries of the balanced layout, as a template: include a bits/simd_*.h first. */
#include "bits/digits_kernel.h"
#include "seq/balanced.h"

KERNEL_INLINE unsigned lowest_digit(const seq_digits *level, uint32_t code) {
    return code & ((1U << level->width) - 1);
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
        code >>= level->width;
    }
    return position;
}

/* Where the stretch of `code` starts (edge 0) or ends (edge 1). */
KERNEL_INLINE uint32_t edge_of(const seq_balanced *balanced, const seq_class *class, uint32_t code,
                               uint32_t edge) {
    uint64_t position = (uint64_t)edge * class->length;
    if (class->starts_depth > 0) {
        uint32_t node = code & (uint32_t)seq_low_mask(class->starts_width);
        position = seq_packed_get(&balanced->base.container->pages, &class->starts, node + edge);
    }
    return descend(class, class->starts_depth, code >> class->starts_width,
                   (uint32_t)SEQ_MIN(position, class->length));
}

/* Finds the class and the code of `value`. False if it does not occur. */
KERNEL_INLINE bool encode(const seq_balanced *balanced, int64_t value, seq_symbol *symbol) {
    symbol->class_index = 0;
    if (!seq_intset_find(&balanced->dictionary, value, &symbol->code)) return false;
    if (balanced->class_count > 1) {
        symbol->class_index = digits_follow(&balanced->map, &symbol->code);
        symbol->code -= balanced->map.starts[symbol->class_index];
    }
    if (SEQ_UNLIKELY(symbol->code >= balanced->class_at[symbol->class_index].symbols)) {
        seq_pages_fail(&balanced->base.container->pages, SEQ_CORRUPT);
        return false;
    }
    return true;
}

/* Fills in the start and the count of a symbol whose class and code are set. */
KERNEL_INLINE void measure(const seq_balanced *balanced, seq_symbol *symbol) {
    const seq_class *class = &balanced->class_at[symbol->class_index];
    symbol->start = edge_of(balanced, class, symbol->code, 0);
    uint32_t end = edge_of(balanced, class, symbol->code, 1);
    symbol->count = end - SEQ_MIN(symbol->start, end);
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
    return seq_balanced_value(balanced, class_index, code);
}

KERNEL_ENTRY int64_t balanced_locate(const seq_sequence *sequence, uint32_t position,
                                     uint32_t *rank) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    unsigned class_index = follow_class(balanced, &position);
    const seq_class *class = &balanced->class_at[class_index];
    uint32_t code = 0;
    for (unsigned depth = 0, shift = 0; depth < class->level_count; depth++) {
        code |= digits_follow(&class->levels[depth], &position) << shift;
        shift += class->levels[depth].width;
    }
    *rank = code < class->symbols ? position - edge_of(balanced, class, code, 0) : 0;
    return seq_balanced_value(balanced, class_index, code);
}

KERNEL_ENTRY uint32_t balanced_rank(const seq_sequence *sequence, int64_t value, uint32_t end) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol symbol;
    if (balanced->class_count > 1) /* this miss can overlap the map's */
        digits_prefetch(&balanced->classes, end);
    if (!encode(balanced, value, &symbol)) return 0;
    uint32_t stop = reach(balanced, &symbol, end);
    uint32_t start = edge_of(balanced, &balanced->class_at[symbol.class_index], symbol.code, 0);
    return stop - SEQ_MIN(start, stop);
}

KERNEL_ENTRY seq_symbol balanced_find(const seq_sequence *sequence, int64_t value) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol symbol = {0};
    if (encode(balanced, value, &symbol)) measure(balanced, &symbol);
    return symbol;
}

KERNEL_ENTRY uint32_t balanced_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                           uint32_t end) {
    uint32_t rank = reach((const seq_balanced *)sequence, symbol, end) - symbol->start;
    return SEQ_MIN(rank, symbol->count);
}

KERNEL_ENTRY uint32_t balanced_select(const seq_sequence *sequence, const seq_symbol *symbol,
                                      uint32_t occurrence) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    const seq_class *class = &balanced->class_at[symbol->class_index];
    uint32_t position = symbol->start + occurrence;
    for (unsigned depth = class->level_count, shift = class->width; depth-- > 0;) {
        const seq_digits *level = &class->levels[depth];
        shift -= level->width;
        position = digits_backward(level, lowest_digit(level, symbol->code >> shift), position);
    }
    if (balanced->class_count <= 1) return position;
    return digits_backward(&balanced->classes, symbol->class_index,
                           balanced->classes.starts[symbol->class_index] + position);
}

KERNEL_ENTRY void balanced_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                                     int64_t *values, uint64_t *counts) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_intset_decode(&balanced->dictionary, first, count, values);
    uint32_t next_code[SEQ_MAX_CLASSES] = {first};
    bool mapped = balanced->class_count > 1;
    for (unsigned index = 0; mapped && index < balanced->class_count; index++)
        next_code[index] = seq_digits_rank(&balanced->map, index, first);
    for (uint32_t i = 0; i < count; i++) {
        seq_symbol symbol = {.class_index = mapped ? digits_get(&balanced->map, first + i) : 0};
        symbol.code = next_code[symbol.class_index]++;
        if (symbol.code < balanced->class_at[symbol.class_index].symbols)
            measure(balanced, &symbol);
        counts[i] = symbol.count;
    }
}
