/*
 * Many walks through digit vectors at once, as a template: include a bits/simd/ header first.
 *
 * A lane is one walk over consecutive levels. All the lanes take their first step, then those that
 * are left their second, and so on. Each step's bytes are fetched while earlier lanes are worked
 * on, and no branch depends on how far a lane has to go.
 */
#include "bits/digits/digits_kernel.h"

enum {
    MAX_LANES = 256,
    LANES_AHEAD = 4 /* steps that take about as long as a cache miss */
};

_Static_assert(3 * LANES_AHEAD + 2 <= SEQ_POINTER_LIFE, "a spot must last until its turn");

#define LOST_LANE UINT32_MAX

typedef struct lane {
    const seq_digits *level;
    uint32_t position;
    uint32_t path;  /* digits, the first level's lowest */
    uint32_t shift; /* where in the path this level's digit starts */
    uint32_t left;  /* levels */
} lane;

typedef enum lane_move {
    LANE_FORWARD, /* with the path's digit */
    LANE_FOLLOW,  /* with the digit that is there, which is added to the path */
    LANE_READ     /* only adds that digit */
} lane_move;

/* Lists the lanes with more than `keep` levels left. */
KERNEL_INLINE size_t list_lanes(const lane *lanes, size_t count, uint32_t keep, uint8_t *order) {
    size_t listed = 0;
    for (size_t i = 0; i < count; i++) {
        order[listed] = (uint8_t)i;
        listed += lanes[i].left > keep;
    }
    return listed;
}

KERNEL_INLINE unsigned digit_of_lane(const lane *own) {
    return own->path >> own->shift & own->level->shape->digit_mask;
}

KERNEL_INLINE spot approach(const lane *own, lane_move move) {
    const seq_planes *shape = own->level->shape;
    if (move == LANE_READ) {
        const uint8_t *half = half_at(own->level, own->position / SEQ_HALF_DIGITS);
        SEQ_PREFETCH(unit_in(half, shape, own->position));
        SEQ_PREFETCH(unit_in(half, shape, own->position) + shape->unit_bytes - 1);
        return (spot){.half = half};
    }
    spot at = spot_at(own->level, own->position);
    prefetch_units((uintptr_t)at.half, shape, own->position);
    SEQ_PREFETCH(at.counters);
    SEQ_PREFETCH(at.supers);
    return at;
}

KERNEL_INLINE void step_down(lane *own, spot at, lane_move move) {
    const seq_digits *level = own->level;
    unsigned digit =
        move == LANE_FORWARD ? digit_of_lane(own) : digit_in(at.half, level->shape, own->position);
    if (move != LANE_FORWARD) own->path |= digit << own->shift;
    if (move != LANE_READ) own->position = forward_at(level, at, digit, own->position);
    own->shift += level->width;
    own->level++;
}

KERNEL_INLINE void lanes_down(lane *lanes, size_t count, lane_move move, uint32_t keep) {
    uint8_t order[MAX_LANES];
    spot spots[2 * LANES_AHEAD];
    for (count = list_lanes(lanes, count, keep, order); count > 0;) {
        size_t kept = 0;
        for (size_t next = 0; next < count + LANES_AHEAD; next++) {
            if (next < count)
                spots[next % SEQ_COUNT_OF(spots)] = approach(&lanes[order[next]], move);
            if (next < LANES_AHEAD) continue;
            size_t i = next - LANES_AHEAD;
            lane *own = &lanes[order[kept] = order[i]];
            kept += --own->left > keep;
            step_down(own, spots[i % SEQ_COUNT_OF(spots)], move);
        }
        count = kept;
    }
}

KERNEL_SHARED void lanes_forward(lane *lanes, size_t count) {
    lanes_down(lanes, count, LANE_FORWARD, 0);
}

/* Stops `keep` levels short. */
KERNEL_SHARED void lanes_follow(lane *lanes, size_t count, uint32_t keep) {
    lanes_down(lanes, count, LANE_FOLLOW, keep);
}

/* Reads each lane's whole path. Its position then means nothing. */
KERNEL_INLINE void lanes_read(lane *lanes, size_t count) {
    lanes_follow(lanes, count, 1);
    lanes_down(lanes, count, LANE_READ, 0);
}

/* ---- Upwards. A step reads a sample, then counters, then digits: three stages in a pipeline. ----
 */

typedef struct ascent {
    lane *own;
    unsigned digit;
    uint32_t guess;
    gap at;
} ascent;

/* Moves to the level above, unless the lane's index there belongs to another digit. */
KERNEL_INLINE bool begin_ascent(lane *own, ascent *step) {
    own->shift -= (--own->level)->width;
    step->own = own;
    step->digit = digit_of_lane(own);
    bool on_path = is_index_of(own->level, step->digit, own->position);
    own->left = on_path ? own->left - 1 : 0;
    if (SEQ_UNLIKELY(!on_path))
        own->position = LOST_LANE;
    else
        seq_pages_prefetch(own->level->pages, sample_offset(own->level, own->position));
    return on_path;
}

KERNEL_INLINE void guess_ascent(ascent *step) {
    const lane *own = step->own;
    step->guess = guess_in(sampled_stretch(own->level, step->digit, own->position), own->position);
    /* The cache lines that try_gaps() reads */
    uint32_t last = SEQ_MIN(gap_of(step->guess) + 1, own->level->length / BLOCK_DIGITS);
    prefetch_counters(own->level, last - SEQ_MIN(last, 3));
    prefetch_counters(own->level, last - SEQ_MIN(last, 1));
    prefetch_counters(own->level, last);
}

KERNEL_INLINE void aim_ascent(ascent *step) {
    const lane *own = step->own;
    step->at = gap_near(own->level, step->digit, own->position, step->guess);
    prefetch_half(own->level, 2 * step->at.number - 1 + likelier_half(step->at, own->position));
}

KERNEL_INLINE void finish_ascent(const ascent *step) {
    lane *own = step->own;
    own->position = backward_in_gap(own->level, step->digit, own->position, step->at);
}

/* Undoes lanes_forward(): each lane starts below its last level. One whose position is not an
 * occurrence of its path ends at LOST_LANE. */
KERNEL_SHARED void lanes_backward(lane *lanes, size_t count) {
    enum {
        LAG = 3
    };
    uint8_t order[MAX_LANES];
    ascent steps[MAX_LANES];
    for (size_t listed; (listed = list_lanes(lanes, count, 0, order)) > 0;) {
        size_t begun = 0;
        for (size_t i = 0; i < listed; i++) begun += begin_ascent(&lanes[order[i]], &steps[begun]);
        for (size_t i = 0; i < begun + (size_t)2 * LAG; i++) {
            if (i < begun) guess_ascent(&steps[i]);
            if (i - LAG < begun) aim_ascent(&steps[i - LAG]);
            if (i - (size_t)2 * LAG < begun) finish_ascent(&steps[i - (size_t)2 * LAG]);
        }
    }
}
