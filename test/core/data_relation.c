/* Relations: the shapes of their pairs. */
#include "data.h"

#include "bits/word.h"
#include "harness.h"

/* Defines a shape's `next` from an expression for each end of a pair. */
#define PAIRS(name, source, target)                                                                \
    static int64_t name(size_t at, size_t length, int64_t previous) {                              \
        (void)length, (void)previous;                                                              \
        if (at % 2 == 0) return seq_advance(0, source);                                            \
        return seq_advance(0, target);                                                             \
    }

/* Below 2^bits, and as often in one octave as in another. */
static uint64_t skewed(unsigned bits) {
    return random_word() & seq_low_mask((unsigned)random_below(bits + 1));
}

/* A different id for each number, anywhere in the range. */
static uint64_t spread(uint64_t number) {
    return number * 0x9e3779b97f4a7c15U;
}

/* Within two of 0, or of an end of the range. */
static uint64_t extreme(void) {
    return (random_below(2) << 63) + random_below(4) - 2;
}

PAIRS(popular_targets, random_below(1 + length / 4), 7 * skewed(9))
PAIRS(popular_sources, spread(skewed(9)), spread(random_below(1 + length / 4)))
PAIRS(crowded, random_below(9), random_below(7))
PAIRS(self_loops, skewed(20), (uint64_t)previous)
PAIRS(outward_star, 5, spread(at))
PAIRS(inward_star, spread(at), 5)
PAIRS(chain, at / 2, (uint64_t)previous + 1)
PAIRS(grid, at / 2 / 5, at / 2 % 5)
PAIRS(extreme_pairs, extreme(), extreme())

const shape relation_shapes[] = {NAMED(popular_targets), NAMED(popular_sources),
                                 NAMED(crowded),         NAMED(self_loops),
                                 NAMED(outward_star),    NAMED(inward_star),
                                 NAMED(chain),           NAMED(grid),
                                 NAMED(extreme_pairs),   {0}};
