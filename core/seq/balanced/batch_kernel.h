/*
 * Batches of unrelated queries on the balanced and fast layouts, as a template: each does in lanes
 * (bits/digits/lanes_kernel.h) what its namesake in seq/balanced/balanced_kernel.h does alone.
 */
#include "bits/digits/lanes_kernel.h"

_Static_assert((int)SEQ_BATCH <= MAX_LANES && MAX_LANES <= UINT8_MAX + 1,
               "a byte numbers the lanes");

enum {
    FIRST_AHEAD = 24 /* steps on the first level that take about as long as a cache miss */
};

/* The lanes of a batch, in order of class. */
typedef struct fleet {
    lane lanes[SEQ_BATCH];
    uint8_t places[SEQ_BATCH];          /* of each query's lane */
    uint32_t starts[SEQ_MAX_RADIX + 1]; /* of each class's */
} fleet;

/* Gives each symbol a lane at its `start`, with its code as the path. */
KERNEL_INLINE void muster(const seq_symbol *symbols, size_t count, fleet *all) {
    uint32_t next[SEQ_MAX_RADIX] = {0};
    for (size_t i = 0; i < count; i++) all->places[i] = (uint8_t)next[symbols[i].class_index]++;
    all->starts[0] = 0;
    for (size_t index = 0; index < SEQ_MAX_RADIX; index++)
        all->starts[index + 1] = all->starts[index] + next[index];
    for (size_t i = 0; i < count; i++) {
        uint32_t place = all->starts[symbols[i].class_index] + all->places[i];
        all->lanes[place] = (lane){symbols[i].start, symbols[i].code};
        all->places[i] = (uint8_t)place;
    }
}

/* Makes a convoy of each class's lanes, for all of its levels or those below its table of starts.
 * Returns how many. */
KERNEL_INLINE size_t form_convoys(const seq_balanced *balanced, fleet *all, bool below_starts,
                                  convoy *convoys) {
    size_t count = 0;
    for (unsigned index = 0; index < balanced->class_count; index++) {
        const seq_class *class = &balanced->class_at[index];
        unsigned depth = below_starts ? class->starts_depth : 0;
        if (depth == class->level_count) continue;
        convoys[count] =
            (convoy){all->lanes + all->starts[index], all->lanes + all->starts[index + 1],
                     class->levels + depth, class->levels + class->level_count - 1,
                     below_starts ? class->starts_width : 0};
        count += all->starts[index] < all->starts[index + 1];
    }
    return count;
}

/* Starts loading the first level of a class, if it has one. */
KERNEL_INLINE void prefetch_class(const seq_class *class, uint32_t position) {
    digits_prefetch(class->levels, position & (0 - (uint32_t)(class->level_count > 0)));
}

/* ---- From values to symbols ---- */

/* Sets each symbol's `start` to where its stretch starts (edge 0) or ends (edge 1). */
KERNEL_SHARED void find_edges(const seq_balanced *balanced, seq_symbol *symbols, size_t count,
                              uint32_t edge) {
    for (size_t i = 0; i < count; i++) {
        const seq_class *class = &balanced->class_at[symbols[i].class_index];
        symbols[i].start = node_edge(balanced, class, symbols[i].code, edge);
        if (class->starts_depth < class->level_count)
            digits_prefetch(class->levels + class->starts_depth, symbols[i].start);
    }
    fleet all;
    convoy convoys[SEQ_MAX_RADIX];
    muster(symbols, count, &all);
    convoys_forward(convoys, form_convoys(balanced, &all, true, convoys));
    for (size_t i = 0; i < count; i++) symbols[i].start = all.lanes[all.places[i]].position;
}

/* Sets each symbol's class, code and start from the stored tables. Its count is 1 if it occurs; if
 * not it is 0, and the rest names some symbol that does. */
KERNEL_SHARED void look_up_batch(const seq_balanced *balanced, const int64_t *values, size_t count,
                                 seq_symbol *symbols) {
    seq_pages *pages = &balanced->base.container->pages;
    bool mapped = balanced->class_count > 1;
    for (size_t i = 0; i < count; i++) {
        uint32_t number;
        bool occurs = seq_intset_find(&balanced->dictionary, values[i], &number);
        symbols[i] = (seq_symbol){.count = occurs, .code = occurs ? number : 0};
        if (mapped) digits_prefetch(&balanced->map, symbols[i].code);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t code = symbols[i].code;
        unsigned index = mapped ? digits_follow(&balanced->map, &code) : 0;
        const seq_class *class = &balanced->class_at[index];
        symbols[i].class_index = index;
        symbols[i].code = code =
            seq_pages_below(pages, code - balanced->map.starts[index], class->symbols);
        if (class->starts_depth > 0)
            seq_packed_prefetch(pages, &class->starts, code & seq_low_mask(class->starts_width));
    }
    find_edges(balanced, symbols, count, 0);
}

