/*
 * Batches of unrelated queries on the balanced and fast layouts, as a template: each does in lanes
 * (bits/digits/lanes_kernel.h) what its namesake in layouts/balanced/balanced_kernel.h does alone.
 *
 * Up to 128 queries go through each level in turn, those of one class together, in a loop that is
 * compiled for the level's width.
 */
#include "bits/digits/lanes_kernel.h"

_Static_assert((int)SEQ_BATCH <= MAX_LANES && MAX_LANES <= UINT8_MAX + 1,
               "a byte numbers the lanes");

enum {
    CACHED_SYMBOLS = 256 /* a table of so few values stays in the processor's cache */
};

/* The lanes of a batch, in order of class. */
typedef struct fleet {
    lane lanes[SEQ_BATCH];
    uint8_t owners[SEQ_BATCH];          /* each lane's query */
    uint32_t starts[SEQ_MAX_RADIX + 1]; /* of each class's lanes */
} fleet;

/* Sorts the queries by class, which is the path of each of `classed`. It leaves the lanes unset. */
KERNEL_INLINE void muster(const lane *classed, size_t count, fleet *all) {
    uint32_t sizes[SEQ_MAX_RADIX] = {0};
    uint8_t places[SEQ_BATCH];
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++) places[i] = (uint8_t)sizes[classed[i].path]++;
    all->starts[0] = 0;
    for (size_t index = 0; index < SEQ_MAX_RADIX; index++)
        all->starts[index + 1] = all->starts[index] + sizes[index];
    SEQ_UNROLL
    for (size_t i = 0; i < count; i++)
        all->owners[all->starts[classed[i].path] + places[i]] = (uint8_t)i;
}

/* Takes each class's lanes through all of its levels, or those below its table of starts. */
KERNEL_INLINE void move_fleet(const seq_balanced *balanced, fleet *all, bool below_starts,
                              lane_move move) {
    lane_group groups[SEQ_MAX_RADIX];
    size_t count = 0;
    for (unsigned index = 0; index < balanced->class_count; index++) {
        const seq_class *class = &balanced->class_at[index];
        unsigned depth = below_starts ? class->starts_depth : 0;
        if (depth == class->level_count) continue;
        groups[count] =
            (lane_group){all->lanes + all->starts[index], all->lanes + all->starts[index + 1],
                         class->levels + depth, class->levels + class->level_count - 1,
                         below_starts ? class->starts_width : 0};
        count += all->starts[index] < all->starts[index + 1];
    }
    move_groups(groups, count, move);
}

/* Takes lanes through the class string or the map, and gives each a lane of the fleet at its rank
 * in its class. The path of that is its symbol's code, or 0 if `symbols` is NULL. */
KERNEL_INLINE void enter_classes(const seq_balanced *balanced, const seq_digits *vector,
                                 lane *lanes, size_t count, const seq_symbol *symbols, fleet *all) {
    bool has_classes = balanced->class_count > 1;
    if (has_classes) cross_vector(vector, lanes, count, symbols ? LANE_FORWARD : LANE_FOLLOW);
    muster(lanes, count, all);
    for (size_t place = 0; place < count; place++) {
        size_t i = all->owners[place];
        uint32_t position = lanes[i].position;
        if (has_classes) position = within_class(vector, lanes[i].path, position);
        all->lanes[place] = (lane){position, symbols ? symbols[i].code : 0};
    }
}

/* ---- From values to symbols ---- */

/* Moves lanes whose paths are codes to where their stretches start (edge 0) or end (edge 1). */
KERNEL_SHARED void find_edges(const seq_balanced *balanced, fleet *all, uint32_t edge) {
    seq_pages *pages = &balanced->base.container->pages;
    for (unsigned index = 0; index < balanced->class_count; index++) {
        const seq_class *class = &balanced->class_at[index];
        uint64_t mask = seq_low_mask(class->starts_width);
        for (size_t at = all->starts[index]; at < all->starts[index + 1] && mask > 0; at++)
            seq_packed_prefetch(pages, &class->starts, all->lanes[at].path & mask);
    }
    for (unsigned index = 0; index < SEQ_MAX_RADIX; index++)
        for (size_t at = all->starts[index]; at < all->starts[index + 1]; at++)
            all->lanes[at].position =
                node_edge(balanced, &balanced->class_at[index], all->lanes[at].path, edge);
    move_fleet(balanced, all, true, LANE_FORWARD);
}

/* Sets each symbol's class, code and start from the stored tables. Its count is 1 if it occurs; if
 * not it is 0, and the rest names some symbol that does. */
