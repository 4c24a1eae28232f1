/*
 * Partitions an alphabet into classes of symbols with similar counts (the paper's sections 3 and
 * 8.1). A class is a stretch of the symbols in order of falling count.
 *
 *     auto      up to 16 classes, chosen for the balanced layout's size and speed
 *     sparse    a class for each value of ceil(lg(n / count) lg n)
 *     dense     classes of doubling size, after 2^lmin - 1 of one symbol
 *     optimal   the least entropy of the classes plus bits of the codes, in a given number of them
 *
 * All use integers alone, so every machine finds the same classes.
 *
 * Time: O(symbols + the greatest count), and a search of bounded size.
 */
#ifndef SEQ_SEQUENCE_PARTITION_PARTITION_H
#define SEQ_SEQUENCE_PARTITION_PARTITION_H

#include "bits/digits/digits.h"
#include "sequence/options.h"

enum {
    SEQ_MAX_CLASSES = (1 << SEQ_MAX_LMIN) + 32,
    SEQ_MAX_LEVELS = 8 /* 32 bits */
};

typedef struct seq_partition {
    uint32_t class_count;
    uint32_t *symbols;  /* in each class, the most frequent class first */
    uint32_t *lengths;  /* their occurrences */
    uint32_t *class_of; /* each symbol's */
} seq_partition;

/* Each count is at least 1. Free the partition even if this fails. */
seq_status seq_partition_find(const seq_env *env, const uint32_t *counts, uint32_t size,
                              const seq_options *options, seq_partition *partition);
void seq_partition_free(const seq_env *env, seq_partition *partition);

/* About what the balanced layout takes, without its dictionary, for symbols with these counts. */
seq_status seq_balanced_bits(const seq_env *env, const uint32_t *counts, uint32_t size,
                             uint64_t *bits);

static inline seq_digits_form seq_form_of(seq_layout_id layout) {
    if (layout == SEQ_LAYOUT_FAST) return SEQ_DIGITS_FAST;
    return layout == SEQ_LAYOUT_COMPACT ? SEQ_DIGITS_ADAPTIVE : SEQ_DIGITS_PLAIN;
}

/* The bits that digit vectors of this form take to tell `count` things apart. */
static inline unsigned seq_code_width(uint32_t count, seq_digits_form form) {
    unsigned step = form == SEQ_DIGITS_FAST ? SEQ_MAX_DIGIT_WIDTH : 1;
    return (seq_index_width(count) + step - 1) / step * step;
}

/* A code of `width` bits is split as evenly as possible into the fewest digits, since counters
 * grow as 2^width. */
static inline unsigned seq_level_count(unsigned width) {
    return (width + SEQ_MAX_DIGIT_WIDTH - 1) / SEQ_MAX_DIGIT_WIDTH;
}

static inline unsigned seq_level_width(unsigned width, unsigned level) {
    unsigned levels = seq_level_count(width);
    return level < levels ? width / levels + (level < width % levels) : 0;
}

/* ---- Within the partitioners. mass[k] is the occurrences of the k most frequent symbols, of
 * which there are `size`, at least 1. Each sets class_count and `symbols`. ---- */

seq_status seq_cut_auto(const seq_env *env, const uint32_t *mass, uint32_t size, bool fast,
                        seq_partition *partition);
seq_status seq_cut_optimal(const seq_env *env, const uint32_t *mass, uint32_t size,
                           uint32_t most_classes, seq_partition *partition);

/* About what the digit vectors take under a partition from seq_cut_auto(). */
uint64_t seq_partition_bits(const seq_partition *partition);

#endif
