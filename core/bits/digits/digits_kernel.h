/*
 * What the plain and the fast digit vector share, as a template that each of theirs ends with.
 *
 * A span is the digits that select matches at once. A gap has GAP_SPANS of them.
 */

enum {
    SPAN_WORDS = SPAN_DIGITS / 64
};

KERNEL_INLINE uint32_t digits_read_down(const seq_digits *level, const seq_digits *last,
                                        uint32_t position) {
    uint32_t code = 0;
    unsigned shift = 0;
    for (; level < last; shift += width_of(level++))
        code |= digits_follow(level, &position) << shift;
    return code | digits_get(level, position) << shift;
}

/* ---- Select ---- */

/* The occurrences of one digit in one span. */
typedef struct span_matches {
    uint64_t words[SPAN_WORDS];
    uint32_t before[SPAN_WORDS]; /* how many lie in the earlier words */
    uint32_t count;
    uint32_t span;
    uint32_t first_index;
} span_matches;

KERNEL_INLINE void find_matches(const seq_digits *vector, unsigned digit, uint32_t span,
                                span_matches *matches) {
    match_span(vector, digit, span, matches->words);
    uint32_t count = 0;
#pragma GCC unroll 8
    for (size_t word = 0; word < SPAN_WORDS; word++) {
        matches->before[word] = count;
        count += count_ones(matches->words[word]);
    }
    matches->count = count;
    matches->span = span;
}

KERNEL_INLINE bool span_holds(const span_matches *matches, uint32_t index) {
    return index - matches->first_index < matches->count;
}

KERNEL_INLINE uint32_t position_in(const seq_digits *vector, const span_matches *matches,
                                   uint32_t index) {
    uint32_t rank = index - matches->first_index;
    uint32_t word = 0;
#pragma GCC unroll 7
    for (size_t later = 1; later < SPAN_WORDS; later++) word += matches->before[later] <= rank;
    uint32_t position = matches->span * SPAN_DIGITS + 64 * word +
                        select_in_word(matches->words[word], (rank - matches->before[word]) % 64);
    return SEQ_MIN(position, vector->length);
}

/* 1 if `index` is likelier in a second span of the gap, and otherwise 0. */
KERNEL_INLINE uint32_t likelier_span(gap at, uint32_t index) {
    return GAP_SPANS > 1 ? likelier_half(at, index) : 0;
}

KERNEL_INLINE uint32_t first_span(gap at) {
    return GAP_SPANS * at.number - 1;
}

/* Says whether a gap's first or `later` span holds `index`, and if so fills `matches` for it. The
 * two are counted from the gap's two ends. */
KERNEL_INLINE bool search_span(const seq_digits *vector, unsigned digit, uint32_t index, gap at,
                               uint32_t later, span_matches *matches) {
    uint32_t span = first_span(at) + later;
    uint32_t last = vector->length / SPAN_DIGITS; /* the span before the first is past it too */
    find_matches(vector, digit, SEQ_MIN(span, last), matches);
    matches->first_index = at.start + ((at.end - matches->count - at.start) & (0 - later));
    return (span <= last) & span_holds(matches, index);
}

/* The same for whichever span holds it. False only if the vector is damaged. */
KERNEL_INLINE bool search_gap(const seq_digits *vector, unsigned digit, uint32_t index, gap at,
                              span_matches *matches) {
    uint32_t later = likelier_span(at, index);
    for (int tries = 0; tries < GAP_SPANS; tries++, later ^= 1)
        if (search_span(vector, digit, index, at, later, matches)) return true;
    return false;
}

KERNEL_INLINE uint32_t backward_in_gap(const seq_digits *vector, unsigned digit, uint32_t index,
                                       gap at) {
    span_matches matches;
    if (search_gap(vector, digit, index, at, &matches)) return position_in(vector, &matches, index);
    seq_pages_fail(vector->pages, SEQ_CORRUPT);
    return 0;
}

/* The digits around the guess are fetched together with the counters. */
KERNEL_ENTRY uint32_t backward_near(const seq_digits *vector, unsigned digit, uint32_t index,
                                    uint32_t guess) {
    digits_prefetch_near(vector, guess, GUESS_REACH);
    return backward_in_gap(vector, digit, index, gap_near(vector, digit, index, guess));
}

enum {
    WALKED_GAPS = 6,
    GAPS_AT_ONCE = 32
};

/* The gap of an index past `at`: along the counters if it is `near`, and otherwise by search. */
KERNEL_INLINE gap next_gap(const seq_digits *vector, unsigned digit, uint32_t index, gap at,
                           bool near) {
    for (int steps = 0; near && steps < 2 * WALKED_GAPS; steps++) {
        at = (gap){at.number + 1, at.end, gap_start(vector, digit, at.number + 2)};
        if (index < at.end) return at;
    }
    return gap_near(vector, digit, index, guess_of(vector, digit, index));
}

/* Some items' gaps are found from the counters alone, while their digits are on the way. */
KERNEL_INLINE bool backward_all(const seq_digits *vector, unsigned digit, uint32_t *items,
                                size_t count) {
    uint64_t near = (uint64_t)WALKED_GAPS * seq_digits_count(vector, digit) /
                    (vector->length / BLOCK_DIGITS + 1);
    span_matches matches = {0};
    gap at = {0};
    for (size_t batch; count > 0; items += batch, count -= batch) {
        gap gaps[GAPS_AT_ONCE];
        batch = SEQ_MIN(count, GAPS_AT_ONCE);
        for (size_t i = 0; i < batch; gaps[i++] = at) {
            if (items[i] < at.end) continue;
            if (SEQ_UNLIKELY(!is_index_of(vector, digit, items[i]))) return false;
            at = next_gap(vector, digit, items[i], at, at.end > 0 && items[i] - at.end <= near);
            for (uint32_t span = 0; span < GAP_SPANS; span++)
                prefetch_span(vector, first_span(at) + span);
        }
        for (size_t i = 0; i < batch; i++) {
            if (!span_holds(&matches, items[i]) &&
                !search_gap(vector, digit, items[i], gaps[i], &matches))
                return false;
            items[i] = position_in(vector, &matches, items[i]);
        }
    }
    return true;
}

KERNEL_INLINE void digits_backward_many(const seq_digits *vector, unsigned digit, uint32_t *items,
                                        size_t count) {
    if (backward_all(vector, digit, items, count)) return;
    seq_pages_fail(vector->pages, SEQ_CORRUPT);
    memset(items, 0, count * sizeof *items);
}