KERNEL_SHARED void look_up_batch(const seq_balanced *balanced, const int64_t *values, size_t count,
                                 seq_symbol *symbols) {
    lane lanes[SEQ_BATCH];
    for (size_t i = 0; i < count; i++) {
        uint32_t number;
        symbols[i].count = seq_intset_find(&balanced->dictionary, values[i], &number);
        lanes[i] = (lane){symbols[i].count ? number : 0, 0};
    }
    fleet all;
    enter_classes(balanced, &balanced->map, lanes, count, NULL, &all);
    for (size_t at = 0; at < count; at++) {
        seq_symbol *symbol = &symbols[all.owners[at]];
        symbol->class_index = lanes[all.owners[at]].path;
        all.lanes[at].path = symbol->code =
            seq_pages_below(&balanced->base.container->pages, all.lanes[at].position,
                            balanced->class_at[symbol->class_index].symbols);
    }
    find_edges(balanced, &all, 0);
    for (size_t at = 0; at < count; at++) symbols[all.owners[at]].start = all.lanes[at].position;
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

/* Checks the codes that are the lanes' paths. Starts loading their values from their classes'
 * tables, and makes a climber of the map for each of the rest. Returns how many those are. */
KERNEL_INLINE size_t aim_at_values(const seq_balanced *balanced, fleet *all, climber *climbers) {
    seq_pages *pages = &balanced->base.container->pages;
    size_t count = 0;
    for (unsigned index = 0; index < SEQ_MAX_RADIX; index++) {
        const seq_class class = balanced->class_at[index];
        lane *end = all->lanes + all->starts[index + 1];
        for (lane *own = all->lanes + all->starts[index]; own < end; own++) {
            if (SEQ_UNLIKELY(own->path >= class.symbols))
                own->path = seq_pages_below(pages, own->path, class.symbols);
            if (!class.has_values)
                climbers[count++] = class_climber(balanced, &balanced->map, index, own->path);
            else if (class.symbols > CACHED_SYMBOLS)
                seq_packed_prefetch(pages, &class.values, own->path);
        }
    }
    return count;
}

KERNEL_INLINE void name_symbols(const seq_balanced *balanced, fleet *all, int64_t *values) {
    seq_pages *pages = &balanced->base.container->pages;
    climber climbers[SEQ_BATCH];
    climb_all(climbers, aim_at_values(balanced, all, climbers));
    const climber *next = climbers;
    int64_t least = balanced->dictionary.least;
    for (unsigned index = 0; index < SEQ_MAX_RADIX; index++) {
        const seq_class class = balanced->class_at[index];
        for (size_t at = all->starts[index], end = all->starts[index + 1]; at < end; at++)
            values[all->owners[at]] =
                class.has_values
                    ? seq_advance(least, seq_packed_get(pages, &class.values, all->lanes[at].path))
                    : seq_intset_get(
                          &balanced->dictionary,
                          seq_pages_below(pages, next++->position, balanced->base.distinct));
    }
}

/* ---- The queries ---- */

KERNEL_ENTRY void access_batch(const seq_sequence *sequence, const uint32_t *positions,
                               size_t count, int64_t *values, uint32_t *ranks) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    lane lanes[SEQ_BATCH];
    for (size_t i = 0; i < count; i++) lanes[i] = (lane){positions[i], 0};
    fleet all;
    enter_classes(balanced, &balanced->classes, lanes, count, NULL, &all);
    move_fleet(balanced, &all, false, ranks ? LANE_FOLLOW : LANE_READ);
    name_symbols(balanced, &all, values);
    if (!ranks) return;
    for (size_t at = 0; at < count; at++) ranks[all.owners[at]] = all.lanes[at].position;
    find_edges(balanced, &all, 0);
    for (size_t at = 0; at < count; at++) ranks[all.owners[at]] -= all.lanes[at].position;
}

/* The symbol's occurrences before a position below the last level: none, if it does not occur. */
KERNEL_INLINE uint32_t rank_below(const seq_symbol *symbol, uint32_t position) {
    return symbol->count * (position - SEQ_MIN(symbol->start, position));
}

KERNEL_ENTRY void find_batch(const seq_sequence *sequence, const int64_t *values, size_t count,
                             seq_symbol *symbols) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    encode_batch(balanced, values, count, symbols);
    lane lanes[SEQ_BATCH];
    for (size_t i = 0; i < count; i++) lanes[i].path = symbols[i].class_index;
    fleet all;
    muster(lanes, count, &all);
    for (size_t at = 0; at < count; at++) all.lanes[at].path = symbols[all.owners[at]].code;
    find_edges(balanced, &all, 1);
    for (size_t at = 0; at < count; at++) {
        seq_symbol *symbol = &symbols[all.owners[at]];
        symbol->count = rank_below(symbol, all.lanes[at].position);
    }
}

KERNEL_ENTRY void rank_batch(const seq_sequence *sequence, const int64_t *values, size_t count,
                             uint32_t *items) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_symbol symbols[SEQ_BATCH];
    encode_batch(balanced, values, count, symbols);
    lane lanes[SEQ_BATCH];
    for (size_t i = 0; i < count; i++) lanes[i] = (lane){items[i], symbols[i].class_index};
    fleet all;
    enter_classes(balanced, &balanced->classes, lanes, count, symbols, &all);
    move_fleet(balanced, &all, false, LANE_FORWARD);
    for (size_t at = 0; at < count; at++)
        items[all.owners[at]] = rank_below(&symbols[all.owners[at]], all.lanes[at].position);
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
