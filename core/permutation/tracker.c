#include "permutation/tracker.h"

#include "bits/logarithm.h"
#include "runtime/env.h"

#define NONE UINT32_MAX

enum {
    TREE_LEVELS = 5,   /* 64^5 is SEQ_MAX_LENGTH */
    CANDIDATES = 4,    /* the nearest tracks that are weighed, in each direction */
    STEP_MEMORY = 256, /* a track's step is a moving average over about this many */
    GUESS_PENALTY = 3, /* bits, for a track of one element, which has no step yet */
    TAIL_SCALE = 4,    /* steps */
    TAIL_POWER = 6,
    STRAY_LENGTH = 16, /* shorter tracks are taken for chance */
    MIN_MEAN_LENGTH = 4
};

/* ---- The tracks' last elements in one direction: a set, as a tree of bitmaps ---- */

typedef struct front {
    uint64_t *levels[TREE_LEVELS];
    uint32_t *track_at; /* for each member */
} front;

static bool front_start(const seq_env *env, uint32_t length, front *tops) {
    bool complete = (tops->track_at = seq_allocate(env, length, sizeof *tops->track_at)) != NULL;
    for (unsigned level = 0; level < TREE_LEVELS; level++) {
        length /= 64;
        tops->levels[level] = seq_allocate_zeroed(env, length + 1, sizeof(uint64_t));
        complete &= tops->levels[level] != NULL;
    }
    return complete;
}

static void front_free(const seq_env *env, front *tops) {
    for (unsigned level = 0; level < TREE_LEVELS; level++) seq_free(env, tops->levels[level]);
    seq_free(env, tops->track_at);
}

static void front_add(front *tops, uint32_t key, uint32_t track) {
    tops->track_at[key] = track;
    for (unsigned level = 0; level < TREE_LEVELS; level++, key /= 64)
        tops->levels[level][key / 64] |= (uint64_t)1 << key % 64;
}

static void front_remove(front *tops, uint32_t key) {
    for (unsigned level = 0; level < TREE_LEVELS; level++, key /= 64)
        if ((tops->levels[level][key / 64] &= ~((uint64_t)1 << key % 64)) != 0) return;
}

/* The greatest member below `key`, or NONE. */
static uint32_t front_before(const front *tops, uint32_t key) {
    for (unsigned level = 0; level < TREE_LEVELS; level++, key /= 64) {
        uint64_t below = tops->levels[level][key / 64] & seq_low_mask(key % 64);
        if (below == 0) continue;
        key = key / 64 * 64 + seq_bit_width(below) - 1;
        while (level-- > 0) key = key * 64 + seq_bit_width(tops->levels[level][key]) - 1;
        return key;
    }
    return NONE;
}

/* ---- Tracking. Keys ascend along a track: for a falling one they are slots from the end. ---- */

typedef struct track {
    uint64_t step; /* times STEP_MEMORY */
    uint32_t length;
    uint32_t keys[2]; /* of its last element. With one element it is in both fronts. */
    bool falls;
} track;

typedef struct tracker {
    front fronts[2];
    track *tracks;
    size_t count, capacity;
    uint64_t start_cost;
} tracker;

/* The bits that say where an element is, if it goes on from a track by `gap`. A track takes its
 * turn as rarely as its step is long. Gaps follow a power law: runs that cross swap tracks, and
 * under a lighter tail the long gaps that this leaves would break them up. */
static uint64_t cost_of(const track *path, uint32_t gap) {
    if (path->length == 1) return 2 * seq_rough_lg(gap) + GUESS_PENALTY * SEQ_LG_ONE;
    uint64_t lg_step = seq_rough_lg(path->step) - seq_rough_lg(STEP_MEMORY);
    uint64_t scale = TAIL_SCALE * path->step;
    uint64_t lg_excess = seq_rough_lg(scale + (uint64_t)gap * STEP_MEMORY) - seq_rough_lg(scale);
    return 2 * lg_step + TAIL_POWER * lg_excess;
}

