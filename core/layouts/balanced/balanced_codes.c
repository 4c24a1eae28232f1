/*
 * Lists a stretch of symbols without looking any of them up. Codes keep the order of their symbols,
 * so that is one stretch of codes in each class, and their occurrences are one stretch below its
 * last level. Those go up together, in order, so that neighbours share the work on each level.
 */
#include "layouts/balanced/balanced.h"

#include "sequence/value_ranges.h"

seq_stretch seq_balanced_class_codes(const seq_sequence *sequence, unsigned index,
                                     seq_stretch symbols) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    if (balanced->class_count > 1)
        symbols = (seq_stretch){seq_digits_rank(&balanced->map, index, symbols.first),
                                seq_digits_rank(&balanced->map, index, symbols.end)};
    return seq_stretch_overlap(symbols, (seq_stretch){0, balanced->class_at[index].symbols});
}

/* Some ascending runs of items, side by side. */
typedef struct item_runs {
    size_t count;
    size_t ends[SEQ_MAX_RADIX];
} item_runs;

static void merge_two(const uint32_t *from, size_t first, size_t middle, size_t end, uint32_t *to) {
    size_t left = first;
    size_t right = middle;
    for (to += first; left < middle && right < end;) {
        bool is_left = from[left] <= from[right];
        *to++ = is_left ? from[left] : from[right];
        left += is_left;
        right += !is_left;
    }
    memcpy(to, from + left, (middle - left) * sizeof *to);
    memcpy(to + (middle - left), from + right, (end - right) * sizeof *to);
}

static void merge_all(item_runs runs, uint32_t *items, size_t count) {
    uint32_t spare[SEQ_MOST_CLIMBING];
    uint32_t *from = items;
    for (uint32_t *to = spare; runs.count > 1; runs.count = (runs.count + 1) / 2) {
        for (size_t i = 0, first = 0; i < runs.count; i += 2) {
            size_t end = runs.ends[SEQ_MIN(i + 1, runs.count - 1)];
            merge_two(from, first, runs.ends[i], end, to);
            first = runs.ends[i / 2] = end;
        }
        uint32_t *filled = to;
        to = from;
        from = filled;
    }
    if (from != items) memcpy(items, from, count * sizeof *items);
}

/* Takes ascending indexes of any digits to their positions, in order. */
static void climb_level(const seq_digits *level, uint32_t *items, size_t count) {
    item_runs runs = {0};
    size_t done = 0;
    for (unsigned digit = 0; digit < 1U << level->width; digit++) {
        size_t end = done;
        while (end < count && items[end] < level->starts[digit + 1]) end++;
        if (end == done) continue;
        level->kernel->backward_many(level, digit, items + done, end - done);
        done = runs.ends[runs.count++] = end;
    }
    if (done == count)
        merge_all(runs, items, count);
    else
        seq_pages_fail(level->pages, SEQ_CORRUPT);
}

void seq_balanced_climb_class(const seq_sequence *sequence, unsigned index, bool within,
                              uint32_t *items, size_t count) {
    const seq_balanced *balanced = (const seq_balanced *)sequence;
    const seq_class *class = &balanced->class_at[index];
    const seq_pages *pages = &sequence->container->pages;
    for (unsigned depth = class->level_count; depth-- > 0 && pages->status == SEQ_OK;)
        climb_level(&class->levels[depth], items, count);
    if (within || balanced->class_count <= 1 || pages->status != SEQ_OK) return;
    for (size_t i = 0; i < count; i++) items[i] += balanced->classes.starts[index];
    balanced->classes.kernel->backward_many(&balanced->classes, index, items, count);
}
