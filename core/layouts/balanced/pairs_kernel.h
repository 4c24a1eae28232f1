/*
 * Where one symbol has another beside it, as a template: include layouts/balanced/bitmap_kernel.h
 * first.
 *
 * Most of the cost of a symbol's bitmap is on its path's first level, which is the longest. So the
 * levels below are marked first, and the counters then show which gaps of the first level can hold
 * the symbol. Only those are read, and for the other symbol only those beside a mark.
 */

enum {
    GAP_WORDS = BLOCK_DIGITS / 64,
    MOST_GAPS = (BITMAP_SPAN - SEQ_BLOCK_DIGITS) / BLOCK_DIGITS
};

_Static_assert((SEQ_PAIRS_SPAN + 256) / BLOCK_DIGITS + 2 <= MOST_GAPS, "a stretch fits");

/* A symbol's bitmap over some gaps, which is filled in a gap at a time. */
typedef struct gap_marks {
    const path_step *top;
    uint32_t first_gap, gaps;
    int64_t origin;                 /* the position of bit 0 */
    const bitmap *below;            /* NULL if the path has one step */
    uint32_t starts[MOST_GAPS + 1]; /* of each gap, as a bit of `below` */
    bitmap room[2];
    uint64_t words[MOST_GAPS * GAP_WORDS + 2];
} gap_marks;

/* Marks the levels below the first. False if the symbol is not in the gaps of [first, last]. No
 * position is further below 0 than the first gap's start. */
KERNEL_SHARED bool open_gaps(gap_marks *marks, const path *way, int64_t first, int64_t last) {
    const path_step *top = marks->top = way->steps;
    int64_t lead = BLOCK_DIGITS - seq_digits_counted_at(FORM);
    marks->first_gap = (uint32_t)((first + lead) / BLOCK_DIGITS);
    marks->gaps = (uint32_t)((last + lead) / BLOCK_DIGITS) + 1 - marks->first_gap;
    marks->origin = (int64_t)marks->first_gap * BLOCK_DIGITS - lead;
    marks->below = NULL;
    uint32_t *starts = marks->starts;
    for (uint32_t i = 0; i <= marks->gaps; i++)
        starts[i] = SEQ_MIN(gap_start(top->vector, top->digit, marks->first_gap + i) - top->base,
                            top->limit);
    for (uint32_t ahead = 0; ahead < SEQ_PAIRS_SPAN; ahead += 4 * SEQ_BLOCK_DIGITS)
        prefetch_gaps(top->vector,
                      SEQ_MIN((uint32_t)last + ahead + 3 * SEQ_BLOCK_DIGITS, top->vector->length));
    uint32_t start = starts[0];
    uint32_t size =
        SEQ_MIN(starts[marks->gaps] - start, SEQ_MIN(top->limit - start, MOST_GAPS * BLOCK_DIGITS));
    if (size == 0 || way->length == 1) return size > 0;
    path rest = path_from(way, 1);
    trace down = trace_of(&rest, start, start + size);
    if (down.count == 0) return false;
    marks->below = mark_symbol(&down, marks->room);
    for (uint32_t i = 0; i <= marks->gaps; i++)
        starts[i] = SEQ_MIN(starts[i] - start, size) + start - marks->below->origin;
    return true;
}

/* Says for each gap whether it holds the symbol. */
KERNEL_INLINE void find_held_gaps(const gap_marks *marks, bool *held) {
    const uint32_t *starts = marks->starts;
    if (!marks->below) {
        for (uint32_t i = 0; i < marks->gaps; i++) held[i] = starts[i + 1] != starts[i];
        return;
    }
    const uint64_t *words = marks->below->words;
    uint32_t before[BITMAP_WORDS];
    uint32_t last_word = starts[marks->gaps] / 64;
    before[0] = 0;
    for (uint32_t word = 0; word < last_word; word++)
        before[word + 1] = before[word] + count_ones(words[word]);
    for (uint32_t i = 0, previous = 0; i < marks->gaps; i++) {
        uint32_t word = starts[i + 1] / 64;
        uint32_t through =
            before[word] + count_ones(words[word] & seq_low_mask(starts[i + 1] % 64));
        held[i] = through != previous;
        previous = through;
    }
}

/* Lists the gaps that are `wanted`, and starts loading them. */
KERNEL_INLINE size_t list_gaps(const gap_marks *marks, const bool *wanted, uint8_t *gaps) {
    size_t count = 0;
    for (uint32_t i = 0; i < marks->gaps; count += wanted[i++]) gaps[count] = (uint8_t)i;
    for (size_t i = 0; i < count; i++)
        for (uint32_t span = 0; span < GAP_SPANS; span++)
            prefetch_span(marks->top->vector, GAP_SPANS * (marks->first_gap + gaps[i]) - 1 + span);
    return count;
}

