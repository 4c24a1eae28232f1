/*
 * A set of a segment's positions: a bitmap in pages, each with its count. A page is made when it
 * gets its first member.
 *
 * Space: 16 bytes for each 4,096 positions, and 512 more if any of them has been a member.
 */
#ifndef EXT_ROWS_POSITION_SET_H
#define EXT_ROWS_POSITION_SET_H

#include "base/connection.h"
#include "sequence/value_ranges.h"

enum {
    POSITIONS_PER_PAGE = 4096
};

typedef struct position_page {
    uint64_t *words; /* may be NULL if the count is 0 */
    uint32_t count;
} position_page;

/* Zeroed, it is empty. Every position that it is asked about is less than its segment's rows. */
typedef struct position_set {
    position_page *pages;
    uint32_t page_count, count;
} position_set;

static inline bool position_set_has(const position_set *set, uint32_t position) {
    if (position / POSITIONS_PER_PAGE >= set->page_count) return false;
    const uint64_t *words = set->pages[position / POSITIONS_PER_PAGE].words;
    return words && words[position % POSITIONS_PER_PAGE / 64] >> position % 64 & 1;
}

/* Adds positions of a segment of `rows` rows. False if one is a member already, or on failure. The
 * set may then have some of the others. */
bool position_set_add(connection *conn, position_set *set, uint32_t rows, seq_stretch added);
/* `position` is a member. */
void position_set_remove(position_set *set, uint32_t position);
/* `copy` is empty. */
void position_set_copy(connection *conn, position_set *copy, const position_set *set);
void position_set_free(position_set *set);

uint32_t position_set_count(const position_set *set, seq_stretch within);

/* The first member in a stretch, or the first position there that is none; otherwise its end. */
uint32_t position_set_next(const position_set *set, seq_stretch within);
uint32_t position_set_next_gap(const position_set *set, seq_stretch within);

/* The first consecutive members in a stretch. It is empty if there are none. */
static inline seq_stretch position_set_next_run(const position_set *set, seq_stretch within) {
    within.first = position_set_next(set, within);
    return (seq_stretch){within.first, position_set_next_gap(set, within)};
}

/* A stretch without the members at either end of it. */
seq_stretch position_set_trim(const position_set *set, seq_stretch within);

#endif
