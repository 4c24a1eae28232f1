/*
 * A set of int64 values, numbered in ascending order: the indexed dictionary of the paper's section
 * 3.3. Members are stored as distances from the least, in the smallest of three forms:
 *
 *     range       consecutive values     nothing
 *     bitmap      dense values           a bit for each value from the least to the greatest
 *     Elias-Fano  sparse values          the low bits packed; the high bits in unary, member i
 *                                        setting bit number (high bits + i)
 *
 * A fourth form, gaps (bits/gaps.h), is slower, and is used where it saves a fifth.
 *
 * Space: at most 2 + lg(span / count) bits a member, and a digit vector's overhead on the 2.
 * Time: get is one select. Rank is one rank or select, and a binary search among equal high bits.
 */
#ifndef SEQ_BITS_INTSET_H
#define SEQ_BITS_INTSET_H

#include "bits/digits/digits.h"
#include "bits/gaps.h"

typedef enum seq_intset_form {
    SEQ_INTSET_RANGE = 0,
    SEQ_INTSET_BITMAP = 1,
    SEQ_INTSET_ELIAS_FANO = 2,
    SEQ_INTSET_GAPS = 3,
    SEQ_INTSET_ARRAY /* never stored */
} seq_intset_form;

typedef struct seq_intset {
    int64_t least;
    uint64_t span; /* the greatest member less the least */
    uint32_t count;
    seq_intset_form form;
    seq_packed lows;
    union {
        seq_digits bits;
        seq_gaps gaps;
    };
    const int64_t *array;
} seq_intset;

/* The `count` values from `least` on, which take no storage. */
static inline seq_intset seq_intset_range(int64_t least, uint32_t count) {
    return (seq_intset){.least = least, .span = count - (count > 0), .count = count};
}

/* A set in memory. It borrows the members, which ascend strictly. */
seq_intset seq_intset_of_array(const int64_t *members, uint32_t count);

static inline bool seq_intset_counts_from_0(const seq_intset *set) {
    return set->form == SEQ_INTSET_RANGE && set->least == 0;
}

/* About how many bits a set of `count` members over `span` takes. */
uint64_t seq_intset_bits(uint32_t count, uint64_t span);

/* `members` ascend strictly, and there are at most SEQ_MAX_LENGTH + 1. */
void seq_intset_write(seq_writer *writer, const int64_t *members, uint32_t count);
/* The same in a form that seq_intset_close_up() can change. */
void seq_intset_write_movable(seq_writer *writer, const int64_t *members, uint32_t count);
void seq_intset_open(seq_parser *parser, seq_intset *set);

/* seq_intset_get() for a set that is not a range. */
int64_t seq_intset_select(const seq_intset *set, uint32_t index);

/* Member number `index`, which is below the count. */
SEQ_INLINE int64_t seq_intset_get(const seq_intset *set, uint32_t index) {
    return set->form == SEQ_INTSET_RANGE ? seq_advance(set->least, index)
                                         : seq_intset_select(set, index);
}

/* Members [first, first + count), which exist. */
void seq_intset_decode(const seq_intset *set, uint32_t first, uint32_t count, int64_t *members);

/* The members with some indexes, which exist and never decrease. */
void seq_intset_gather(const seq_intset *set, const uint32_t *indexes, size_t count,
                       int64_t *members);

/* seq_intset_find() for a distance within the span of a set that is not a range. */
bool seq_intset_search(const seq_intset *set, uint64_t distance, uint32_t *index);

/* Whether `value` is a member. `*index` becomes the number of smaller members either way. */
SEQ_INLINE bool seq_intset_find(const seq_intset *set, int64_t value, uint32_t *index) {
    uint64_t distance = seq_distance(set->least, value);
    if (distance > set->span || set->count == 0) {
        *index = value < set->least ? 0 : set->count;
        return false;
    }
    if (set->form != SEQ_INTSET_RANGE) return seq_intset_search(set, distance, index);
    *index = (uint32_t)distance;
    return true;
}

/* The number of members that are at most `value`. */
static inline uint32_t seq_intset_count_through(const seq_intset *set, int64_t value) {
    uint32_t index;
    bool found = seq_intset_find(set, value, &index);
    return index + found;
}

/* The index of the last member that is at most `value`; and in `bounds` that member and the next.
 * The value is at least the least member, and below the greatest. */
uint32_t seq_intset_around(const seq_intset *set, int64_t value, int64_t bounds[2]);

/* Makes members [first, end) follow the one before them with no gaps. They are neither the least
 * nor the greatest, and the set is stored, but not as gaps. */
void seq_intset_close_up(const seq_intset *set, seq_patch *patch, uint32_t first, uint32_t end);

/* Returns NULL, or the invariant that is broken. */
const char *seq_intset_check(const seq_intset *set);

#endif
