#include "query/funnel.h"

#include "bits/word.h"

enum {
    MICROSECONDS = 1000000,
    MOST_RESERVED_WHOS = 1 << 21,
    STATES_AHEAD = 8
};

static void set_window(funnel *found, cell window, cell_type time) {
    found->has_window = window.type != CELL_NULL;
    found->has_reals = type_is_real(time);
    found->real_window = window.type == CELL_REAL ? cell_real(&window) : (double)window.integer;
    double ticks = time == CELL_TEXT ? found->real_window * MICROSECONDS + 0.5 : found->real_window;
    found->window = ticks < 0x1p64 ? (uint64_t)ticks : UINT64_MAX;
    if (time == CELL_INTEGER && window.type == CELL_INTEGER)
        found->window = (uint64_t)window.integer;
}

static inline bool fits_window(const funnel *found, int64_t first, int64_t last) {
    if (last <= first) return true;
    if (found->has_reals) return seq_key_real(last) - seq_key_real(first) <= found->real_window;
    return seq_distance(first, last) <= found->window;
}

static bool reserve_states(funnel *found) {
    char *states = grow_zeroed(found->conn, found->states, &found->state_capacity,
                               coder_limit(&found->whos), found->state_size);
    if (states) found->states = states;
    return states != NULL;
}

static inline funnel_state *state_for(const funnel *found, const event *events, size_t at,
                                      size_t count) {
    SEQ_PREFETCH(funnel_state_of(found, events[SEQ_MIN(at + STATES_AHEAD, count - 1)].who));
    return funnel_state_of(found, events[at].who);
}

/* ---- The level ---- */

static void raise_levels(void *user, const event *events, size_t count) {
    if (!reserve_states(user)) return;
    const funnel found =
        *(funnel *)user; /* so that the stores below cannot be taken to change it */
    for (size_t i = 0; i < count; i++) {
        funnel_state *state = state_for(&found, events, i, count);
        int64_t time = events[i].time;
        uint64_t steps = events[i].passed & (((uint64_t)2 << state->level) - 1);
        /* The later steps come first, so that the row cannot follow itself. */
        while (steps != 0) {
            unsigned step = seq_bit_width(steps) - 1;
            steps ^= (uint64_t)1 << step;
            int64_t start = step == 0 ? time : state->marks[step - 1];
            if (!fits_window(&found, start, time)) continue;
            state->marks[step] = start;
            if (step < state->level) continue;
            state->level++;
            state->end = time;
        }
    }
}

static void restart_level(void *user, uint32_t who) {
    funnel_state_of(user, who)->level = 0;
}

/* ---- The chain ---- */

static void follow_chains(void *user, const event *events, size_t count) {
    if (!reserve_states(user)) return;
    const funnel *found = user;
    for (size_t i = 0; i < count; i++) {
        funnel_state *state = state_for(found, events, i, count);
        if (!((uint64_t)events[i].passed >> state->followed & 1)) continue;
        if (!found->has_window)
            state->level = state->followed + 1;
        else if (state->followed == state->level || !fits_window(found, events[i].time, state->end))
            continue;
        state->marks[state->followed++] = events[i].rowid;
    }
}

static void restart_chain(void *user, uint32_t who) {
    funnel_state *state = funnel_state_of(user, who);
    state->followed = 0;
    if (!((funnel *)user)->has_window) state->level = 0;
}

/* At most the rows of the steps, and the distinct `who`s of one segment. */
static size_t likely_whos(const event_query *query) {
    const table *rows = query->steps->columns.rows;
    uint64_t distinct = 0;
    for (size_t i = 0; i < rows->segment_count && query->who != ROWID_COLUMN; i++)
        distinct = SEQ_MAX(distinct, rows->segments[i]->columns[query->who].entry.distinct);
    uint64_t events = 0;
    scan cursor = {0};
    for (const json_filter *step = query->steps; step < query->steps + query->step_count; step++) {
        size_t ranges = json_filter_range_count(step);
        if (ranges == 0 || events >= distinct) continue;
        range hull = {json_filter_range(step, 0).first, json_filter_range(step, ranges - 1).last};
        json_filter_scan(step, hull, &cursor);
        if (!range_is_empty(hull) && !failed(rows->conn)) events += scan_estimate(&cursor);
    }
    scan_free(&cursor);
    return (size_t)SEQ_MIN(SEQ_MIN(events, distinct), MOST_RESERVED_WHOS);
}

/* Growing large arrays step by step would take as long as all the rest. */
static void reserve_whos(funnel *found, size_t count) {
    found->states = allocate_zeroed(found->conn, count + 1, found->state_size);
    found->state_capacity = found->states ? count + 1 : 0;
    if (found->whos.type != CELL_TEXT) intlist_reserve(found->conn, &found->whos.numbers, count);
}

static void list_entered(funnel *found) {
    size_t limit = coder_limit(&found->whos);
    found->entered =
        reserve_states(found) ? allocate(found->conn, limit, sizeof *found->entered) : NULL;
    if (!found->entered) return;
    for (uint32_t who = 1; who < limit; who++) {
        uint32_t level = funnel_state_of(found, who)->level;
        found->entered[found->count] = (seq_pair){who, (int64_t)who << 8 | level};
        found->count += level > 0;
    }
    coder_sort(&found->whos, found->entered, found->count);
}

void funnel_find(funnel *found, const event_query *query, cell window, bool wants_rowids) {
    const table *rows = query->steps->columns.rows;
    found->conn = rows->conn;
    found->state_size = sizeof(funnel_state) + query->step_count * sizeof(int64_t);
    found->whos = coder_new(rows, (key_rule){query->who, KEY_VALUE, 1});
    set_window(found, window, column_or_rowid_type(rows, query->time));
    reserve_whos(found, likely_whos(query));
    if (found->has_window)
        timeline_run(query, &found->whos, &(event_sink){found, raise_levels, restart_level});
    if (wants_rowids || !found->has_window)
        timeline_run(query, &found->whos, &(event_sink){found, follow_chains, restart_chain});
    if (!failed(found->conn)) list_entered(found);
    if (failed(found->conn)) found->count = 0;
}

void funnel_free(funnel *found) {
    coder_free(&found->whos);
    sqlite3_free(found->states);
    sqlite3_free(found->entered);
    *found = (funnel){0};
}
