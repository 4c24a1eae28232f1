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
 * Space: about H0 + 1.2 bits a value on text.
 * Time: 1 + ceil(width / 4) digit vector operations, where a symbol of probability p has a width
 * near lg(1/p) - 4.
 */
#ifndef SEQ_SEQ_BALANCED_H
#define SEQ_SEQ_BALANCED_H

#include "bits/intset.h"
#include "seq/alphabet.h"
#include "seq/partition.h"
#include "seq/sequence.h"

typedef struct seq_class {
    const seq_digits *levels;
    unsigned level_count;
    uint32_t symbols, length;
    unsigned width;        /* of a code */
    unsigned starts_depth; /* the levels that `starts` saves crossing; if 0 there is no table */
    unsigned starts_width; /* the bits of a code that those levels hold */
    bool has_values;
    seq_packed starts;
    seq_packed values; /* of each code, less the least value: saves inverting the map */
} seq_class;

typedef struct seq_balanced {
    seq_sequence base;
    unsigned class_count;
    seq_digits classes, map;
    seq_intset dictionary;
    seq_class class_at[SEQ_MAX_CLASSES];
    seq_digits levels[]; /* of all the classes */
} seq_balanced;

/* The nodes that a class's `starts` tells apart. The table has one entry more. */
static inline uint32_t seq_node_count(uint32_t symbols, unsigned starts_width) {
    return (uint32_t)SEQ_MIN(symbols, (uint64_t)1 << starts_width);
}

/* This uses alphabet->symbols up. */
void seq_balanced_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length);

/* About what that takes, without the dictionary, for symbols with these counts. */
seq_status seq_balanced_bits(const seq_env *env, const uint32_t *counts, uint32_t size,
                             uint64_t *bits);

const seq_sequence *seq_balanced_open(seq_parser *parser);

/* ---- Within the layout ---- */

extern const seq_layout seq_balanced_layout_portable, seq_balanced_layout_avx2;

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

void seq_balanced_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                         uint32_t count, int64_t *values);
bool seq_balanced_describe_class(const seq_sequence *sequence, unsigned index,
                                 seq_class_summary *summary);
const char *seq_balanced_check(const seq_sequence *sequence);

#endif
