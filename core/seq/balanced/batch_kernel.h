/*
 * The balanced layout's batches of unrelated queries, as a template: each does in lanes
 * (bits/digits/lanes_kernel.h) what its namesake in seq/balanced/balanced_kernel.h does alone.
 */
#include "bits/digits/lanes_kernel.h"

_Static_assert(2 * SEQ_BATCH <= MAX_LANES, "a query may take two lanes");

/* Takes positions in the class string or the map to their classes, and their ranks there. */
KERNEL_INLINE void follow_classes(const seq_balanced *balanced, const seq_digits *vector,
                                  lane *lanes, size_t count) {
    if (balanced->class_count <= 1) return;
    lanes_follow(lanes, count, 0);
    for (size_t i = 0; i < count; i++)
        lanes[i].position = within_class(vector, lanes[i].path, lanes[i].position);
}

/* The reverse, for lanes that have a class as their path. */
KERNEL_INLINE void select_classes(const seq_balanced *balanced, const seq_digits *vector,
                                  lane *lanes, size_t count) {
    if (balanced->class_count <= 1) return;
    for (size_t i = 0; i < count; i++) {
        lane *own = &lanes[i];
        bool lost = own->position == LOST_LANE;
        *own = (lane){vector + 1, lost ? LOST_LANE : vector->starts[own->path] + own->position,
                      own->path, vector->width, !lost};
    }
    lanes_backward(lanes, count);
}

KERNEL_INLINE lane lane_into(const seq_class *class, uint32_t path, uint32_t position) {
    return (lane){class->levels, position, path, 0, class->level_count};
}

/* Sets each symbol's class and code. Its count is 1 if it occurs; if not it is 0, and the rest
 * names some symbol that does. */
KERNEL_SHARED void encode_batch(const seq_balanced *balanced, const int64_t *values, size_t count,
                                seq_symbol *symbols) {
    lane lanes[SEQ_BATCH];
    for (size_t i = 0; i < count; i++) {
        uint32_t number;
        symbols[i].count = seq_intset_find(&balanced->dictionary, values[i], &number);
        lanes[i] = (lane){&balanced->map, symbols[i].count ? number : 0, .left = 1};
    }
    follow_classes(balanced, &balanced->map, lanes, count);
    for (size_t i = 0; i < count; i++) {
        symbols[i].class_index = lanes[i].path;
        symbols[i].code = seq_pages_below(&balanced->base.container->pages, lanes[i].position,
                                          balanced->class_at[lanes[i].path].symbols);
    }
}

/* Lanes that lead to where each symbol's stretch starts (edge 0) or ends (edge 1). */
KERNEL_SHARED void aim_at_edges(const seq_balanced *balanced, const seq_symbol *symbols,
                                size_t count, uint32_t edge, lane *lanes) {
    for (size_t i = 0; i < count; i++) {
        const seq_class *class = &balanced->class_at[symbols[i].class_index];
        lanes[i] = (lane){class->levels + class->starts_depth,
                          node_edge(balanced, class, symbols[i].code, edge), symbols[i].code,
                          class->starts_width, class->level_count - class->starts_depth};
    }
}

/* The symbols' values: from their classes' tables, or else by select on the map. */
KERNEL_INLINE void name_symbols(const seq_balanced *balanced, const seq_symbol *symbols,
                                size_t count, int64_t *values) {
    seq_pages *pages = &balanced->base.container->pages;
    lane lanes[SEQ_BATCH];
    uint8_t owners[2][SEQ_BATCH]; /* those without a table, and those with one */
    size_t sizes[2] = {0};
    for (size_t i = 0; i < count; i++) {
        bool has_values = balanced->class_at[symbols[i].class_index].has_values;
        owners[0][sizes[0]] = owners[1][sizes[1]] = (uint8_t)i;
        sizes[0] += !has_values;
        sizes[1] += has_values;
    }
    for (size_t k = 0; k < sizes[1]; k++) {
        const seq_symbol *symbol = &symbols[owners[1][k]];
        values[owners[1][k]] = seq_balanced_value(balanced, symbol->class_index, symbol->code);
    }
    for (size_t k = 0; k < sizes[0]; k++) {
        const seq_symbol *symbol = &symbols[owners[0][k]];
        lanes[k] = (lane){.position = symbol->code, .path = symbol->class_index};
    }
    select_classes(balanced, &balanced->map, lanes, sizes[0]);
    for (size_t k = 0; k < sizes[0]; k++)
        values[owners[0][k]] =
            seq_intset_get(&balanced->dictionary,
                           seq_pages_below(pages, lanes[k].position, balanced->base.distinct));
}

