/*
 * The counters and samples of a digit vector, as a template. The file that includes it defines
 * HALF_DIGITS, SAMPLE_STEP and prefetch_half().
 */

enum {
    BLOCK_DIGITS = 2 * HALF_DIGITS,
    SUPER_BLOCKS = SEQ_SUPER_DIGITS / BLOCK_DIGITS
};

KERNEL_INLINE const uint8_t *counters_at(const seq_digits *vector, uint32_t block) {
    return seq_pages_at(vector->pages, seq_digits_counters_offset(vector, block));
}

KERNEL_INLINE const uint8_t *supers_at(const seq_digits *vector, uint32_t super) {
    return seq_pages_at(vector->pages, seq_digits_supers_offset(vector, super));
}

KERNEL_INLINE void prefetch_counters(const seq_digits *vector, uint32_t block) {
    seq_pages_prefetch(vector->pages, seq_digits_counters_offset(vector, block));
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
        uint32_t count = seq_load32(counter + ((size_t)4 << vector->width)) - first;
        first += count * (position % SEQ_SUPER_DIGITS) / SEQ_SUPER_DIGITS;
    }
    return SEQ_MIN(first, vector->length);
}

/* forward() at the middle of a block, given its counters and those above them. */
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

KERNEL_INLINE uint64_t sample_offset(const seq_digits *vector, uint32_t index) {
    return vector->samples + (uint64_t)(index / SAMPLE_STEP) * 2;
}

/* The stretch between the samples around `index`. Another digit's sample is no use, and an end of
 * the vector takes its place. */
KERNEL_INLINE stretch sampled_stretch(const seq_digits *vector, unsigned digit, uint32_t index) {
    uint32_t sample = index / SAMPLE_STEP;
    const uint8_t *samples = seq_pages_at(vector->pages, sample_offset(vector, index));
    stretch around = {(uint32_t)seq_load16(samples) << vector->sample_shift,
                      (((uint32_t)seq_load16(samples + 2) + 1) << vector->sample_shift) - 1,
                      sample * SAMPLE_STEP, (sample + 1) * SAMPLE_STEP};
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

/* Gap g runs from the middle of block g - 1 to that of block g, so it is halves 2g - 1 and 2g. */
KERNEL_INLINE uint32_t gap_of(uint32_t position) {
    return (position + HALF_DIGITS) / BLOCK_DIGITS;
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
    uint32_t indexes = around.end_index - around.first_index;
    /* A constant spares the division. */
    return around.first_position + (uint32_t)(SEQ_UNLIKELY(indexes != SAMPLE_STEP)
                                                  ? scaled / indexes
                                                  : scaled / SAMPLE_STEP);
}

/* Looks for `index` in gap `number` and its two neighbours, without a branch on which it is. It
 * gives up where those are not all under one row of 32-bit counters. */
KERNEL_INLINE bool try_gaps(const seq_digits *vector, unsigned digit, uint32_t index,
                            uint32_t number, gap *found) {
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
    return index - found->start < found->end - found->start;
}

/* Finds the gap that holds `index` from a poor guess: by interpolation and bisection in turn. */
KERNEL_SHARED gap search_stretch(const seq_digits *vector, unsigned digit, uint32_t index,
                                 uint32_t guess) {
    stretch around = sampled_stretch(vector, digit, index);
    uint32_t low = gap_of(around.first_position);
    uint32_t high = gap_of(around.end_position);
    gap at = {.number = gap_of(guess)};
    for (unsigned turn = 0;; turn++) {
        at.number = SEQ_MIN(SEQ_MAX(at.number, low), high);
        at.start = gap_start(vector, digit, at.number);
        at.end = gap_start(vector, digit, at.number + 1);
        if (index < at.start && at.number > low) {
            high = at.number - 1;
            around.end_position = at.number * BLOCK_DIGITS - HALF_DIGITS;
            around.end_index = at.start;
        } else if (index >= at.end && at.number < high) {
            low = at.number + 1;
            around.first_position = at.number * BLOCK_DIGITS + HALF_DIGITS;
            around.first_index = at.end;
        } else {
            return at;
        }
        at.number = turn % 3 == 2 ? (low + high) / 2 : gap_of(guess_in(around, index));
    }
}

/* Finds the gap that holds `index`, which is one of the digit's. */
KERNEL_INLINE gap gap_near(const seq_digits *vector, unsigned digit, uint32_t index,
                           uint32_t guess) {
    gap found;
    if (try_gaps(vector, digit, index, gap_of(guess), &found)) return found;
    return search_stretch(vector, digit, index, guess);
}

KERNEL_INLINE gap find_gap(const seq_digits *vector, unsigned digit, uint32_t index,
                           bool load_guess) {
    uint32_t guess = guess_in(sampled_stretch(vector, digit, index), index);
    if (load_guess) { /* its counters, and the two nearest halves */
        prefetch_counters(vector, guess / BLOCK_DIGITS);
        prefetch_half(vector, (guess - SEQ_MIN(guess, HALF_DIGITS / 2)) / HALF_DIGITS);
        prefetch_half(vector, (guess + HALF_DIGITS / 2) / HALF_DIGITS);
    }
    return gap_near(vector, digit, index, guess);
}

/* 1 if `index` is likelier in the gap's later half, and otherwise 0. */
KERNEL_INLINE uint32_t likelier_half(gap at, uint32_t index) {
    return index - at.start >= at.end - index;
}

KERNEL_INLINE bool is_index_of(const seq_digits *vector, unsigned digit, uint32_t index) {
    return index - vector->starts[digit] < seq_digits_count(vector, digit);
}
