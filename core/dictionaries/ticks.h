/*
 * Ticks: what the dictionaries of dates, of reals and of words as numbers are made of. Each entry
 * is a point on a scale, such as a second or a cent, with a remark that says what the point alone
 * does not.
 *
 *     ticks    100 150 150 300      steps    {100, 102, 103, 107}   in units of 50 from the first,
 *     remarks    0   0   1   0                                      plus the entry's number if any
 *                                                                   tick repeats
 *
 * Space: an integer set, so no more than a sequence spends on the same values as integers, and the
 * remarks in the compact layout, which is next to nothing while they seldom change.
 * Time: a select and an access. Entries that are read in order are decoded 64 at a time.
 *
 * A failure is recorded in the container's pages (storage/pages.h).
 */
#ifndef SEQ_DICTIONARIES_TICKS_H
#define SEQ_DICTIONARIES_TICKS_H

#include "dictionaries/erased.h"
#include "sequence/sequence.h"

enum {
    SEQ_TICKS_WINDOW = 64,
    SEQ_TICKS_NEAR = 4,
    /* Among so few entries the unit could give an erased one away, so it is worked out anew. */
    SEQ_FEW_TICKS = 256
};

typedef struct seq_tick {
    int64_t tick, remark;
} seq_tick;

typedef struct seq_ticks {
    seq_container *container;
    uint32_t count;
    uint64_t unit;
    bool repeats;
    int64_t least, greatest;
    seq_intset steps;
    const seq_sequence *remarks; /* NULL if they are all `sole_remark` */
    int64_t sole_remark;

    /* The entries that were decoded last: */
    uint32_t first, size;
    int64_t window_ticks[SEQ_TICKS_WINDOW], window_remarks[SEQ_TICKS_WINDOW];
} seq_ticks;

/* `ticks` never decrease, and are overwritten. If any repeats, all are within 2^62 of 0. NULL for
 * `remarks` makes them 0. */
void seq_ticks_write(seq_writer *writer, int64_t *ticks, const int64_t *remarks, uint32_t count);
void seq_ticks_parse(seq_parser *parser, seq_ticks *list);

/* How ticks are copied: the least and the greatest that one may be, and the distance of tick 0 from
 * a point that does not depend on the entries. */
typedef struct seq_tick_scale {
    int64_t least, greatest;
    uint64_t origin;
} seq_tick_scale;

/* The ticks and then the remarks of a list that has some entry which is not `erased`, for
 * seq_free(), or NULL. An erased entry follows the one before it. At either end it lies at a round
 * number some way out, so that erasing more entries never changes the ends again. Among few
 * entries, it repeats a neighbour. */
int64_t *seq_ticks_without(seq_writer *writer, seq_ticks *list, const seq_erased *erased,
                           seq_tick_scale scale);
/* Writes those in a form that seq_intset_close_up() can change, and frees them. */
void seq_ticks_write_copy(seq_writer *writer, int64_t *entries, uint32_t count);

/* Entry number `id`, which is below the count, with no effect on the window. */
seq_tick seq_ticks_peek(const seq_ticks *list, uint32_t id);

/* Whether an entry is in the window or next to it, and so is cheap. */
static inline bool seq_ticks_are_near(const seq_ticks *list, uint64_t id) {
    return id + SEQ_TICKS_NEAR - list->first < list->size + 2 * SEQ_TICKS_NEAR;
}

void seq_ticks_move_window(seq_ticks *list, uint64_t id);

/* Entry number `id`. One that is out of range counts as damage. */
static inline seq_tick seq_ticks_get(seq_ticks *list, uint64_t id) {
    if (id - list->first >= list->size) seq_ticks_move_window(list, id);
    size_t at = (id - list->first) % SEQ_TICKS_WINDOW;
    return (seq_tick){list->window_ticks[at], list->window_remarks[at]};
}

/* The entries [*first, *end) that have this tick. `*first` is the number before it either way. */
void seq_ticks_find(const seq_ticks *list, int64_t tick, uint32_t *first, uint32_t *end);

/* Returns NULL, or the invariant that is broken. */
const char *seq_ticks_check(const seq_ticks *list);

#endif
