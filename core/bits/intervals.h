/*
 * Intervals: the numbers below some length, cut into consecutive intervals that are not empty. They
 * are stored as an integer set (bits/intset.h) of where each starts, and then the length.
 *
 *     intervals   [0, 3) [3, 4) [4, 6)        set   {0, 3, 4, 6}
 *
 * Whatever is stored, an interval that is returned lies within the length, and has an index below
 * the count.
 */
#ifndef SEQ_BITS_INTERVALS_H
#define SEQ_BITS_INTERVALS_H

#include "bits/intset.h"

enum {
    SEQ_INTERVAL_WINDOW = 64
};

typedef struct seq_interval {
    uint32_t index, first, end;
} seq_interval;

/* About the bits of `count` intervals. */
static inline uint64_t seq_intervals_bits(uint32_t count, uint32_t length) {
    return seq_intset_bits(count + 1, length);
}

/* Writes intervals of these sizes; or if that is NULL, of size 1. */
void seq_intervals_write(seq_writer *writer, const uint32_t *sizes, uint32_t count);
/* The length is at most `longest`. */
void seq_intervals_open(seq_parser *parser, uint32_t longest, seq_intset *set);

static inline uint32_t seq_intervals_count(const seq_intset *set) {
    return set->count - 1;
}

static inline uint32_t seq_intervals_length(const seq_intset *set) {
    return (uint32_t)set->span;
}

/* Where an interval starts; or for an index of the count or more, the length. */
static inline uint32_t seq_interval_start(const seq_intset *set, uint64_t index) {
    if (index >= seq_intervals_count(set)) return seq_intervals_length(set);
    uint64_t start = (uint64_t)seq_intset_get(set, (uint32_t)index);
    return (uint32_t)SEQ_MIN(start, set->span);
}

/* `index` is below the count. */
seq_interval seq_interval_get(const seq_intset *set, uint32_t index);

/* The interval that holds a number below the length, or only its index. */
seq_interval seq_interval_at(const seq_intset *set, uint32_t number);
uint32_t seq_interval_index(const seq_intset *set, uint32_t number);

/* Finds the intervals of many numbers. Where they ascend and are close, it reads the set in order
 * and does not search. Zero it, and give it the set. */
typedef struct seq_interval_cursor {
    const seq_intset *set;
    uint32_t first, size, at; /* the window's first interval, how many it has, and the last found */
    int64_t starts[SEQ_INTERVAL_WINDOW + 1];
} seq_interval_cursor;

void seq_interval_move_window(seq_interval_cursor *cursor, uint32_t number);

/* As seq_interval_at(). */
SEQ_INLINE seq_interval seq_interval_seek(seq_interval_cursor *cursor, uint32_t number) {
    const int64_t *starts = cursor->starts;
    if (number < starts[cursor->at] || number >= starts[cursor->size])
        seq_interval_move_window(cursor, number);
    uint32_t at = cursor->at;
    while (starts[at + 1] <= number) at++;
    cursor->at = at;
    return (seq_interval){cursor->first + at, (uint32_t)starts[at], (uint32_t)starts[at + 1]};
}

#endif
