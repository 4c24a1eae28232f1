/*
 * Expands the balanced layout's classes, for a long reading of many symbols. A range has a few
 * values in each of many deep nodes, and each costs a cache miss. Merging whole levels, from the
 * last one up, reads every byte in order and needs no rank.
 *
 * Space: 2 bytes a value, and as many again for the longest class. Time: under 1 ns a digit.
 */
#include "layouts/balanced/balanced.h"

enum {
    MERGED_AT_ONCE = 2048, /* damage may have a merge read so many items past its level */
    TAIL_BITS = 16
};

unsigned seq_tail_depth(const seq_class *class) {
    unsigned depth = 0;
    for (unsigned width = class->width; width > TAIL_BITS;) width -= class->levels[depth++].width;
    return depth;
}

/* The part that is not yet filled serves as a class's spare room. */
uint64_t seq_expansion_size(const seq_balanced *balanced) {
    uint64_t items = 0;
    for (uint64_t index = 0, end = 0; index < balanced->class_count; index++) {
        end += balanced->class_at[index].length;
        items = SEQ_MAX(items, end + balanced->class_at[index].length);
    }
    return (items + (uint64_t)2 * MERGED_AT_ONCE) * sizeof(uint16_t);
}

/* Takes the next item of each digit's branch. */
static void merge_tails(const uint8_t *digits, size_t count, const uint16_t **next,
                        uint16_t *restrict tails) {
    size_t at = 0;
    while (at + 8 <= count) {
        uint64_t eight = seq_load64(digits + at);
        for (size_t i = 0; i < 8; i++) tails[at++] = *next[(uint8_t)(eight >> 8 * i)]++;
    }
    for (; at < count; at++) tails[at] = *next[digits[at]]++;
}

/* Works out a level's tails from those of the next, which for the last level are NULL. */
static void expand_level(seq_container *container, const seq_digits *level, const uint16_t *below,
                         uint16_t *tails) {
    const uint16_t *next[SEQ_MAX_RADIX];
    for (size_t digit = 0; below && digit < SEQ_MAX_RADIX; digit++)
        next[digit] = below + level->starts[digit];
    uint16_t radix = (uint16_t)(1U << level->width);
    for (uint32_t first = 0, count;
         first < level->length && seq_container_proceed(container, first);
         first += count, tails += count) {
        uint8_t digits[MERGED_AT_ONCE + SEQ_UNPACK_SLACK];
        count = SEQ_MIN(level->length - first, MERGED_AT_ONCE);
        uint32_t reach = SEQ_MIN(level->length - first, 2 * MERGED_AT_ONCE);
        for (uint32_t at = count; at < reach; at += SEQ_UNIT_DIGITS)
            seq_digits_prefetch_unit(level, first + at);
        seq_digits_unpack(level, first, count, digits);
        if (below)
            merge_tails(digits, count, next, tails);
        else
            memset(tails, 0, count * sizeof *tails);
        for (size_t i = 0; i < count; i++) tails[i] = (uint16_t)(tails[i] * radix + digits[i]);
        for (size_t digit = 0; below && digit < SEQ_MAX_RADIX; digit++)
            if (next[digit] > below + level->starts[digit + 1])
                seq_pages_fail(&container->pages, SEQ_CORRUPT);
    }
}

bool seq_balanced_expand(const seq_balanced *balanced, uint16_t *tails) {
    seq_container *container = balanced->base.container;
    for (unsigned index = 0; index < balanced->class_count; index++) {
        const seq_class *class = &balanced->class_at[index];
        uint16_t *rooms[2] = {tails, tails + class->length + MERGED_AT_ONCE};
        const uint16_t *below = NULL;
        for (unsigned top = seq_tail_depth(class), depth = class->level_count; depth-- > top;) {
            uint16_t *filled = rooms[(depth - top) % 2];
            expand_level(container, &class->levels[depth], below, filled);
            below = filled;
        }
        tails += class->length;
    }
    return container->pages.status == SEQ_OK;
}
