/*
 * A funnel: for each `who`, the longest chain of events that pass steps 1, 2, ... within a window.
 *
 * Of the chains of one length so far, the one that started last outlives the rest. So one reading
 * that keeps that start for each length finds the level, and the time at which it is first reached.
 * No chain that long ends sooner, so the earliest starts at the first event within a window of that
 * time. A second reading follows it, if its rowids are wanted. With no window that one is enough.
 *
 * Space: at most 16 bytes and 8 for each step, for each `who` that has an event.
 */
#ifndef EXT_EVENTS_FUNNEL_H
#define EXT_EVENTS_FUNNEL_H

#include "events/timeline.h"

typedef struct funnel_state {
    uint32_t level;
    uint32_t followed; /* rows of the chain */
    /* For each length but the greatest, the latest start; and in the end the chain's rowids. Past
     * those is the time at which the level was reached. Only what is needed is there. */
    int64_t marks[];
} funnel_state;

/* Zeroed, it is empty. */
typedef struct funnel {
    connection *conn;
    bool has_window, has_reals, has_rowids;
    size_t step_count;
    uint64_t window;
    double real_window;

    group_keys whos;
    char *memory, *states; /* by number, from the start of a cache line */
    size_t state_size, state_count, state_capacity;
    /* Those that pass the first step, from group_keys_sort(). A value is a number, and then a
     * level. */
    seq_pair *entered;
    size_t count;
} funnel;

/* `window` is NULL, or an integer or a CELL_REAL that is not negative; for dates it is seconds. */
void funnel_find(funnel *found, const event_query *query, cell window, bool wants_rowids);
void funnel_free(funnel *found);

static inline funnel_state *funnel_state_of(const funnel *found, uint32_t who) {
    return (funnel_state *)(void *)(found->states + who * found->state_size);
}

/* These take a place in `entered`. */
static inline uint32_t funnel_number(const funnel *found, size_t at) {
    return (uint32_t)(found->entered[at].value >> 8);
}

static inline uint32_t funnel_level(const funnel *found, size_t at) {
    return (uint8_t)found->entered[at].value;
}

static inline cell funnel_who(const funnel *found, size_t at) {
    if (type_has_bytes(found->whos.type))
        return group_keys_key(&found->whos, funnel_number(found, at));
    return key_cell(found->whos.type, found->entered[at].key);
}

#endif