/* The same, from the table of frequent symbols for those that it has. */
KERNEL_SHARED void encode_batch(const seq_balanced *balanced, const int64_t *values, size_t count,
                                seq_symbol *symbols) {
    const seq_frequent *found = seq_frequent_of(balanced, count);
    if (!found) {
        look_up_batch(balanced, values, count, symbols);
        return;
    }
    const seq_frequent table = *found;
    for (size_t i = 0; i < count; i++) SEQ_PREFETCH(seq_frequent_slot(&table, values[i]));
    int64_t rare_values[SEQ_BATCH];
    uint8_t owners[SEQ_BATCH];
    size_t rare = 0;
    for (size_t i = 0; i < count; i++) {
        symbols[i].count = 1;
        owners[rare] = (uint8_t)i;
        rare += !seq_frequent_find(&table, rare_values[rare] = values[i], &symbols[i]);
    }
    if (rare == 0) return;
    seq_symbol rare_symbols[SEQ_BATCH];
    look_up_batch(balanced, rare_values, rare, rare_symbols);
    for (size_t k = 0; k < rare; k++) symbols[owners[k]] = rare_symbols[k];
}

/* ---- From symbols to values ---- */

/* A climber that takes a rank within a class to its position in the class string or the map. */
KERNEL_INLINE climber class_climber(const seq_balanced *balanced, const seq_digits *vector,
                                    unsigned class_index, uint32_t rank) {
    bool climbs = balanced->class_count > 1 && rank != LOST_LANE;
    return (climber){vector + 1, climbs ? vector->starts[class_index] + rank : rank, class_index,
                     width_of(vector), .left = climbs};
}

/* The symbols' values: from their classes' tables, or else by select on the map. */
KERNEL_INLINE void name_symbols(const seq_balanced *balanced, const seq_symbol *symbols,
                                size_t count, int64_t *values) {
    seq_pages *pages = &balanced->base.container->pages;
    uint8_t owners[2][SEQ_BATCH]; /* those without a table, and those with one */
    size_t sizes[2] = {0};
    for (size_t i = 0; i < count; i++) {
        const seq_class *class = &balanced->class_at[symbols[i].class_index];
        owners[0][sizes[0]] = owners[1][sizes[1]] = (uint8_t)i;
        sizes[0] += !class->has_values;
        sizes[1] += class->has_values;
    }
    for (size_t k = 0; k < sizes[1]; k++) {
        const seq_symbol *symbol = &symbols[owners[1][k]];
        seq_packed_prefetch(pages, &balanced->class_at[symbol->class_index].values, symbol->code);
    }
    climber climbers[SEQ_BATCH];
    for (size_t k = 0; k < sizes[0]; k++) {
        const seq_symbol *symbol = &symbols[owners[0][k]];
        climbers[k] = class_climber(balanced, &balanced->map, symbol->class_index, symbol->code);
    }
    climb_all(climbers, sizes[0]);
    for (size_t k = 0; k < sizes[0]; k++)
        values[owners[0][k]] =
            seq_intset_get(&balanced->dictionary,
                           seq_pages_below(pages, climbers[k].position, balanced->base.distinct));
    for (size_t k = 0; k < sizes[1]; k++) {
        const seq_symbol *symbol = &symbols[owners[1][k]];
        values[owners[1][k]] = seq_advance(
            balanced->dictionary.least,
            seq_packed_get(pages, &balanced->class_at[symbol->class_index].values, symbol->code));
    }
}

/* ---- The queries ---- */

/* Sets each symbol's `start` to a position in its class's subsequence. With `follows`, it sets the
 * class too, to the one at the position. */
