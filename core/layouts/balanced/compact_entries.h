/* Defines the compact seq_layout from the templates. Include a bits/simd/ header first. */
#include "bits/digits/adaptive_kernel.h"

#include "layouts/balanced/balanced_kernel.h"

KERNEL_ENTRY void compact_select_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                      uint32_t *items, size_t count) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    const seq_class *class = &balanced->class_at[symbol->class_index];
    for (size_t i = 0; i < count; i++) items[i] += symbol->start;
    for (unsigned depth = class->level_count, shift = class->width; depth-- > 0;) {
        const seq_digits *level = &class->levels[depth];
        shift -= level->width;
        level->kernel->backward_many(level, lowest_digit(level, symbol->code >> shift), items,
                                     count);
    }
    const seq_digits *classes = &balanced->classes;
    if (balanced->class_count <= 1) return;
    for (size_t i = 0; i < count; i++) items[i] += classes->starts[symbol->class_index];
    classes->kernel->backward_many(classes, symbol->class_index, items, count);
}

/* It stops at the first digit that differs. */
KERNEL_INLINE bool is_at(const seq_balanced *balanced, const seq_symbol *symbol,
                         uint32_t position) {
    if (follow_class(balanced, &position) != symbol->class_index) return false;
    const seq_class *class = &balanced->class_at[symbol->class_index];
    for (uint32_t depth = 0, path = symbol->code; depth < class->level_count; depth++) {
        const seq_digits *level = &class->levels[depth];
        if (digits_follow(level, &position) != lowest_digit(level, path)) return false;
        path >>= level->width;
    }
    return true;
}

KERNEL_ENTRY void compact_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                    const uint32_t *positions, size_t count, bool *found) {
    for (size_t i = 0; i < count; i++)
        found[i] = is_at((const seq_balanced *)sequence, symbol, positions[i]);
}

static const seq_classes compact_classes = {.describe = seq_balanced_describe_class};

const seq_layout KERNEL_NAME(seq_compact_layout) = {.id = SEQ_LAYOUT_COMPACT,
                                                    .costs = SEQ_NESTED_COSTS,
                                                    BALANCED_ENTRIES,
                                                    .fast = {BALANCED_FAST_PATHS,
                                                             .select_many = compact_select_many,
                                                             .test_many = compact_test_many},
                                                    .classes = &compact_classes};
