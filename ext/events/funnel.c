#include "events/funnel.h"

#include "bits/word.h"

enum {
    MICROSECONDS = 1000000,
    STATES_AHEAD = 32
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
    if (found->has_reals)
        return last <= first || seq_key_real(last) - seq_key_real(first) <= found->real_window;
    return seq_distance(SEQ_MIN(first, last), last) <= found->window;
}

/* A state is zeroed when its `who` is first met, which also brings it into the processor's cache.
 */
static bool reserve_states(funnel *found, size_t room) {
    size_t count = group_keys_limit(&found->whos);
    size_t size = found->state_size;
    if (SEQ_MAX(count, room) > found->state_capacity) {
        size_t most = (SEQ_LARGE_ALLOCATION - SEQ_CACHE_LINE) / size;
        room = SEQ_MAX(SEQ_MAX(count, room), SEQ_MIN(2 * found->state_capacity, most));
        char *memory = allocate(found->conn, (uint64_t)room * size + SEQ_CACHE_LINE, 1);
        if (!memory) return false;
        char *states = memory + -(uintptr_t)memory % SEQ_CACHE_LINE;
        if (found->memory) memcpy(states, found->states, found->state_count * size);
        sqlite3_free(found->memory);
        found->memory = memory;
        found->states = states;
        found->state_capacity = room;
    }
    memset(found->states + found->state_count * size, 0, (count - found->state_count) * size);
    found->state_count = count;
    return true;
}

static inline funnel_state *state_for(const funnel *found, const event *events, size_t at,
                                      size_t count) {
    const char *ahead =
        (const char *)funnel_state_of(found, events[SEQ_MIN(at + STATES_AHEAD, count - 1)].who);
    SEQ_PREFETCH(ahead);
    SEQ_PREFETCH(ahead + found->state_size - 1);
    return funnel_state_of(found, events[at].who);
}

/* ---- The level ---- */

static inline int64_t either(bool is_first, int64_t first, int64_t second) {
    return second ^ ((first ^ second) & -(int64_t)is_first);
}

/* Neither the step nor what it comes to can be predicted, so there is no branch on them. */
SEQ_INLINE void take_step(const funnel *found, funnel_state *state, unsigned step, int64_t time) {
    int64_t start = either(step == 0, time, state->marks[step - (step > 0)]);
    bool extends = (step <= state->level) & fits_window(found, start, time);
    bool is_kept = step + 1 < found->step_count;
    int64_t *mark = &state->marks[step & (0 - (unsigned)is_kept)];
    *mark = either(extends & is_kept, start, *mark);
    bool rises = extends & (step == state->level);
    state->level += rises;
    int64_t *end = &state->marks[found->has_rowids ? found->step_count : 0];
    if (found->has_rowids) *end = either(rises, time, *end);
}

static void raise_levels(void *user, const event *events, size_t count) {
    if (!reserve_states(user, 0)) return;
    const funnel found =
        *(funnel *)user; /* so that the stores below cannot be taken to change it */
    for (size_t i = 0; i < count; i++) {
        funnel_state *state = state_for(&found, events, i, count);
        /* The later steps come first, so that the row cannot follow itself. */
        for (uint32_t steps = events[i].passed; steps != 0;) {
            unsigned step = seq_bit_width(steps) - 1;
            steps ^= (uint32_t)1 << step;
            take_step(&found, state, step, events[i].time);
        }
    }
}

static void restart_level(void *user, uint32_t who) {
    funnel_state_of(user, who)->level = 0;
}

/* ---- The chain ---- */

static void follow_chains(void *user, const event *events, size_t count) {
    if (!reserve_states(user, 0)) return;
    const funnel *found = user;
    for (size_t i = 0; i < count; i++) {
        funnel_state *state = state_for(found, events, i, count);
        uint32_t passes = (uint64_t)events[i].passed >> state->followed & 1;
        if (!found->has_rowids) state->level = state->followed += passes;
        if (!found->has_rowids || !passes) continue;
        if (!found->has_window)
            state->level = state->followed + 1;
        else if (state->followed == state->level ||
                 !fits_window(found, events[i].time, state->marks[found->step_count]))
            continue;
        state->marks[state->followed++] = events[i].rowid;
    }
}

static void restart_chain(void *user, uint32_t who) {
    funnel_state *state = funnel_state_of(user, who);
    state->followed = 0;
    if (!((funnel *)user)->has_window) state->level = 0;
}

static void list_entered(funnel *found) {
    size_t limit = group_keys_limit(&found->whos);
    found->entered =
        reserve_states(found, 0) ? allocate(found->conn, limit, sizeof *found->entered) : NULL;
    if (!found->entered) return;
    for (uint32_t who = 1; who < limit; who++) {
        uint32_t level = funnel_state_of(found, who)->level;
        found->entered[found->count] = (seq_pair){who, (int64_t)who << 8 | level};
        found->count += level > 0;
    }
    group_keys_sort(&found->whos, found->entered, found->count);
}

void funnel_find(funnel *found, const event_query *query, cell window, bool wants_rowids) {
    const table *rows = query->steps->columns.rows;
    found->conn = rows->conn;
    found->step_count = query->step_count;
    found->has_rowids = wants_rowids;
    found->whos = group_keys_new(rows, (key_rule){query->who, .form = KEY_VALUE});
    set_window(found, window, column_or_rowid_type(rows, query->time));
    size_t marks = wants_rowids        ? query->step_count + found->has_window
                   : found->has_window ? SEQ_MAX(query->step_count - 1, 1)
                                       : 0;
    found->state_size = sizeof(funnel_state) + marks * sizeof(int64_t);
    uint64_t passing = 0;
    for (size_t i = 0; i < query->step_count && column_has_many_values(rows, query->who); i++)
        passing += json_filter_estimate(&query->steps[i], WHOLE_RANGE);
    /* Growing large arrays step by step would take as long as all the rest. */
    size_t expected = group_keys_expect(&found->whos, rows, passing, false);
    reserve_states(found, expected + 1);
    if (found->has_window)
        timeline_run(query, &found->whos, &(event_sink){found, raise_levels, restart_level});
    if (wants_rowids || !found->has_window)
        timeline_run(query, &found->whos, &(event_sink){found, follow_chains, restart_chain});
    if (!failed(found->conn)) list_entered(found);
    if (failed(found->conn)) found->count = 0;
}

void funnel_free(funnel *found) {
    group_keys_free(&found->whos);
    sqlite3_free(found->memory);
    sqlite3_free(found->entered);
    *found = (funnel){0};
}