KERNEL_INLINE void enter_classes(const seq_balanced *balanced, const uint32_t *positions,
                                 size_t count, bool follows, seq_symbol *symbols) {
    if (balanced->class_count <= 1) {
        for (size_t i = 0; i < count; i++) {
            if (follows) symbols[i] = (seq_symbol){0};
            symbols[i].start = positions[i];
            if (balanced->class_at->level_count > 0)
                digits_prefetch(balanced->levels, positions[i]);
        }
        return;
    }
    const seq_digits classes = balanced->classes;
    for (size_t i = 0; i < SEQ_MIN(count, FIRST_AHEAD); i++)
        digits_prefetch(&classes, positions[i]);
    for (size_t i = 0; i < count; i++) {
        if (i + FIRST_AHEAD < count) digits_prefetch(&classes, positions[i + FIRST_AHEAD]);
        uint32_t position = positions[i];
        unsigned index = follows ? digits_follow(&classes, &position) : symbols[i].class_index;
        if (follows)
            symbols[i] = (seq_symbol){.class_index = index};
        else
            position = digits_forward(&classes, index, position);
        symbols[i].start = position = within_class(&balanced->classes, index, position);
        prefetch_class(&balanced->class_at[index], position);
    }
}

KERNEL_ENTRY void access_batch(const seq_sequence *sequence, const uint32_t *positions,
                               size_t count, int64_t *values, uint32_t *ranks) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol symbols[SEQ_BATCH];
    fleet all;
    convoy convoys[SEQ_MAX_RADIX];
    enter_classes(balanced, positions, count, true, symbols);
    muster(symbols, count, &all);
    (ranks ? convoys_follow : convoys_read)(convoys, form_convoys(balanced, &all, false, convoys));
    for (size_t i = 0; i < count; i++)
        symbols[i].code =
            seq_pages_below(&sequence->container->pages, all.lanes[all.places[i]].path,
                            balanced->class_at[symbols[i].class_index].symbols);
    name_symbols(balanced, symbols, count, values);
    if (!ranks) return;
    find_edges(balanced, symbols, count, 0);
    for (size_t i = 0; i < count; i++)
        ranks[i] = all.lanes[all.places[i]].position - symbols[i].start;
}

KERNEL_ENTRY void find_batch(const seq_sequence *sequence, const int64_t *values, size_t count,
                             seq_symbol *symbols) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol ends[SEQ_BATCH];
    encode_batch(balanced, values, count, symbols);
    memcpy(ends, symbols, count * sizeof *ends);
    find_edges(balanced, ends, count, 1);
    for (size_t i = 0; i < count; i++)
        symbols[i].count *= ends[i].start - SEQ_MIN(symbols[i].start, ends[i].start);
}

KERNEL_ENTRY void rank_batch(const seq_sequence *sequence, const int64_t *values, size_t count,
                             uint32_t *items) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol symbols[SEQ_BATCH];
    uint32_t starts[SEQ_BATCH];
    fleet all;
    convoy convoys[SEQ_MAX_RADIX];
    encode_batch(balanced, values, count, symbols);
    for (size_t i = 0; i < count; i++) starts[i] = symbols[i].start;
    enter_classes(balanced, items, count, false, symbols);
    muster(symbols, count, &all);
    convoys_forward(convoys, form_convoys(balanced, &all, false, convoys));
    for (size_t i = 0; i < count; i++) {
        uint32_t stop = all.lanes[all.places[i]].position;
        items[i] = symbols[i].count * (stop - SEQ_MIN(starts[i], stop));
    }
}

KERNEL_ENTRY void select_batch(const seq_sequence *sequence, const int64_t *values, size_t count,
                               uint32_t *items) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol symbols[SEQ_BATCH];
    climber climbers[SEQ_BATCH];
    encode_batch(balanced, values, count, symbols);
    for (size_t i = 0; i < count; i++) {
        const seq_class *class = &balanced->class_at[symbols[i].class_index];
        climbers[i] = (climber){class->levels + class->level_count, symbols[i].start + items[i],
                                symbols[i].code, class->width, .left = class->level_count};
    }
    climb_all(climbers, count);
    for (size_t i = 0; i < count; i++)
        climbers[i] = class_climber(balanced, &balanced->classes, symbols[i].class_index,
                                    climbers[i].position);
    climb_all(climbers, count);
    for (size_t i = 0; i < count; i++)
        items[i] = symbols[i].count && climbers[i].position < sequence->length
                       ? climbers[i].position
                       : SEQ_NO_POSITION;
}

static const seq_batch_kernel batch_kernel = {access_batch, find_batch, rank_batch, select_batch};
