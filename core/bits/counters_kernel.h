/*
 * The counters and samples of a digit vector, as a template. The file that includes it defines
 * HALF_DIGITS, SAMPLE_STEP and prefetch_half().
 */

enum {
    BLOCK_DIGITS = 2 * HALF_DIGITS
};

KERNEL_INLINE const uint8_t *counters_at(const seq_digits *vector, uint32_t block) {
    return seq_pages_at(vector->pages, vector->counters + ((uint64_t)block * 2 << vector->width));
}

/* forward() at the middle of `block`, given its counters. */
KERNEL_INLINE uint32_t middle_from(const seq_digits *vector, unsigned digit, uint32_t block,
                                   const uint8_t *counters) {
    uint64_t super =
        ((uint64_t)(block / (SEQ_SUPER_DIGITS / BLOCK_DIGITS)) << vector->width) + digit;
    return seq_load16(counters + (size_t)2 * digit) +
           seq_load32(seq_pages_at(vector->pages, vector->supers + 4 * super));
}

KERNEL_INLINE uint32_t middle_of(const seq_digits *vector, unsigned digit, uint32_t block) {
    return middle_from(vector, digit, block, counters_at(vector, block));
}

/* ---- Select ---- */

/* A stretch of the vector, and the indexes that one digit's occurrences in it have. */
typedef struct stretch {
    uint32_t first_position, end_position;
    uint32_t first_index, end_index;
} stretch;

/* The stretch between the samples around `index`. Another digit's sample is no use, and an end of
 * the vector takes its place. */
KERNEL_INLINE stretch sampled_stretch(const seq_digits *vector, unsigned digit, uint32_t index) {
    uint32_t sample = index / SAMPLE_STEP;
    const uint8_t *samples = seq_pages_at(vector->pages, vector->samples + (uint64_t)sample * 4);
    stretch around = {seq_load32(samples), seq_load32(samples + 4), sample * SAMPLE_STEP,
                      (sample + 1) * SAMPLE_STEP};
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

/* Finds the gap that holds `index`, which is one of the digit's. It guesses by interpolation, tries
 * the neighbour, and then bisects. */
KERNEL_INLINE gap find_gap(const seq_digits *vector, unsigned digit, uint32_t index,
                           bool load_guess) {
    stretch around = sampled_stretch(vector, digit, index);
    uint64_t span = around.end_position - around.first_position;
    uint32_t guess = around.first_position + (uint32_t)(span * (index - around.first_index) /
                                                        (around.end_index - around.first_index));
    if (load_guess) prefetch_half(vector, guess / HALF_DIGITS);
    uint32_t low = gap_of(around.first_position);
    uint32_t high = gap_of(around.end_position);
    gap at = {.number = gap_of(guess)};
    for (bool first_try = true;; first_try = false) {
        at.start = gap_start(vector, digit, at.number);
        at.end = gap_start(vector, digit, at.number + 1);
        if (index < at.start && at.number > low) {
            high = at.number - 1;
            at.number = first_try ? high : (low + high) / 2;
        } else if (index >= at.end && at.number < high) {
            low = at.number + 1;
            at.number = first_try ? low : (low + high) / 2;
        } else {
            return at;
        }
    }
}

/* 1 if `index` is likelier in the gap's later half, and otherwise 0. */
KERNEL_INLINE uint32_t likelier_half(gap at, uint32_t index) {
    return index - at.start >= at.end - index;
}

KERNEL_INLINE bool is_index_of(const seq_digits *vector, unsigned digit, uint32_t index) {
    return index - vector->starts[digit] < seq_digits_count(vector, digit);
}
