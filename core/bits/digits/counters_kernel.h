/*
 * The counters and samples of a digit vector, as a template. The file that includes it defines
 * FORM, HALF_DIGITS and SAMPLE_STEP.
 */

enum {
    BLOCK_DIGITS = 2 * HALF_DIGITS,
    SUPER_BLOCKS = SEQ_SUPER_DIGITS / BLOCK_DIGITS
};

KERNEL_INLINE bool is_fast(seq_digits_form form) {
    return form == SEQ_DIGITS_FAST;
}

KERNEL_INLINE unsigned width_of(const seq_digits *vector) {
    return seq_digits_width(vector, FORM);
}

KERNEL_INLINE unsigned lowest_digit(const seq_digits *vector, uint32_t path) {
    return path & (is_fast(FORM) ? SEQ_MAX_RADIX - 1 : vector->shape->digit_mask);
}

KERNEL_INLINE const uint8_t *counters_at(const seq_digits *vector, uint32_t block) {
    return seq_pages_at(vector->pages, seq_digits_counters_offset(vector, FORM, block));
}

KERNEL_INLINE const uint8_t *supers_at(const seq_digits *vector, uint32_t super) {
    return seq_digits_supers(vector, FORM, super);
}

KERNEL_INLINE void prefetch_counters(const seq_digits *vector, uint32_t block) {
    seq_pages_prefetch(vector->pages, seq_digits_counters_offset(vector, FORM, block));
}

/* About what forward() will give, from the 32-bit counters alone, which stay in the processor's
 * cache. It lets the next level be fetched while this one is. */
KERNEL_INLINE uint32_t estimate_forward(const seq_digits *vector, unsigned digit,
                                        uint32_t position) {
    uint32_t super = position / SEQ_SUPER_DIGITS;
    const uint8_t *counter = supers_at(vector, super) + (size_t)4 * digit;
    uint32_t first = seq_load32(counter);
    if (SEQ_UNLIKELY(super == vector->length / SEQ_SUPER_DIGITS)) {
        uint32_t count = (vector->starts[digit + 1] - first) % SEQ_SUPER_DIGITS;
        first += count * (position % SEQ_SUPER_DIGITS) / (vector->length % SEQ_SUPER_DIGITS + 1);
    } else {
        uint32_t count = seq_load32(counter + ((size_t)4 << width_of(vector))) - first;
        first += count * (position % SEQ_SUPER_DIGITS) / SEQ_SUPER_DIGITS;
    }
    return SEQ_MIN(first, vector->length);
}

/* forward() where a block's counters are taken, given them and those above them. */
KERNEL_INLINE uint32_t middle_from(const uint8_t *counters, const uint8_t *supers, unsigned digit) {
    return seq_load16(counters + (size_t)2 * digit) + seq_load32(supers + (size_t)4 * digit);
}

KERNEL_INLINE uint32_t middle_of(const seq_digits *vector, unsigned digit, uint32_t block) {
    return middle_from(counters_at(vector, block), supers_at(vector, block / SUPER_BLOCKS), digit);
}

/* ---- Select ---- */

/* A stretch of the vector, and the indexes that one digit's occurrences in it have. */
typedef struct stretch {
    uint32_t first_position, end_position;
    uint32_t first_index, end_index;
} stretch;

KERNEL_INLINE void prefetch_sample(const seq_digits *vector, uint32_t index) {
    seq_pages_prefetch(vector->pages, seq_digits_sample_offset(vector, FORM, index));
}

/* The stretch between the samples around `index`, whatever digits they are of. */
KERNEL_INLINE stretch samples_around(const seq_digits *vector, uint32_t index) {
    uint32_t sample = index / SAMPLE_STEP;
    const uint8_t *samples =
        seq_pages_at(vector->pages, seq_digits_sample_offset(vector, FORM, index));
    unsigned shift = is_fast(FORM) ? 0 : vector->sample_shift;
    uint32_t next = seq_digits_load_sample(samples + seq_digits_sample_bytes(FORM), FORM);
    return (stretch){seq_digits_load_sample(samples, FORM) << shift, ((next + 1) << shift) - 1,
                     sample * SAMPLE_STEP, (sample + 1) * SAMPLE_STEP};
}

