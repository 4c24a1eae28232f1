/*
 * Many walks through digit vectors at once, as a template: include the plain or the fast form's
 * first. All the walks take their first step, then those that are left their second, and so on. So
 * a step's bytes are fetched while the other walks are worked on.
 */

enum {
    MAX_LANES = 256
};

#define LOST_LANE UINT32_MAX

/* ---- Downwards. Lanes that share their levels go as a convoy, whose loop has the level's
 * description in registers, and no branch on how far a lane has to go. ---- */

typedef struct lane {
    uint32_t position;
    uint32_t path; /* digits, the first level's lowest */
} lane;

typedef struct convoy {
    lane *first, *end;
    const seq_digits *level, *last;
    unsigned shift; /* where in a path this level's digit starts */
} convoy;

typedef enum lane_move {
    LANE_FORWARD, /* with the path's digit */
    LANE_FOLLOW,  /* with the digit that is there, which is added to the path */
    LANE_READ     /* the same, but the last level only adds its digit */
} lane_move;

KERNEL_INLINE void move_lane(const seq_digits *level, unsigned shift, lane_move move, lane *own) {
    uint32_t position = own->position;
    if (move == LANE_FORWARD)
        position = digits_forward(level, lowest_digit(level, own->path >> shift), position);
    else
        own->path |= digits_follow(level, &position) << shift;
    own->position = position;
}

/* Takes one step, and starts loading the next. */
KERNEL_INLINE void move_convoy(const convoy *all, lane_move move) {
    const seq_digits level = *all->level; /* copies, which no store can be taken to change */
    unsigned shift = all->shift;
    lane *end = all->end;
    if (all->level == all->last) {
        for (lane *own = all->first; own < end; own++) {
            if (move == LANE_READ)
                own->path |= digits_get(&level, own->position) << shift;
            else
                move_lane(&level, shift, move, own);
        }
        return;
    }
    const seq_digits next = all->level[1];
    bool only_read = move == LANE_READ && all->level + 1 == all->last;
    for (lane *own = all->first; own < end; own++) {
        move_lane(&level, shift, move, own);
        if (only_read)
            digits_prefetch_get(&next, own->position);
        else
            digits_prefetch(&next, own->position);
    }
}

/* Takes convoys through their last levels, and uses them up. */
KERNEL_INLINE void move_convoys(convoy *convoys, size_t count, lane_move move) {
    for (size_t kept; count > 0; count = kept) {
        kept = 0;
        for (size_t i = 0; i < count; i++) {
            convoy *all = &convoys[i];
            move_convoy(all, move);
            if (all->level == all->last) continue;
            all->shift += width_of(all->level++);
            convoys[kept++] = *all;
        }
    }
}

KERNEL_SHARED void convoys_forward(convoy *convoys, size_t count) {
    move_convoys(convoys, count, LANE_FORWARD);
}

KERNEL_SHARED void convoys_follow(convoy *convoys, size_t count) {
    move_convoys(convoys, count, LANE_FOLLOW);
}

/* The lanes' positions then mean nothing. */
KERNEL_SHARED void convoys_read(convoy *convoys, size_t count) {
    move_convoys(convoys, count, LANE_READ);
}

/* ---- Upwards. A step reads a sample, then counters, then digits, each in a pass of its own. ----
 */

/* It starts below its last level. */
typedef struct climber {
    const seq_digits *level;
    uint32_t position;
    uint32_t path, shift; /* the digits of the levels that are left lie below bit `shift` */
    uint32_t left;
    unsigned digit;
    uint32_t guess;
    gap at;
} climber;

/* Moves to the level above, unless the position there is an index of another digit. */
KERNEL_INLINE bool begin_ascent(climber *own) {
    own->shift -= width_of(--own->level);
    own->left--;
    own->digit = lowest_digit(own->level, own->path >> own->shift);
    if (SEQ_UNLIKELY(!is_index_of(own->level, own->digit, own->position))) {
        own->position = LOST_LANE;
        return false;
    }
    prefetch_sample(own->level, own->position);
    return true;
}

KERNEL_INLINE void prefetch_gap(const climber *own) {
    prefetch_span(own->level, first_span(own->at) + likelier_span(own->at, own->position));
}

/* Those whose guesses were poor search side by side. */
KERNEL_SHARED void search_gaps(climber **astray, size_t count) {
    gap_search searches[MAX_LANES];
    for (size_t i = 0; i < count; i++) {
        const climber *own = astray[i];
        searches[i] = start_search(own->level, own->digit, own->position, own->guess);
    }
    for (size_t kept; count > 0; count = kept) {
        kept = 0;
        for (size_t i = 0; i < count; i++) {
            climber *own = astray[i];
            if (search_on(own->level, own->digit, own->position, &searches[i], &own->at)) {
                prefetch_gap(own);
                continue;
            }
            uint32_t row = SEQ_MIN(searches[i].next, own->level->length / BLOCK_DIGITS);
            prefetch_counters(own->level, row - (row > 0));
            prefetch_counters(own->level, row);
            searches[kept] = searches[i];
            astray[kept++] = own;
        }
    }
}

KERNEL_INLINE void find_gaps(climber *const *live, size_t count) {
    for (size_t i = 0; i < count; i++) {
        climber *own = live[i];
        own->guess = guess_of(own->level, own->digit, own->position);
        prefetch_gaps(own->level, own->guess);
    }
    climber *astray[MAX_LANES];
    size_t missed = 0;
    for (size_t i = 0; i < count; i++) {
        climber *own = astray[missed] = live[i];
        missed += !try_gaps(own->level, own->digit, own->position, own->guess, &own->at);
        prefetch_gap(own);
    }
    if (missed > 0) search_gaps(astray, missed);
}

/* Undoes convoys_forward(). One whose position is not an occurrence of its path ends at LOST_LANE.
 */
KERNEL_SHARED void climb_all(climber *climbers, size_t count) {
    climber *live[MAX_LANES];
    size_t listed = 0;
    for (size_t i = 0; i < count; i++) {
        live[listed] = &climbers[i];
        listed += climbers[i].left > 0;
    }
    while (listed > 0) {
        count = 0;
        for (size_t i = 0; i < listed; i++) count += begin_ascent(live[count] = live[i]);
        find_gaps(live, count);
        listed = 0;
        for (size_t i = 0; i < count; i++) {
            climber *own = live[listed] = live[i];
            own->position = backward_in_gap(own->level, own->digit, own->position, own->at);
            listed += own->left > 0;
        }
    }
}
