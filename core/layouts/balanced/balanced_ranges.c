/*
 * Counts a stretch of symbols in the balanced and compact layouts. Codes keep the order of their
 * symbols, so ranks on the map turn it into one stretch of codes in each class. That is followed
 * down the class's levels, into each node that holds some of its codes and some of the positions.
 */
#include "layouts/balanced/balanced.h"

#include "sequence/value_ranges.h"

enum {
    MAP_BATCH = 256
};

/* A node's own codes are numbered from 0. Number i is code `base + i * step` of the class. */
typedef struct order_node {
    seq_stretch wanted, positions;
    uint32_t codes, base, step;
    unsigned depth, width; /* the bits that are left */
} order_node;

typedef struct order_walk {
    const seq_class *class;
    uint64_t *counts; /* of each wanted code of the class, from `first_code`; or NULL */
    uint32_t first_code;
} order_walk;

/* How many of the parent's first `count` codes have `digit` on its level. */
static uint32_t share_of(const order_walk *walk, const order_node *parent, unsigned digit,
                         uint32_t count) {
    unsigned width = walk->class->levels[parent->depth].width;
    if (!walk->class->highest_first) return (count + (1U << width) - 1 - digit) >> width;
    uint32_t size = 1U << (parent->width - width);
    return SEQ_MIN(count - SEQ_MIN(count, digit * size), size);
}

/* All but its positions. */
static order_node child_of(const order_walk *walk, const order_node *parent, unsigned digit) {
    unsigned width = walk->class->levels[parent->depth].width;
    bool highest = walk->class->highest_first;
    return (order_node){.wanted = {share_of(walk, parent, digit, parent->wanted.first),
                                   share_of(walk, parent, digit, parent->wanted.end)},
                        .codes = share_of(walk, parent, digit, parent->codes),
                        .base = parent->base +
                                digit * (highest ? 1U << (parent->width - width) : parent->step),
                        .step = highest ? 1 : parent->step << width,
                        .depth = parent->depth + 1,
                        .width = parent->width - width};
}

/* Whatever is stored, they are no more than they were. */
static seq_stretch follow(const seq_digits *level, unsigned digit, seq_stretch positions) {
    uint32_t first = level->kernel->forward(level, digit, positions.first);
    uint32_t end = SEQ_MAX(first, level->kernel->forward(level, digit, positions.end));
    return (seq_stretch){first, first + SEQ_MIN(end - first, seq_stretch_size(positions))};
}

static uint32_t count_node(const order_walk *walk, const order_node *node) {
    uint32_t length = seq_stretch_size(node->positions);
    if (length == 0) return 0;
    const seq_class *class = walk->class;
    if (node->depth == class->level_count) {
        if (walk->counts) walk->counts[node->base - walk->first_code] = length;
        return length;
    }
    if (!walk->counts && seq_stretch_size(node->wanted) == node->codes) return length;
    const seq_digits *level = &class->levels[node->depth];
    /* Of the last digits, it counts the unwanted if those are fewer. */
    bool negated = !walk->counts && node->depth + 1 == class->level_count &&
                   2 * seq_stretch_size(node->wanted) > node->codes;
    uint32_t count = 0;
    for (unsigned digit = 0, left = length; digit < 1U << level->width && left > 0; digit++) {
        order_node child = child_of(walk, node, digit);
        if (child.codes == 0 || (child.wanted.first == child.wanted.end) != negated) continue;
        child.positions = follow(level, digit, node->positions);
        left -= SEQ_MIN(left, seq_stretch_size(child.positions));
        count += count_node(walk, &child);
    }
    return negated ? length - SEQ_MIN(count, length) : count;
}

/* With the lowest digit first, the codes are in order below the last level. */
static uint32_t count_before(const seq_class *class, uint32_t code) {
    if (code == 0 || code >= class->symbols) return code == 0 ? 0 : class->length;
    uint32_t position = 0;
    for (const seq_digits *level = class->levels; level < class->levels + class->level_count;
         code >>= level++->width)
        position = level->kernel->forward(level, code & ((1U << level->width) - 1), position);
    return position;
}

/* Where a stretch of the map or of the class string lies within one class. */
static seq_stretch in_class(const seq_balanced *balanced, const seq_digits *vector, unsigned index,
                            seq_stretch some) {
    if (balanced->class_count <= 1) return some;
    if (seq_stretch_size(some) == vector->length)
        return (seq_stretch){0, seq_digits_count(vector, index)};
    uint32_t first = seq_digits_rank(vector, index, some.first);
    return (seq_stretch){first, SEQ_MAX(first, seq_digits_rank(vector, index, some.end))};
}

static order_node root_of(const seq_balanced *balanced, unsigned index, seq_stretch symbols,
                          seq_stretch positions) {
    const seq_class *class = &balanced->class_at[index];
    order_node root = {.wanted = in_class(balanced, &balanced->map, index, symbols),
                       .codes = class->symbols,
                       .step = 1,
                       .width = class->width};
    if (root.wanted.first < root.wanted.end)
        root.positions = in_class(balanced, &balanced->classes, index, positions);
    return root;
}

bool seq_balanced_count_symbols(const seq_sequence *sequence, seq_stretch symbols,
                                seq_stretch positions, uint32_t *count) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    *count = 0;
    for (unsigned index = 0; index < balanced->class_count; index++) {
        const seq_class *class = &balanced->class_at[index];
        order_node root = root_of(balanced, index, symbols, positions);
        if (!class->highest_first && seq_stretch_size(root.positions) == class->length)
            *count += count_before(class, root.wanted.end) - count_before(class, root.wanted.first);
        else
            *count += count_node(&(order_walk){.class = class}, &root);
    }
    return true;
}

void seq_balanced_count_each(const seq_sequence *sequence, seq_stretch symbols,
                             seq_stretch positions, uint64_t *counts) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    seq_container *container = sequence->container;
    uint32_t size = seq_stretch_size(symbols);
    memset(counts, 0, size * sizeof *counts);
    uint64_t *by_class = seq_allocate_zeroed(container->env, size, sizeof *by_class);
    if (!by_class) seq_pages_fail(&container->pages, SEQ_NOMEM);
    uint32_t next[SEQ_MAX_RADIX] = {0};
    for (unsigned index = 0, used = 0; by_class && index < balanced->class_count; index++) {
        order_node root = root_of(balanced, index, symbols, positions);
        if (seq_stretch_size(root.wanted) > size - used) {
            seq_pages_fail(&container->pages, SEQ_CORRUPT);
            break;
        }
        count_node(&(order_walk){&balanced->class_at[index], by_class + used, root.wanted.first},
                   &root);
        next[index] = used;
        used += seq_stretch_size(root.wanted);
    }
    uint8_t classes[MAP_BATCH + SEQ_UNPACK_SLACK] = {0};
    for (uint32_t i = 0; by_class && i < size; i++) {
        if (balanced->class_count > 1 && i % MAP_BATCH == 0)
            seq_digits_unpack(&balanced->map, symbols.first + i, SEQ_MIN(size - i, MAP_BATCH),
                              classes);
        uint32_t at = next[classes[i % MAP_BATCH]]++;
        counts[i] = by_class[SEQ_MIN(at, size - 1)];
    }
    seq_free(container->env, by_class);
}
