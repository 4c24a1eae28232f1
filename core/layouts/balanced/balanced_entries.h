/* The calls of the balanced or the fast seq_layout. Include its digit vector's template first. */
#include "layouts/balanced/balanced_kernel.h"
#include "layouts/balanced/batch_kernel.h"
#include "layouts/balanced/path_kernel.h"

#include "layouts/balanced/pairs_kernel.h"

KERNEL_INLINE path path_of(const seq_sequence *sequence, const seq_symbol *symbol) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    const seq_class *class = &balanced->class_at[symbol->class_index];
    path way = {.start = symbol->start, .count = symbol->count};
    if (balanced->class_count > 1)
        way.steps[way.length++] =
            (path_step){&balanced->classes, symbol->class_index,
                        balanced->classes.starts[symbol->class_index], class->length};
    for (uint32_t depth = 0, code = symbol->code; depth < class->level_count; depth++) {
        const seq_digits *level = &class->levels[depth];
        way.steps[way.length++] = (path_step){level, lowest_digit(level, code), 0, class->length};
        code >>= width_of(level);
    }
    return way;
}

/* The path's step through the class string, or the steps after that. */
KERNEL_INLINE path leg_of(const seq_sequence *sequence, const seq_symbol *symbol, bool in_class) {
    path way = path_of(sequence, symbol);
    unsigned to_class = ((const seq_balanced *)sequence)->class_count > 1;
    return in_class ? path_from(&way, to_class) : path_until(&way, to_class);
}

KERNEL_SHARED void select_along(path way, uint32_t *items, size_t count) {
    path_select_many(&way, items, count);
}

KERNEL_SHARED void rank_along(path way, uint32_t *items, size_t count) {
    path_rank_many(&way, items, count);
}

KERNEL_ENTRY void balanced_rank_class(const seq_sequence *sequence, const seq_symbol *symbol,
                                      uint32_t *items, size_t count) {
    rank_along(leg_of(sequence, symbol, false), items, count);
}

KERNEL_ENTRY void balanced_rank_in_class(const seq_sequence *sequence, const seq_symbol *symbol,
                                         uint32_t *items, size_t count) {
    rank_along(leg_of(sequence, symbol, true), items, count);
}

KERNEL_ENTRY void balanced_select_in_class(const seq_sequence *sequence, const seq_symbol *symbol,
                                           uint32_t *items, size_t count) {
    select_along(leg_of(sequence, symbol, true), items, count);
}

KERNEL_ENTRY void balanced_select_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                       uint32_t *items, size_t count) {
    select_along(path_of(sequence, symbol), items, count);
}

KERNEL_ENTRY void balanced_rank_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                     uint32_t *items, size_t count) {
    rank_along(path_of(sequence, symbol), items, count);
}

KERNEL_ENTRY void balanced_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                                     const uint32_t *positions, size_t count, bool *found) {
    path way = path_of(sequence, symbol);
    path_test_many(&way, positions, count, found);
}

KERNEL_ENTRY size_t balanced_find_pairs(const seq_sequence *sequence, const seq_symbol *one,
                                        const seq_symbol *other, const seq_pairs *ask) {
    path ways[2] = {path_of(sequence, one), path_of(sequence, other)};
    return path_find_pairs(&ways[0], &ways[1], ask);
}

KERNEL_ENTRY seq_symbol balanced_find_code(const seq_sequence *sequence, unsigned index,
                                           uint32_t code) {
    seq_symbol symbol = {.class_index = index, .code = code, .start = SEQ_NO_POSITION};
    measure((const seq_balanced *)sequence, &symbol);
    return symbol;
}

static const seq_class_queries class_queries = {.rank_class = balanced_rank_class,
                                                .rank_in_class = balanced_rank_in_class,
                                                .select_in_class = balanced_select_in_class,
                                                .decode_class = seq_balanced_decode_class,
                                                .class_codes = seq_balanced_class_codes,
                                                .find_code = balanced_find_code,
                                                .climb_class = seq_balanced_climb_class};

static const seq_classes balanced_classes = {seq_balanced_describe_class, &class_queries};

#define PATH_ENTRIES                                                                               \
    .costs = SEQ_MATRIX_COSTS, .classes = &balanced_classes,                                       \
    .fast = {BALANCED_FAST_PATHS,                                                                  \
             .select_many = balanced_select_many,                                                  \
             .rank_many = balanced_rank_many,                                                      \
             .test_many = balanced_test_many,                                                      \
             .find_pairs = balanced_find_pairs,                                                    \
             .batch = &batch_kernel}