/* Another digit's sample is no use, and an end of the vector takes its place. */
KERNEL_INLINE stretch sampled_stretch(const seq_digits *vector, unsigned digit, uint32_t index) {
    stretch around = samples_around(vector, index);
    if (around.first_index < vector->starts[digit]) {
        around.first_index = vector->starts[digit];
        around.first_position = 0;
    }
    if (around.end_index >= vector->starts[digit + 1]) {
        around.end_index = vector->starts[digit + 1];
        around.end_position = vector->length;
    }
    around.end_position = SEQ_MIN(around.end_position, vector->length);
    around.first_position = SEQ_MIN(around.first_position, around.end_position);
    return around;
}

/* Gap g runs from the counters of block g - 1 to those of block g. So it is halves 2g - 1 and 2g,
 * or in the fast form block g - 1. */
KERNEL_INLINE uint32_t gap_of(uint32_t position) {
    return (position + BLOCK_DIGITS - seq_digits_counted_at(FORM)) / BLOCK_DIGITS;
}

/* Where gap `number` ends. */
KERNEL_INLINE uint32_t gap_end(uint32_t number) {
    return number * BLOCK_DIGITS + seq_digits_counted_at(FORM);
}

/* The index at which gap `number` starts, or the one before it ends. */
KERNEL_INLINE uint32_t gap_start(const seq_digits *vector, unsigned digit, uint32_t number) {
    if (SEQ_UNLIKELY(number == 0)) return vector->starts[digit];
    if (SEQ_UNLIKELY(number > vector->length / BLOCK_DIGITS + 1)) return vector->starts[digit + 1];
    return middle_of(vector, digit, number - 1);
}

/* A gap, and the indexes [start, end) that one digit's occurrences in it have. */
typedef struct gap {
    uint32_t number, start, end;
} gap;

/* Where `index` would be if the digit were spread evenly over the stretch. */
KERNEL_INLINE uint32_t guess_in(stretch around, uint32_t index) {
    uint64_t scaled =
        (uint64_t)(around.end_position - around.first_position) * (index - around.first_index);
    return around.first_position + (uint32_t)(scaled / (around.end_index - around.first_index));
}

/* Where the samples put `index`, which is one of the digit's. Mostly both are the digit's too, and
 * the division is by a constant. */
KERNEL_INLINE uint32_t guess_of(const seq_digits *vector, unsigned digit, uint32_t index) {
    uint32_t first = index - index % SAMPLE_STEP;
    if (SEQ_UNLIKELY(first < vector->starts[digit] ||
                     first + SAMPLE_STEP >= vector->starts[digit + 1]))
        return guess_in(sampled_stretch(vector, digit, index), index);
    stretch around = samples_around(vector, index);
    uint64_t scaled =
        (uint64_t)(around.end_position - around.first_position) * (index % SAMPLE_STEP);
    uint32_t guess = around.first_position + (uint32_t)(scaled / SAMPLE_STEP);
    return SEQ_MIN(guess, vector->length);
}

KERNEL_INLINE bool gap_holds(gap at, uint32_t index) {
    return index - at.start < at.end - at.start;
}

/* Looks for `index` in the gap of `guess` and its two neighbours, without a branch on which it is.
 * It gives up where those are not all under one row of 32-bit counters. */
KERNEL_INLINE bool try_three_gaps(const seq_digits *vector, unsigned digit, uint32_t index,
                                  uint32_t guess, gap *found) {
    uint32_t number = gap_of(guess);
    uint32_t block = number - 2; /* whose middle the first of them starts at */
    if (SEQ_UNLIKELY(block % SUPER_BLOCKS > SUPER_BLOCKS - 4 ||
                     number >= vector->length / BLOCK_DIGITS))
        return false;
    const uint8_t *counter = counters_at(vector, block) + (size_t)2 * digit;
    uint32_t base = seq_load32(supers_at(vector, block / SUPER_BLOCKS) + (size_t)4 * digit);
    size_t stride = (size_t)2 << vector->width;
    uint32_t passed = (uint32_t)(index >= base + seq_load16(counter + stride)) +
                      (index >= base + seq_load16(counter + 2 * stride));
    counter += passed * stride;
    *found =
        (gap){number - 1 + passed, base + seq_load16(counter), base + seq_load16(counter + stride)};
    return gap_holds(*found, index);
}