KERNEL_ENTRY void access_batch(const seq_sequence *sequence, const uint32_t *positions,
                               size_t count, int64_t *values, uint32_t *ranks) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    lane lanes[SEQ_BATCH];
    seq_symbol symbols[SEQ_BATCH];
    for (size_t i = 0; i < count; i++)
        lanes[i] = (lane){&balanced->classes, positions[i], .left = 1};
    follow_classes(balanced, &balanced->classes, lanes, count);
    for (size_t i = 0; i < count; i++) {
        symbols[i].class_index = lanes[i].path;
        lanes[i] = lane_into(&balanced->class_at[lanes[i].path], 0, lanes[i].position);
    }
    if (ranks)
        lanes_follow(lanes, count, 0);
    else
        lanes_read(lanes, count);
    for (size_t i = 0; i < count; i++)
        symbols[i].code = seq_pages_below(&sequence->container->pages, lanes[i].path,
                                          balanced->class_at[symbols[i].class_index].symbols);
    name_symbols(balanced, symbols, count, values);
    if (!ranks) return;
    for (size_t i = 0; i < count; i++) ranks[i] = lanes[i].position;
    aim_at_edges(balanced, symbols, count, 0, lanes);
    lanes_forward(lanes, count);
    for (size_t i = 0; i < count; i++) ranks[i] -= lanes[i].position;
}

/* How far each of the second `count` lanes has come past its twin among the first. */
KERNEL_INLINE uint32_t lead_of(const lane *lanes, size_t count, size_t i) {
    uint32_t end = lanes[count + i].position;
    return end - SEQ_MIN(lanes[i].position, end);
}

KERNEL_ENTRY void find_batch(const seq_sequence *sequence, const int64_t *values, size_t count,
                             seq_symbol *symbols) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    lane lanes[2 * SEQ_BATCH];
    encode_batch(balanced, values, count, symbols);
    aim_at_edges(balanced, symbols, count, 0, lanes);
    aim_at_edges(balanced, symbols, count, 1, lanes + count);
    lanes_forward(lanes, 2 * count);
    for (size_t i = 0; i < count; i++) {
        symbols[i].start = lanes[i].position;
        symbols[i].count *= lead_of(lanes, count, i);
    }
}

KERNEL_ENTRY void rank_batch(const seq_sequence *sequence, const int64_t *values, size_t count,
                             uint32_t *items) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    const seq_digits *classes = &balanced->classes;
    bool has_classes = balanced->class_count > 1;
    lane lanes[2 * SEQ_BATCH];
    lane *stops = lanes + count;
    seq_symbol symbols[SEQ_BATCH];
    encode_batch(balanced, values, count, symbols);
    for (size_t i = 0; i < count; i++)
        stops[i] = (lane){classes, items[i], symbols[i].class_index, .left = has_classes};
    lanes_forward(stops, count);
    for (size_t i = 0; i < count; i++) {
        unsigned index = symbols[i].class_index;
        uint32_t end = has_classes ? within_class(classes, index, stops[i].position) : items[i];
        stops[i] = lane_into(&balanced->class_at[index], symbols[i].code, end);
    }
    aim_at_edges(balanced, symbols, count, 0, lanes);
    lanes_forward(lanes, 2 * count);
    for (size_t i = 0; i < count; i++) items[i] = symbols[i].count * lead_of(lanes, count, i);
}

KERNEL_ENTRY void select_batch(const seq_sequence *sequence, const int64_t *values, size_t count,
                               uint32_t *items) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    lane lanes[SEQ_BATCH];
    seq_symbol symbols[SEQ_BATCH];
    encode_batch(balanced, values, count, symbols);
    aim_at_edges(balanced, symbols, count, 0, lanes);
    lanes_forward(lanes, count);
    for (size_t i = 0; i < count; i++) {
        lanes[i].position += items[i];
        lanes[i].left = balanced->class_at[symbols[i].class_index].level_count;
    }
    lanes_backward(lanes, count);
    for (size_t i = 0; i < count; i++) lanes[i].path = symbols[i].class_index;
    select_classes(balanced, &balanced->classes, lanes, count);
    for (size_t i = 0; i < count; i++)
        items[i] = symbols[i].count && lanes[i].position < sequence->length ? lanes[i].position
                                                                            : SEQ_NO_POSITION;
}

static const seq_batch_kernel batch_kernel = {access_batch, find_batch, rank_batch, select_batch};
