/*
 * The percentile functions, as recent SQLite defines them: their names, and the step from
 * sorted values to a result. Among `count` values from 0 up, a fraction lies at
 * fraction * (count - 1). A continuous percentile interpolates between the values on either side,
 * and a discrete one takes the lower. Every value is made a double first, and so is the result.
 */
#ifndef EXT_BASE_PERCENTILE_H
#define EXT_BASE_PERCENTILE_H

#include "base/connection.h"

typedef struct percentile_kind {
    const char *name;
    /* The fraction is the second argument divided by this. A median's is a half. */
    double whole;
    int argument_count;
    bool is_discrete;
} percentile_kind;

/* Errors, which take the function's name and then its `whole`. */
#define PERCENTILE_BAD_FRACTION "the fraction argument to %s() is not between 0.0 and %.1f"
#define PERCENTILE_INFINITE "Inf input to %s()"

enum {
    PERCENTILE_KINDS = 4
};

static inline const percentile_kind *percentile_kind_at(int number) {
    static const percentile_kind kinds[PERCENTILE_KINDS] = {{"median", 1, 1, false},
                                                            {"percentile", 100, 2, false},
                                                            {"percentile_cont", 1, 2, false},
                                                            {"percentile_disc", 1, 2, true}};
    return &kinds[number];
}

/* Whether the extension has registered that function, and nobody has replaced it since. */
static inline bool percentile_is_ours(const connection *conn, int number) {
    return conn->own_percentiles >> number & 1;
}

typedef struct percentile_place {
    uint64_t rank; /* of the lower value, from 0 */
    double weight; /* of the next value, which is needed only if this is above 0 */
} percentile_place;

/* `count` is at least 1, and `fraction` is from 0 to 1. */
static inline percentile_place percentile_locate(uint64_t count, double fraction,
                                                 bool is_discrete) {
    double exact = fraction * (double)(count - 1);
    uint64_t rank = (uint64_t)exact;
    return (percentile_place){rank, is_discrete ? 0 : exact - (double)rank};
}

/* Both values are finite: an infinite input is an error. */
static inline double percentile_between(percentile_place place, double lower, double next) {
    return place.weight > 0 ? lower + (next - lower) * place.weight : lower;
}

#endif