/* The same in the fast form, for the two gaps beside the counters that are nearest to `guess`. */
KERNEL_INLINE bool try_two_gaps(const seq_digits *vector, unsigned digit, uint32_t index,
                                uint32_t guess, gap *found) {
    uint32_t row = (guess + HALF_DIGITS) / BLOCK_DIGITS;
    uint32_t block = row - (index < middle_of(vector, digit, row));
    if (SEQ_UNLIKELY(block > vector->length / BLOCK_DIGITS)) return false;
    const uint8_t *counters = counters_at(vector, block);
    *found = (gap){block + 1, middle_from(counters, supers_at(vector, block / SUPER_BLOCKS), digit),
                   middle_from(counters + SEQ_FAST_BLOCK_BYTES,
                               supers_at(vector, (block + 1) / SUPER_BLOCKS), digit)};
    return gap_holds(*found, index);
}

KERNEL_INLINE bool try_gaps(const seq_digits *vector, unsigned digit, uint32_t index,
                            uint32_t guess, gap *found) {
    return is_fast(FORM) ? try_two_gaps(vector, digit, index, guess, found)
                         : try_three_gaps(vector, digit, index, guess, found);
}

/* The search for an index's gap from a poor guess: by interpolation and bisection in turn. */
typedef struct gap_search {
    stretch around;
    uint32_t low, high, next; /* numbers of gaps */
    unsigned turn;
} gap_search;

KERNEL_INLINE gap_search start_search(const seq_digits *vector, unsigned digit, uint32_t index,
                                      uint32_t guess) {
    stretch around = sampled_stretch(vector, digit, index);
    return (gap_search){around, gap_of(around.first_position), gap_of(around.end_position),
                        gap_of(guess), 0};
}

/* Looks in one gap. Returns whether the search ends there. */
KERNEL_INLINE bool search_on(const seq_digits *vector, unsigned digit, uint32_t index,
                             gap_search *search, gap *at) {
    uint32_t number = SEQ_MIN(SEQ_MAX(search->next, search->low), search->high);
    *at = (gap){number, gap_start(vector, digit, number), gap_start(vector, digit, number + 1)};
    if (index < at->start && number > search->low) {
        search->high = number - 1;
        search->around.end_position = gap_end(number - 1);
        search->around.end_index = at->start;
    } else if (index >= at->end && number < search->high) {
        search->low = number + 1;
        search->around.first_position = gap_end(number);
        search->around.first_index = at->end;
    } else {
        return true;
    }
    search->next = search->turn++ % 3 == 2 ? (search->low + search->high) / 2
                                           : gap_of(guess_in(search->around, index));
    return false;
}

KERNEL_SHARED gap search_stretch(const seq_digits *vector, unsigned digit, uint32_t index,
                                 uint32_t guess) {
    gap_search search = start_search(vector, digit, index, guess);
    gap at;
    while (!search_on(vector, digit, index, &search, &at)) continue;
    return at;
}

/* Finds the gap that holds `index`, which is one of the digit's. */
KERNEL_INLINE gap gap_near(const seq_digits *vector, unsigned digit, uint32_t index,
                           uint32_t guess) {
    gap found;
    if (try_gaps(vector, digit, index, guess, &found)) return found;
    return search_stretch(vector, digit, index, guess);
}

/* 1 if `index` is likelier in the gap's later half, and otherwise 0. */
KERNEL_INLINE uint32_t likelier_half(gap at, uint32_t index) {
    return index - at.start >= at.end - index;
}

KERNEL_INLINE bool is_index_of(const seq_digits *vector, unsigned digit, uint32_t index) {
    return index - vector->starts[digit] < seq_digits_count(vector, digit);
}

/* backward(), for an index of the digit's and a guess of its position. The form defines it. */
KERNEL_ENTRY uint32_t backward_near(const seq_digits *vector, unsigned digit, uint32_t index,
                                    uint32_t guess);

KERNEL_INLINE uint32_t digits_backward(const seq_digits *vector, unsigned digit, uint32_t index) {
    if (!SEQ_UNLIKELY(!is_index_of(vector, digit, index)))
        return backward_near(vector, digit, index, guess_of(vector, digit, index));
    seq_pages_fail(vector->pages, SEQ_CORRUPT);
    return 0;
}