KERNEL_SHARED void mark_gaps(gap_marks *marks, const uint8_t *gaps, size_t count) {
    const seq_digits vector = *marks->top->vector; /* as in mark_digit() */
    unsigned digit = marks->top->digit;
    const bitmap *below = marks->below;
    for (size_t i = 0; i < count; i++) {
        uint64_t *words = marks->words + (size_t)gaps[i] * GAP_WORDS;
        uint32_t span = GAP_SPANS * (marks->first_gap + gaps[i]) - 1;
        for (size_t word = 0; word < GAP_WORDS; word += SPAN_WORDS, span++) {
            if (SEQ_UNLIKELY(span > vector.length / SPAN_DIGITS))
                memset(words + word, 0, SPAN_WORDS * sizeof *words);
            else
                match_span(&vector, digit, span, words + word);
        }
        if (!below) continue;
        size_t at = marks->starts[gaps[i]];
#pragma GCC unroll 16
        for (size_t word = 0; word < GAP_WORDS; word++) {
            unsigned matches = count_ones(words[word]);
            words[word] = deposit(some_bits_at(below->words, at, matches), words[word]);
            at += matches;
        }
    }
}

/* Lists the words of some marked gaps that have a mark in [first, end), and clears any others. */
KERNEL_INLINE size_t list_words(gap_marks *marks, const uint8_t *gaps, size_t gap_count,
                                uint32_t first, uint32_t end, uint16_t *words) {
    size_t first_word = (size_t)(first - marks->origin) / 64;
    size_t last_word = (size_t)(end - 1 - marks->origin) / 64;
    size_t count = 0;
    for (size_t i = 0; i < gap_count; i++) {
        size_t from = SEQ_MAX((size_t)gaps[i] * GAP_WORDS, first_word);
        size_t last = SEQ_MIN((size_t)gaps[i] * GAP_WORDS + GAP_WORDS - 1, last_word);
        if (from == first_word) marks->words[from] &= UINT64_MAX << first % 64;
        if (last == last_word) marks->words[last] &= UINT64_MAX >> (63 - (end - 1) % 64);
        for (; from <= last; count += marks->words[from++] != 0) words[count] = (uint16_t)from;
    }
    return count;
}

/* Keeps the marks of some words that have one of `others` at bit `shift` further on. */
KERNEL_INLINE size_t keep_paired(gap_marks *ones, const gap_marks *others, int64_t shift,
                                 uint16_t *words, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        size_t word = words[i];
        ones->words[word] &= seq_bits_at(others->words, (size_t)(64 * (int64_t)word + shift));
        words[kept] = (uint16_t)word;
        kept += ones->words[word] != 0;
    }
    return kept;
}

KERNEL_INLINE size_t path_find_pairs(const path *one, const path *other, const seq_pairs *ask) {
    gap_marks ones;
    gap_marks others;
    bool wanted[MOST_GAPS];
    uint8_t gaps[MOST_GAPS + 1];
    uint16_t words[MOST_GAPS * GAP_WORDS + 1];
    if (!open_gaps(&ones, one, ask->first, ask->end - 1)) return 0;
    find_held_gaps(&ones, wanted);
    size_t count = list_gaps(&ones, wanted, gaps);
    int64_t reach = 62 + (int64_t)ask->width; /* from a word's first bit to its last neighbor */
    if (!open_gaps(&others, other, (int64_t)(ask->first & ~63U) + ask->distance,
                   (int64_t)((ask->end - 1) & ~63U) + ask->distance + reach))
        return 0;
    mark_gaps(&ones, gaps, count);
    count = list_words(&ones, gaps, count, ask->first, ask->end, words);

    int64_t shift = ones.origin + ask->distance - others.origin;
    memset(wanted, 0, sizeof wanted);
    for (size_t i = 0; i < count; i++) {
        size_t at = (size_t)(64 * (int64_t)words[i] + shift);
        wanted[at / BLOCK_DIGITS] = wanted[(at + (size_t)reach) / BLOCK_DIGITS] = true;
    }
    mark_gaps(&others, gaps, list_gaps(&others, wanted, gaps));
    if (ask->width == 1) count = keep_paired(&ones, &others, shift, words, count);

    size_t found = 0;
    uint64_t mask = seq_low_mask(ask->width);
    for (size_t i = 0; i < count; i++) {
        for (uint64_t word = ones.words[words[i]]; word != 0; word &= word - 1) {
            int64_t at = 64 * (int64_t)words[i] + lowest_bit(word);
            uint64_t beside = seq_bits_at(others.words, (size_t)(at + shift)) & mask;
            ask->positions[found] = (uint32_t)(ones.origin + at);
            if (ask->beside) ask->beside[found] = beside;
            found += beside != 0;
        }
    }
    return found;
}
