/*
 * The balanced layout: alphabet partitioning (the paper's section 3) in few, wide levels, because
 * time is the number of dependent cache misses.
 *
 *     value --dictionary--> symbol --map--> class, and code within the class
 *
 *     classes   | 3 | 0 | 9 | 3 | 15 | 0 | ...     the class at each position
 *     class 3   | code | code | ...                its subsequence, as a wavelet matrix
 *
 * In the paper `classes` is t, `map` is m, and the subsequences are the s_l. With at most 16
 * classes, t and m are one digit vector each; with one class both are left out.
 *
 * A wavelet matrix holds one digit of each code on each level, lowest digit first, and each level
 * is the one above stably sorted by its digit. So below the last level the codes are in order, and
 * a symbol's occurrences form one stretch. A node is the stretch of the codes that agree in their
 * lowest digits. `starts` says where the nodes of one depth begin, the deepest whose table is
 * cheap; for a frequent class that is the stretch of each symbol.
 *
 * The compact layout is the same on adaptive digit vectors (bits/digits/adaptive.h), and with the
 * highest digit first: values that are near in the sequence are often near in the alphabet, and
 * then make runs. A path is a code's digits in the order of the levels, the first lowest.
 *
 * The fast layout is the same on fast digit vectors, so every code is a multiple of 4 bits wide. It
 * affords more tables.
 *
 * Space: about H0 + 1.2 bits a value on text; for the fast layout, 1.5 H0.
 * Time: 1 + ceil(width / 4) digit vector operations, where a symbol of probability p has a width
 * near lg(1/p) - 4.
 */
#ifndef SEQ_LAYOUTS_BALANCED_BALANCED_H
#define SEQ_LAYOUTS_BALANCED_BALANCED_H

#include "bits/intset.h"
#include "sequence/alphabet.h"
#include "sequence/classes.h"
#include "sequence/partition/partition.h"

typedef struct seq_class {
    const seq_digits *levels;
    unsigned level_count;
    uint32_t symbols, length;
    unsigned width;        /* of a code */
    unsigned starts_depth; /* the levels that `starts` saves crossing; if 0 there is no table */
    unsigned starts_width; /* the bits of a code that those levels hold */
    bool highest_first, has_values;
    seq_packed starts;
    seq_packed values; /* of each code, less the least value: saves inverting the map */
} seq_class;

typedef struct seq_balanced {
    seq_sequence base;
    unsigned class_count;
    seq_derived *frequent; /* for layouts/balanced/frequent.h; or NULL */
    seq_digits classes, map;
    seq_intset dictionary;
    seq_class class_at[SEQ_MAX_RADIX];
    seq_digits levels[]; /* of all the classes */
} seq_balanced;

/* The nodes that a table of starts tells apart by this many bits. It has one entry more. */
static inline uint32_t seq_node_count(const seq_class *class, unsigned starts_width) {
    uint32_t paths = 1U << starts_width;
    return class->highest_first ? paths : SEQ_MIN(class->symbols, paths);
}

static inline uint32_t seq_path_of(const seq_class *class, uint32_t code) {
    if (!class->highest_first) return code;
    uint32_t path = 0;
    for (unsigned depth = class->level_count; depth-- > 0; code >>= class->levels[depth].width) {
        unsigned width = class->levels[depth].width;
        path = path << width | (code & ((1U << width) - 1));
    }
    return path;
}

static inline uint32_t seq_code_of(const seq_class *class, uint32_t path) {
    if (!class->highest_first) return path;
    uint32_t code = 0;
    for (unsigned depth = 0; depth < class->level_count; path >>= class->levels[depth++].width) {
        unsigned width = class->levels[depth].width;
        code = code << width | (path & ((1U << width) - 1));
    }
    return code;
}

/* The partition has at most 16 classes. This uses alphabet->symbols up. Of the options, only
 * `quick` and whether the layout is compact or fast count. */
void seq_balanced_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                        const seq_partition *partition, const seq_options *options);

/* Any `layout` but the compact and the fast one stands for balanced. */
const seq_sequence *seq_balanced_open(seq_parser *parser, seq_layout_id layout);

/* ---- Within the layout ---- */

extern const seq_layout seq_balanced_layout_portable, seq_balanced_layout_vector;
extern const seq_layout seq_compact_layout_portable, seq_compact_layout_vector;
extern const seq_layout seq_fast_layout_portable, seq_fast_layout_vector;

/* The value of a code, through the map and the dictionary. */
int64_t seq_balanced_invert(const seq_balanced *balanced, unsigned class_index, uint32_t code);

/* The value of a code, which may be damaged. */
SEQ_INLINE int64_t seq_balanced_value(const seq_balanced *balanced, unsigned class_index,
                                      uint32_t code) {
    const seq_class *class = &balanced->class_at[class_index];
    if (!class->has_values || code >= class->symbols)
        return seq_balanced_invert(balanced, class_index, code);
    return seq_advance(balanced->dictionary.least,
                       seq_packed_get(&balanced->base.container->pages, &class->values, code));
}

/* A tail is the part of a path from this depth on, which fits 16 bits. An expansion has each class
 * in turn: the tail at each position of that level. Making one gives false on failure. */
unsigned seq_tail_depth(const seq_class *class);
uint64_t seq_expansion_size(const seq_balanced *balanced);
bool seq_balanced_expand(const seq_balanced *balanced, uint16_t *tails);

void seq_balanced_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                         uint32_t count, int64_t *values);
bool seq_balanced_gather(const seq_sequence *sequence, seq_decoder *decoder,
                         const uint32_t *positions, size_t count, int64_t *values);
void seq_balanced_decode_class(const seq_sequence *sequence, unsigned index, uint32_t first,
                               uint32_t count, uint32_t *codes);
seq_stretch seq_balanced_class_codes(const seq_sequence *sequence, unsigned index,
                                     seq_stretch symbols);
void seq_balanced_climb_class(const seq_sequence *sequence, unsigned index, bool within,
                              uint32_t *items, size_t count);
bool seq_balanced_count_symbols(const seq_sequence *sequence, seq_stretch symbols,
                                seq_stretch positions, uint32_t *count);
void seq_balanced_count_each(const seq_sequence *sequence, seq_stretch symbols,
                             seq_stretch positions, uint64_t *counts);
bool seq_balanced_describe_class(const seq_sequence *sequence, unsigned index,
                                 seq_class_summary *summary);
const char *seq_balanced_check(const seq_sequence *sequence);

#endif
