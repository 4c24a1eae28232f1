#include "permutation/lanes.h"

#include "bits/word.h"
#include "runtime/env.h"

enum {
    SAMPLES = 9,
    SAMPLE_SIZE = 8,
    FEWEST_ROUNDS = 16,
    LONGEST_PERIOD = 1 << 16,
    CLOSER = 8, /* a step along a lane is so many times smaller than one to the next lane */
    STEP_SLACK = 8,
    LANES_TRIED = 8,
    MOST_MISSED = 8
};

/* How far some numbers are above those `period` before them, in all; or at least `limit`. A step
 * down wraps round to more than any limit. */
static uint64_t rise_over(const uint32_t *numbers, uint32_t period, uint64_t limit) {
    const uint32_t *earlier = numbers - period;
    uint64_t rise = 0;
    for (size_t i = 0; i < SAMPLE_SIZE && rise < limit; i++)
        rise += (uint64_t)numbers[i] - earlier[i] < limit ? numbers[i] - earlier[i] : limit;
    return rise;
}

/* The period over which a sample rises least, if that is far less than from one to the next. */
static uint32_t period_at(const uint32_t *numbers, uint32_t longest) {
    uint64_t least = 0;
    for (size_t i = 0; i < SAMPLE_SIZE; i++)
        least += SEQ_MAX(numbers[i], numbers[i + 1]) - SEQ_MIN(numbers[i], numbers[i + 1]);
    least /= CLOSER;
    uint32_t best = 0;
    for (uint32_t period = 2; period <= longest && least > 0; period++) {
        uint64_t rise = rise_over(numbers, period, least);
        if (rise >= least) continue;
        least = rise;
        best = period;
    }
    return best;
}

/* Where sample number `index` of `count` starts. It is past the first round. */
static uint32_t sample_start(uint32_t length, uint32_t index, uint32_t count) {
    uint32_t first = length / FEWEST_ROUNDS;
    return first + (uint32_t)((uint64_t)(length - first - SAMPLE_SIZE) * index / count);
}

/* Most samples must agree, but for the turns that have been missed. */
uint32_t seq_lane_period(const uint32_t *numbers, uint32_t length) {
    uint32_t longest = SEQ_MIN(length / FEWEST_ROUNDS, LONGEST_PERIOD);
    if (longest < 2) return 0;
    uint32_t periods[SAMPLES];
    for (uint32_t i = 0, misses = 0; i < SAMPLES; i++) {
        periods[i] = period_at(numbers + sample_start(length, i, SAMPLES), longest);
        if (periods[i] == 0 && ++misses > SAMPLES / 2) return 0;
    }
    for (size_t i = 0; i < SAMPLES; i++) {
        unsigned agree = 0;
        for (size_t j = 0; j < SAMPLES; j++) agree += periods[i] - periods[j] <= periods[i] / 8;
        if (periods[i] > 0 && agree > SAMPLES / 2) return periods[i];
    }
    return 0;
}

/* The most that a step along a lane may rise: a few times what three quarters of them stay under.
 */
static uint64_t step_limit(seq_slot_array order, uint32_t period) {
    enum {
        STEPS = 64
    };
    uint32_t widths[33] = {0};
    for (uint32_t i = 0; i < STEPS; i++) {
        const uint32_t *slots = order.slots + sample_start(order.length, i, STEPS);
        uint32_t near =
            period_at(slots, SEQ_MIN(period + period / 8 + 1, order.length / FEWEST_ROUNDS));
        if (near > 0) widths[seq_bit_width(slots[0] - *(slots - near))]++;
    }
    uint32_t total = 0;
    for (size_t width = 0; width < SEQ_COUNT_OF(widths); width++) total += widths[width];
    unsigned width = 0;
    for (uint32_t under = widths[0]; under < total - total / 4;) under += widths[++width];
    return (uint64_t)STEP_SLACK << width;
}

typedef struct lane {
    uint32_t top, next, missed;
} lane;

/* The lane after `last` that a slot joins, or UINT32_MAX. Those between have missed a turn. */
static uint32_t find_lane(lane *lanes, uint32_t last, uint32_t slot, uint64_t limit) {
    uint32_t found = lanes[last].next;
    for (unsigned tried = 1; (uint64_t)slot - lanes[found].top > limit; found = lanes[found].next)
        if (tried++ == LANES_TRIED) return UINT32_MAX;
    for (uint32_t kept = last, at = lanes[last].next; at != found; at = lanes[at].next) {
        if (++lanes[at].missed < MOST_MISSED)
            kept = at;
        else
            lanes[kept].next = lanes[at].next;
    }
    return found;
}

seq_status seq_follow_lanes(const seq_env *env, seq_slot_array order, uint32_t period,
                            seq_cover *cover) {
    uint32_t most = period + order.length / FEWEST_ROUNDS;
    lane *lanes = seq_allocate(env, most, sizeof *lanes);
    if (!lanes) return SEQ_NOMEM;
    uint64_t limit = step_limit(order, period);
    seq_status status = SEQ_OK;
    cover->count = 0;
    lanes[0].next = 0;
    for (uint32_t i = 0, last = 0; i < order.length && status == SEQ_OK; i++) {
        uint32_t found = i < period ? UINT32_MAX : find_lane(lanes, last, order.slots[i], limit);
        if (found == UINT32_MAX) {
            found = cover->count++;
            lanes[found].next = lanes[last].next;
            lanes[last].next = found;
            cover->lengths[found] = 0;
            cover->falls[found] = false;
        }
        lanes[found].top = order.slots[i];
        lanes[found].missed = 0;
        cover->lengths[found]++;
        cover->run_at[i] = last = found;
        status = cover->count < most ? seq_poll_at(env, i) : SEQ_RANGE;
    }
    seq_free(env, lanes);
    return status;
}
