/*
 * Many queries about one symbol, as a template: include the plain or the fast digit vector's first.
 *
 * Queries that are far apart take the symbol's path together, a level at a time, so that their
 * cache misses overlap. Those that are close are answered from its bitmap.
 */
#include "layouts/balanced/bitmap_kernel.h"

enum {
    PATH_BATCH = 256,
    PATH_LOOKAHEAD = 8,
    /* A bitmap pays when there is a query for this many positions. */
    SPAN_PER_RANK = 192,
    SPAN_PER_TEST = 64,
    SPAN_PER_SELECT = 384,
    MIN_FOR_BITMAP = 16,
    MIN_FOR_LISTING = 16
};

/* How many of the first items one bitmap should answer: perhaps none. Items that do not ascend,
 * which damage can cause, are left to the other way. */
KERNEL_INLINE size_t bitmap_share(const uint32_t *items, size_t count, uint32_t span_per_item) {
    size_t share = 1;
    while (share < count && items[share] - items[0] < BITMAP_SPAN &&
           items[share] >= items[share - 1])
        share++;
    bool pays =
        share >= MIN_FOR_BITMAP && items[share - 1] - items[0] < (uint64_t)share * span_per_item;
    return pays ? share : 0;
}

/* ---- Select ---- */

KERNEL_ENTRY void select_by_levels(const path *way, uint32_t *items, size_t count) {
    uint32_t offset = way->start;
    for (unsigned depth = way->length; depth-- > 0; offset = 0) {
        const path_step *step = &way->steps[depth];
        for (size_t i = 0; i < count; i++) items[i] += offset + step->base;
        digits_backward_many(step->vector, step->digit, items, count);
    }
}

/* Lists the symbol's occurrences in positions [first, last], of which there are `count`. */
KERNEL_INLINE void list_by_bitmaps(const path *way, uint32_t first, uint32_t last, uint32_t *items,
                                   size_t count) {
    size_t listed = 0;
    for (; first <= last; first += BITMAP_SPAN) {
        bitmap room[2];
        uint32_t end = SEQ_MIN(first + BITMAP_SPAN, last + 1);
        trace down = trace_of(way, first, end);
        if (down.count > 0)
            listed += list_marks(mark_symbol(&down, room), end, items + listed, count - listed);
    }
    if (listed < count) seq_pages_fail(way->steps->vector->pages, SEQ_CORRUPT);
}

/* Consecutive occurrences spread out as they go up the path. They are read off bitmaps as far up as
 * they lie close together, and selected from there. */
KERNEL_INLINE void path_select_many(const path *way, uint32_t *items, size_t count) {
    unsigned depth = way->length;
    uint32_t close[2] = {0};
    if (depth > 0 && count >= MIN_FOR_LISTING && items[count - 1] - items[0] == count - 1) {
        close[0] = items[0] + way->start;
        close[1] = items[count - 1] + way->start;
        for (; depth > 0; depth--) {
            const path_step *step = &way->steps[depth - 1];
            uint32_t ends[2] = {close[0] + step->base, close[1] + step->base};
            digits_backward_many(step->vector, step->digit, ends, 2);
            if (ends[1] - ends[0] >= SEQ_MIN((uint64_t)count * SPAN_PER_SELECT, SEQ_MAX_LENGTH) ||
                ends[1] >= step->vector->length || ends[0] > ends[1])
                break;
            memcpy(close, ends, sizeof close);
        }
    }
    path upper = *way;
    if (depth < way->length) {
        path lower = path_from(way, depth);
        list_by_bitmaps(&lower, close[0], close[1], items, count);
        upper = path_until(way, depth);
    }
    select_by_levels(&upper, items, count);
}

/* ---- Rank ---- */

KERNEL_INLINE void rank_by_bitmap(const path *way, uint32_t *items, size_t count) {
    bitmap room[2];
    uint32_t before[BITMAP_WORDS];
    trace down = trace_of(way, items[0], items[count - 1]);
    const bitmap *map = mark_symbol(&down, room);
    before[0] = down.rank;
    for (size_t word = 0; word < (items[count - 1] - map->origin) / 64; word++)
        before[word + 1] = before[word] + count_ones(map->words[word]);
    for (size_t i = 0; i < count; i++) {
        uint32_t at = items[i] - map->origin;
        items[i] = before[at / 64] + count_ones(map->words[at / 64] & seq_low_mask(at % 64));
    }
}

KERNEL_INLINE void rank_by_levels(const path *way, uint32_t *items, size_t count) {
    for (const path_step *step = way->steps; step < way->steps + way->length; step++) {
        uint32_t previous = UINT32_MAX;
        uint32_t next = 0;
        for (size_t i = 0; i < count; i++) {
            if (i + PATH_LOOKAHEAD < count)
                digits_prefetch(step->vector, items[i + PATH_LOOKAHEAD]);
            if (items[i] != previous) next = step_forward(step, previous = items[i]);
            items[i] = next;
        }
    }
    for (size_t i = 0; i < count; i++) items[i] -= way->start;
}

KERNEL_INLINE void path_rank_many(const path *way, uint32_t *items, size_t count) {
    for (size_t share; count > 0 && way->length > 0; items += share, count -= share) {
        share = bitmap_share(items, count, SPAN_PER_RANK);
        if (share > 0)
            rank_by_bitmap(way, items, share);
        else
            rank_by_levels(way, items, share = SEQ_MIN(count, PATH_BATCH));
    }
}

/* ---- Tests ---- */

KERNEL_INLINE void test_by_bitmap(const path *way, const uint32_t *positions, size_t count,
                                  bool *found) {
    bitmap room[2];
    trace down = trace_of(way, positions[0], positions[count - 1] + 1);
    const bitmap *map = mark_symbol(&down, room);
    for (size_t i = 0; i < count; i++) {
        uint32_t at = positions[i] - map->origin;
        found[i] = map->words[at / 64] >> at % 64 & 1;
    }
}

/* Most positions fail on the first level, and go no further. */
KERNEL_INLINE void test_by_levels(const path *way, const uint32_t *positions, size_t count,
                                  bool *found) {
    uint32_t items[PATH_BATCH];
    uint16_t owners[PATH_BATCH];
    for (size_t i = 0; i < count; i++) {
        items[i] = positions[i];
        owners[i] = (uint16_t)i;
        found[i] = false;
    }
    for (unsigned depth = 0; depth < way->length; depth++) {
        const path_step *step = &way->steps[depth];
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            bool matches = digits_get(step->vector, items[i]) == step->digit;
            items[kept] = items[i];
            owners[kept] = owners[i];
            kept += matches;
        }
        count = kept;
        for (size_t i = 0; depth + 1 < way->length && i < count; i++)
            items[i] = step_forward(step, items[i]);
    }
    for (size_t i = 0; i < count; i++) found[owners[i]] = true;
}

KERNEL_INLINE void path_test_many(const path *way, const uint32_t *positions, size_t count,
                                  bool *found) {
    for (size_t share; count > 0; positions += share, found += share, count -= share) {
        share = way->length > 0 ? bitmap_share(positions, count, SPAN_PER_TEST) : 0;
        if (share > 0)
            test_by_bitmap(way, positions, share, found);
        else
            test_by_levels(way, positions, share = SEQ_MIN(count, PATH_BATCH), found);
    }
}
