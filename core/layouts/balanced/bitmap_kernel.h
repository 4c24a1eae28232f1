/*
 * A symbol's bitmap over a stretch of positions, as a template: include the plain or the fast
 * digit vector's first.
 *
 * A symbol is a path: a digit to follow in each of a few digit vectors. Its bitmap is made 64
 * positions at a time, from the last level up:
 *
 *     matches on a level     1 0 0 1 1 0 1
 *     bitmap of the next     1     0 1   1      one bit for each match
 *     bitmap of this one     1 0 0 0 1 0 1
 */
#include "sequence/partition/partition.h"
#include "sequence/sequence.h"

enum {
    BITMAP_SPAN = 1 << 15,
    /* It starts at a span's edge, ends at one, and can be read two words at a time. */
    BITMAP_WORDS = BITMAP_SPAN / 64 + 8 + 2,
    MARK_LOOKAHEAD =
        4096 / SPAN_DIGITS /* the processor does not prefetch from one page into the next */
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

/* The steps before `depth`, which lead to the positions of that level; and the steps from there. */
KERNEL_INLINE path path_until(const path *way, unsigned depth) {
    path part = *way;
    part.length = depth;
    part.start = 0;
    return part;
}

KERNEL_INLINE path path_from(const path *way, unsigned depth) {
    path part = *way;
    part.length -= depth;
    memcpy(part.steps, way->steps + depth, part.length * sizeof *part.steps);
    return part;
}

KERNEL_INLINE uint32_t step_forward(const path_step *step, uint32_t position) {
    uint32_t next = digits_forward(step->vector, step->digit, position) - step->base;
    return SEQ_MIN(next, step->limit);
}

/* A stretch of at most BITMAP_SPAN positions, followed down a path of at least one step. */
typedef struct trace {
    const path *way;
    uint32_t firsts[2 + SEQ_MAX_LEVELS], ends[2 + SEQ_MAX_LEVELS];
    uint32_t rank, count; /* of the symbol before the stretch, and in it */
} trace;

KERNEL_ENTRY trace trace_of(const path *way, uint32_t first, uint32_t end) {
    trace down = {.way = way, .firsts = {first}, .ends = {end}};
    for (unsigned depth = 0; depth < way->length; depth++) {
        first = step_forward(&way->steps[depth], first);
        end = step_forward(&way->steps[depth], end);
        if (end - first > BITMAP_SPAN) end = first; /* damage */
        down.firsts[depth + 1] = first;
        down.ends[depth + 1] = end;
    }
    down.rank = first - way->start;
    down.count = end - first;
    return down;
}

/* Bit 0 stands for position `origin`. */
typedef struct bitmap {
    uint32_t origin;
    uint64_t words[BITMAP_WORDS];
} bitmap;

/* Marks the step's digit in positions [first, end). Returns how many words that takes. The two
 * after them are 0. */
KERNEL_INLINE size_t mark_digit(const path_step *step, uint32_t first, uint32_t end, bitmap *map) {
    const seq_digits vector = *step->vector; /* so that stores cannot be taken to change it */
    unsigned digit = step->digit;
    uint64_t *words = map->words;
    for (uint32_t span = first / SPAN_DIGITS; span <= end / SPAN_DIGITS;
         span++, words += SPAN_WORDS) {
        prefetch_span(&vector, span + MARK_LOOKAHEAD);
        match_span(&vector, digit, span, words);
    }
    map->origin = first - first % SPAN_DIGITS;
    size_t first_word = (first - map->origin) / 64;
    size_t last_word = (end - map->origin) / 64;
    memset(map->words, 0, first_word * sizeof *map->words);
    map->words[first_word] &= ~seq_low_mask(first % 64);
    map->words[last_word] &= seq_low_mask(end % 64);
    map->words[last_word + 1] = map->words[last_word + 2] = 0;
    return last_word + 1;
}

/* Keeps the marks of `map` whose bits, in order from position `first` on, are set in `below`. There
 * are at most BITMAP_SPAN marks, so this stays within `below` whatever the damage. */
KERNEL_INLINE void keep_marks(bitmap *map, size_t words, const bitmap *below, uint32_t first) {
    size_t at = first - below->origin;
#pragma GCC unroll 2
    for (size_t i = 0; i < words; i++) {
        uint64_t marks = map->words[i];
        unsigned count = count_ones(marks);
        map->words[i] = deposit(some_bits_at(below->words, at, count), marks);
        at += count;
    }
}

/* Returns the first of `room`. */
KERNEL_ENTRY bitmap *mark_symbol(const trace *down, bitmap room[2]) {
    const path *way = down->way;
    unsigned depth = way->length - 1;
    mark_digit(&way->steps[depth], down->firsts[depth], down->ends[depth], &room[depth % 2]);
    while (depth-- > 0) {
        size_t words = mark_digit(&way->steps[depth], down->firsts[depth], down->ends[depth],
                                  &room[depth % 2]);
        keep_marks(&room[depth % 2], words, &room[(depth + 1) % 2], down->firsts[depth + 1]);
    }
    return room;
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
