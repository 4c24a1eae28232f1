/*
 * Partitions an alphabet into classes of symbols with similar counts (the paper's sections 3 and
 * 8.1). A class is a stretch of the symbols in order of falling count.
 *
 * This partitioner serves the balanced layout. It makes at most 16 classes, each but the last a
 * power of two in size, and minimises stored bits plus a charge for each level that a query
 * crosses. It uses integers alone, so every machine finds the same classes.
 *
 * Time: O(symbols + the greatest count), and a search of bounded size.
 */
#ifndef SEQ_SEQ_PARTITION_H
#define SEQ_SEQ_PARTITION_H

#include "bits/digits.h"

enum {
    SEQ_MAX_CLASSES = SEQ_MAX_RADIX,
    SEQ_MAX_LEVELS = 8 /* 32 bits */
};

typedef struct seq_partition {
    unsigned class_count;
    uint32_t symbols[SEQ_MAX_CLASSES]; /* in each class, the most frequent class first */
    uint32_t lengths[SEQ_MAX_CLASSES]; /* their occurrences */
} seq_partition;

/* Given each symbol's count, which is at least 1, fills `partition`, and unless
 * `class_of` is NULL each symbol's class. */
seq_status seq_partition_find(const seq_env *env, const uint32_t *counts, uint32_t size,
                              seq_partition *partition, uint8_t *class_of);

/* About what the balanced layout's digit vectors take under a partition. */
uint64_t seq_partition_bits(const seq_partition *partition);

/* A code of `width` bits is split as evenly as possible into the fewest digits, since counters
 * grow as 2^width. */
static inline unsigned seq_level_count(unsigned width) {
    return (width + SEQ_MAX_DIGIT_WIDTH - 1) / SEQ_MAX_DIGIT_WIDTH;
}

static inline unsigned seq_level_width(unsigned width, unsigned level) {
    unsigned levels = seq_level_count(width);
    return level < levels ? width / levels + (level < width % levels) : 0;
}

#endif
