/*
 * Many walks through digit vectors at once, as a template: include the plain or the fast form's
 * first. All the walks take their first step, then those that are left their second, and so on. So
 * a step's bytes are fetched while the other walks are worked on.
 */

enum {
    MAX_LANES = 256,
    LANES_AHEAD = 32, /* steps that take longer than a cache miss */
    GROUP_LANES = 16  /* where the lanes could all be one group */
};

#define LOST_LANE UINT32_MAX

/* ---- Downwards. Lanes that share their levels go as a group, whose loop has the level's
 * description in registers, and no branch on how far a lane has to go. ---- */

typedef struct lane {
    uint32_t position;
    uint32_t path; /* digits, the first level's lowest */
} lane;

typedef struct lane_group {
    lane *first, *end;
    const seq_digits *level, *last;
    unsigned shift; /* where in a path this level's digit starts */
} lane_group;

typedef enum lane_move {
    LANE_FORWARD, /* with the path's digit */
    LANE_FOLLOW,  /* with the digit that is there, which is added to the path */
    LANE_READ,    /* only adds that digit */
    LANE_AIM,     /* starts loading what the first two will read */
    LANE_AIM_READ
} lane_move;

/* The level is copied, with a constant for its width, so that no store can be taken to change it.
 */
KERNEL_INLINE void move_at_width(const lane_group *all, lane_move move, unsigned width) {
    static const seq_planes shapes[] = SEQ_ALL_PLANES;
    seq_digits level = *all->level;
    level.width = width;
    level.shape = &shapes[width - 1];
    unsigned shift = all->shift;
    for (lane *own = all->first, *end = all->end; own < end; own++) {
        uint32_t position = own->position;
        if (move == LANE_AIM) {
            digits_prefetch(&level, position);
        } else if (move == LANE_AIM_READ) {
            digits_prefetch_get(&level, position);
        } else if (move == LANE_READ) {
            own->path |= digits_get(&level, position) << shift;
        } else if (move == LANE_FOLLOW) {
            own->path |= digits_follow(&level, &position) << shift;
            own->position = position;
        } else {
            own->position =
                digits_forward(&level, lowest_digit(&level, own->path >> shift), position);
        }
    }
}

KERNEL_INLINE void move_lanes(const lane_group *all, lane_move move) {
    unsigned width = width_of(all->level);
    if (width == 4)
        move_at_width(all, move, 4);
    else if (width == 3)
        move_at_width(all, move, 3);
    else if (width == 2)
        move_at_width(all, move, 2);
    else
        move_at_width(all, move, 1);
}

KERNEL_SHARED void aim_group(const lane_group *all, lane_move move) {
    if (move == LANE_READ && all->level == all->last)
        move_lanes(all, LANE_AIM_READ);
    else
        move_lanes(all, LANE_AIM);
}

KERNEL_SHARED void move_group(const lane_group *all, lane_move move) {
    if (move == LANE_FORWARD)
        move_lanes(all, LANE_FORWARD);
    else if (move == LANE_READ && all->level == all->last)
        move_lanes(all, LANE_READ);
    else
        move_lanes(all, LANE_FOLLOW);
}

/* Takes groups through their last levels, and uses them up. To read, it follows all but the last
 * level, and the positions then mean nothing. */
KERNEL_SHARED void move_groups(lane_group *groups, size_t count, lane_move move) {
    size_t aimed = 0;
    size_t ahead = 0; /* lanes that are aimed at their first level, and have not moved */
    for (size_t kept, first_count = count; count > 0; count = kept) {
        kept = 0;
        for (size_t i = 0; i < count; i++) {
            lane_group *all = &groups[i];
            size_t size = (size_t)(all->end - all->first);
            for (; aimed < first_count && ahead < size + LANES_AHEAD; aimed++) {
                aim_group(&groups[aimed], move);
                ahead += (size_t)(groups[aimed].end - groups[aimed].first);
            }
            ahead -= SEQ_MIN(ahead, size);
            move_group(all, move);
            if (all->level == all->last) continue;
            all->shift += width_of(all->level++);
            aim_group(all, move);
            groups[kept++] = *all;
        }
    }
}

/* Takes lanes through one vector. */
KERNEL_INLINE void cross_vector(const seq_digits *vector, lane *lanes, size_t count,
                                lane_move move) {
    lane_group groups[MAX_LANES / GROUP_LANES];
    size_t formed = 0;
    for (size_t i = 0; i < count; i += GROUP_LANES)
        groups[formed++] =
            (lane_group){lanes + i, lanes + SEQ_MIN(i + GROUP_LANES, count), vector, vector, 0};
    move_groups(groups, formed, move);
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

/* Each tries its gap's likelier span. Those that need the other then wait for it together. */
KERNEL_INLINE void cross_gaps(climber *const *live, size_t count) {
    climber *unlucky[MAX_LANES];
    size_t missed = 0;
    for (size_t i = 0; i < count; i++) {
        climber *own = unlucky[missed] = live[i];
        uint32_t index = own->position;
        span_matches matches;
        uint32_t holds = search_span(own->level, own->digit, index, own->at,
                                     likelier_span(own->at, index), &matches);
        own->position ^= (index ^ position_in(own->level, &matches, index)) & (0 - holds);
        missed += !holds;
    }
    for (size_t i = 0; i < missed; i++) {
        const climber *own = unlucky[i];
        prefetch_span(own->level, first_span(own->at) + !likelier_span(own->at, own->position));
    }
    for (size_t i = 0; i < missed; i++) {
        climber *own = unlucky[i];
        own->position = backward_in_gap(own->level, own->digit, own->position, own->at);
    }
}

/* Undoes LANE_FORWARD. One whose position is not an occurrence of its path ends at LOST_LANE.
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
        cross_gaps(live, count);
        listed = 0;
        for (size_t i = 0; i < count; i++) {
            live[listed] = live[i];
            listed += live[i]->left > 0;
        }
    }
}