/* The likeliest track for an element, and its direction; or NONE. */
static uint32_t likeliest(const tracker *radar, const uint32_t keys[2], bool *falls) {
    uint64_t least = radar->start_cost;
    uint32_t best = NONE;
    for (unsigned direction = 0; direction < 2; direction++) {
        const front *tops = &radar->fronts[direction];
        uint32_t key = keys[direction];
        for (int tries = 0; tries < CANDIDATES && (key = front_before(tops, key)) != NONE;
             tries++) {
            uint64_t cost = cost_of(&radar->tracks[tops->track_at[key]], keys[direction] - key);
            if (cost >= least) continue;
            least = cost;
            best = tops->track_at[key];
            *falls = direction;
        }
    }
    return best;
}

static void extend(tracker *radar, uint32_t number, bool falls, uint32_t key) {
    track *path = &radar->tracks[number];
    uint64_t gap = key - path->keys[falls];
    if (path->length == 1) front_remove(&radar->fronts[!falls], path->keys[!falls]);
    front_remove(&radar->fronts[falls], path->keys[falls]);
    front_add(&radar->fronts[falls], key, number);
    uint64_t weight = SEQ_MIN(path->length, STEP_MEMORY);
    path->step = (path->step * (weight - 1) + gap * STEP_MEMORY) / weight;
    path->keys[falls] = key;
    path->falls = falls;
    path->length++;
}

static seq_status follow(const seq_env *env, seq_meter *meter, seq_slot_array order, tracker *radar,
                         uint32_t *track_of) {
    for (uint32_t i = 0; i < order.length; i++) {
        if (seq_poll_at(env, i) != SEQ_OK) return SEQ_INTERRUPTED;
        seq_meter_count_down(meter, order.length - i);
        uint32_t keys[2] = {order.slots[i], order.length - 1 - order.falling_slots[i]};
        bool falls = false;
        track_of[i] = likeliest(radar, keys, &falls);
        if (track_of[i] != NONE) {
            extend(radar, track_of[i], falls, keys[falls]);
            continue;
        }
        if (radar->count > order.length / MIN_MEAN_LENGTH) return SEQ_RANGE;
        track *tracks =
            seq_grow(env, radar->tracks, &radar->capacity, radar->count + 1, sizeof *tracks);
        if (!tracks) return SEQ_NOMEM;
        radar->tracks = tracks;
        track_of[i] = (uint32_t)radar->count++;
        tracks[track_of[i]] = (track){.length = 1, .keys = {keys[0], keys[1]}};
        front_add(&radar->fronts[0], keys[0], track_of[i]);
        front_add(&radar->fronts[1], keys[1], track_of[i]);
    }
    return SEQ_OK;
}

/* Lengths within a factor of 16 share a group, counting down from the longest. */
static uint8_t group_of(const track *path, uint32_t longest) {
    if (path->length < STRAY_LENGTH) return 0;
    return (uint8_t)(2 * (1 + (seq_bit_width(longest / path->length) - 1) / 4) + path->falls);
}

seq_status seq_track_runs(const seq_env *env, seq_meter *meter, seq_slot_array order,
                          uint32_t *scratch, uint8_t *groups) {
    tracker radar = {.start_cost = (uint64_t)2 * seq_rough_lg(order.length)};
    bool ready = front_start(env, order.length, &radar.fronts[0]) &&
                 front_start(env, order.length, &radar.fronts[1]) &&
                 (radar.tracks = seq_grow(env, NULL, &radar.capacity, 1, sizeof *radar.tracks));
    seq_status status = ready ? follow(env, meter, order, &radar, scratch) : SEQ_NOMEM;
    uint32_t longest = 0;
    for (size_t i = 0; ready && i < radar.count; i++)
        longest = SEQ_MAX(longest, radar.tracks[i].length);
    for (uint32_t i = 0; status == SEQ_OK && i < order.length; i++)
        groups[i] = group_of(&radar.tracks[scratch[i]], longest);
    front_free(env, &radar.fronts[0]);
    front_free(env, &radar.fronts[1]);
    seq_free(env, radar.tracks);
    return status;
}
