/* Ranges of positions. */
#ifndef EXT_BASE_RANGE_H
#define EXT_BASE_RANGE_H

#include "base/cell.h"

/* Both ends are included. It is empty when first > last. */
typedef struct range {
    int64_t first, last;
} range;

#define WHOLE_RANGE ((range){INT64_MIN, INT64_MAX})
#define EMPTY_RANGE ((range){INT64_MAX, INT64_MIN})

static inline bool range_is_empty(range span) {
    return span.first > span.last;
}

static inline range range_intersect(range a, range b) {
    return (range){SEQ_MAX(a.first, b.first), SEQ_MIN(a.last, b.last)};
}

static inline range range_after(int64_t position) {
    return position == INT64_MAX ? EMPTY_RANGE : (range){position + 1, INT64_MAX};
}

static inline range range_before(int64_t position) {
    return position == INT64_MIN ? EMPTY_RANGE : (range){INT64_MIN, position - 1};
}

#endif
