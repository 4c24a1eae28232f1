/*
 * Many queries about one symbol, as a template: include a bits/simd_*.h first.
 *
 * A symbol is a path: a digit to follow in each of a few digit vectors. Queries that are far apart
 * take it together, a level at a time, so that their cache misses overlap. Where they are close,
 * the symbol's bitmap over that stretch is made instead, 64 positions at a time from the last level
 * up:
 *
 *     matches on a level     1 0 0 1 1 0 1
 *     bitmap of the next     1     0 1   1      one bit for each match
 *     bitmap of this one     1 0 0 0 1 0 1
 */
#include "bits/digits_kernel.h"
#include "seq/partition.h"

enum {
    PATH_BATCH = 256,
    PATH_LOOKAHEAD = 8,
    BITMAP_SPAN = 1 << 15,
    /* It starts at a unit's edge, ends at one, and can be read two words at a time. */
    BITMAP_WORDS = BITMAP_SPAN / 64 + 4 + 2,
    /* A bitmap pays when there is a query for this many positions. */
    SPAN_PER_RANK = 192,
    SPAN_PER_TEST = 64,
    SPAN_PER_SELECT = 384,
    MIN_FOR_BITMAP = 16,
    MIN_FOR_LISTING = 128
};

typedef struct path_step {
    const seq_digits *vector;
    unsigned digit;
    uint32_t base, limit; /* forward() less `base` is a position on the next level, up to `limit` */
} path_step;

typedef struct path {
    path_step steps[1 + SEQ_MAX_LEVELS];
    unsigned length;
    uint32_t start, count; /* the symbol's stretch below the last level */
} path;

KERNEL_INLINE uint32_t step_forward(const path_step *step, uint32_t position) {
    uint32_t next = digits_forward(step->vector, step->digit, position) - step->base;
    return SEQ_MIN(next, step->limit);
}

/* ---- Bitmaps ---- */

/* Bit 0 stands for position `origin`. */
typedef struct bitmap {
    uint32_t origin;
    uint64_t words[BITMAP_WORDS];
} bitmap;

/* Marks the step's digit in positions [first, end), at most BITMAP_SPAN of them. Returns how many
 * words that takes. The two after them are 0. */
KERNEL_INLINE size_t mark_digit(const path_step *step, uint32_t first, uint32_t end, bitmap *map) {
    const seq_digits *vector = step->vector;
    map->origin = first - first % SEQ_UNIT_DIGITS;
    for (uint32_t at = map->origin; at <= end; at += SEQ_UNIT_DIGITS)
        match_unit(unit_in(half_at(vector, at / SEQ_HALF_DIGITS), vector->width, at), vector->width,
                   step->digit, map->words + (at - map->origin) / 64);
    size_t first_word = (first - map->origin) / 64;
    size_t last_word = (end - map->origin) / 64;
    memset(map->words, 0, first_word * sizeof *map->words);
    map->words[first_word] &= ~seq_low_mask(first % 64);
    map->words[last_word] &= seq_low_mask(end % 64);
    map->words[last_word + 1] = map->words[last_word + 2] = 0;
    return last_word + 1;
}

/* Keeps the marks of `map` whose bits, in order from `first` on, are set in `below`. */
KERNEL_INLINE void keep_marks(bitmap *map, size_t words, const bitmap *below, uint32_t first,
                              uint32_t end) {
    uint32_t at = first - below->origin;
    uint32_t last = end - below->origin;
    for (size_t i = 0; i < words; i++) {
        const uint64_t *from = below->words + SEQ_MIN(at, last) / 64;
        uint64_t bits = from[0] >> at % 64 | from[1] << 1 << (63 - at % 64);
        at += count_ones(map->words[i]);
        map->words[i] = deposit(bits, map->words[i]);
    }
}

/* Marks the symbol in [first, end), on a path of at least one step. Returns one of `room`, and the
 * symbol's rank at `first`. */
KERNEL_ENTRY const bitmap *mark_symbol(const path *way, uint32_t first, uint32_t end,
                                       bitmap room[2], uint32_t *rank) {
    uint32_t firsts[2 + SEQ_MAX_LEVELS] = {first};
    uint32_t ends[2 + SEQ_MAX_LEVELS] = {end};
    for (unsigned depth = 0; depth < way->length; depth++) {
        firsts[depth + 1] = step_forward(&way->steps[depth], firsts[depth]);
        uint32_t span = step_forward(&way->steps[depth], ends[depth]) - firsts[depth + 1];
        ends[depth + 1] = firsts[depth + 1] + (span <= BITMAP_SPAN ? span : 0);
    }
    *rank = firsts[way->length] - way->start;
    for (unsigned depth = way->length; depth-- > 0;) {
        size_t words = mark_digit(&way->steps[depth], firsts[depth], ends[depth], &room[depth % 2]);
        if (depth + 1 < way->length)
            keep_marks(&room[depth % 2], words, &room[(depth + 1) % 2], firsts[depth + 1],
                       ends[depth + 1]);
    }
    return room;
}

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

/* Lists the marks, as many as there is room for. Four are written for each word whether it has them
 * or not, since a loop over its bits would be mispredicted. */
KERNEL_INLINE size_t list_marks(const bitmap *map, uint32_t end, uint32_t *items, size_t room) {
    size_t count = 0;
    for (uint32_t at = map->origin; at < end; at += 64) {
        uint64_t word = map->words[(at - map->origin) / 64];
        size_t next = count + count_ones(word);
        if (SEQ_UNLIKELY(next + 4 > room)) {
            for (; word != 0 && count < room; word &= word - 1)
                items[count++] = at + lowest_bit(word);
            continue;
        }
        do {
#pragma GCC unroll 4
            for (size_t i = 0; i < 4; i++, word &= word - 1)
                items[count + i] = at + lowest_bit(word);
            count += 4;
        } while (SEQ_UNLIKELY(word != 0));
        count = next;
    }
    return count;
}

/* Consecutive occurrences that lie close together are read off bitmaps. */
KERNEL_INLINE void path_select_many(const path *way, uint32_t *items, size_t count) {
    uint32_t ends[2] = {0, UINT32_MAX};
    if (way->length > 0 && count >= MIN_FOR_LISTING && items[count - 1] - items[0] == count - 1) {
        ends[0] = items[0];
        ends[1] = items[count - 1];
        select_by_levels(way, ends, 2);
    }
    if (ends[1] - ends[0] >= SEQ_MIN((uint64_t)count * SPAN_PER_SELECT, SEQ_MAX_LENGTH) ||
        ends[1] >= way->steps->vector->length || ends[0] > ends[1]) {
        select_by_levels(way, items, count);
        return;
    }
    size_t listed = 0;
    for (uint32_t first = ends[0]; first <= ends[1]; first += BITMAP_SPAN) {
        bitmap room[2];
        uint32_t rank;
        uint32_t end = SEQ_MIN(first + BITMAP_SPAN, ends[1] + 1);
        listed += list_marks(mark_symbol(way, first, end, room, &rank), end, items + listed,
                             count - listed);
    }
    if (listed < count) seq_pages_fail(way->steps->vector->pages, SEQ_CORRUPT);
}

/* ---- Rank ---- */

KERNEL_INLINE void rank_by_bitmap(const path *way, uint32_t *items, size_t count) {
    bitmap room[2];
    uint32_t before[BITMAP_WORDS];
    const bitmap *map = mark_symbol(way, items[0], items[count - 1], room, &before[0]);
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
    uint32_t rank;
    const bitmap *map = mark_symbol(way, positions[0], positions[count - 1] + 1, room, &rank);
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
