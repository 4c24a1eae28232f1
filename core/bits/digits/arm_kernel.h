/* Reads one arm of an adaptive digit vector, as a template: include a bits/simd/ header first. */
#include "bits/digits/adaptive.h"

enum {
    ARM_ROOM = SEQ_MAX_ARM_BYTES + 16, /* with what a reader may take in past the end */
    NOT_IN_ARM = SEQ_ARM_DIGITS
};

typedef struct arm {
    const uint8_t *bytes; /* ARM_ROOM of them can be read */
    const seq_planes *shape;
    unsigned width;
    bool coded, backwards;
} arm;

/* Where an arm starts in the stream, times two, plus 1 if it is coded. */
KERNEL_INLINE uint64_t arm_entry(const seq_digits *vector, uint32_t half) {
    uint64_t base = seq_load32(
        seq_pages_at(vector->pages, vector->arm_bases + (uint64_t)(half / SEQ_SUPER_ARMS) * 4));
    uint64_t entry =
        2 * base + seq_load16(seq_pages_at(vector->pages, vector->arms + (uint64_t)half * 2));
    return SEQ_MIN(entry, 2 * vector->stream_size - 1);
}

KERNEL_INLINE arm arm_at(const seq_digits *vector, uint32_t half, uint8_t room[ARM_ROOM]) {
    uint64_t entry = arm_entry(vector, half);
    uint64_t offset = vector->planes + entry / 2;
    uint64_t left = vector->pages->size - offset;
    arm found = {room, vector->shape, vector->width, entry % 2, half % 2 == 0};
    if (offset % SEQ_PAGE_SIZE + ARM_ROOM <= SEQ_FRAME_SIZE && left >= ARM_ROOM) {
        found.bytes = seq_pages_frame(vector->pages, (size_t)(offset >> SEQ_PAGE_SHIFT)) +
                      offset % SEQ_PAGE_SIZE;
        for (size_t line = 1; line < (size_t)2 * found.width; line++)
            SEQ_PREFETCH(found.bytes + line * SEQ_CACHE_LINE);
    } else {
        memset(room, 0, ARM_ROOM);
        seq_pages_copy(vector->pages, offset, (size_t)SEQ_MIN(left, ARM_ROOM), room);
    }
    return found;
}

/* ---- A stream of runs ---- */

typedef struct run_reader {
    const uint8_t *bytes;
    uint64_t bits; /* the next ones */
    unsigned bit;  /* where they start */
    unsigned order, bias, mask, onward, literal_at;
    /* A byte for each value of the two bits after a length: how many bits lead to the next length,
     * and where next_run() finds the digit. */
    uint32_t advances, picks;
    unsigned digit, earlier; /* of the next run, and of the one before it */
} run_reader;

KERNEL_INLINE run_reader start_runs(const arm *from) {
    unsigned mask = from->shape->digit_mask;
    unsigned scheme = from->bytes[0] % 4U;
    unsigned order = from->bytes[0] / 4U % 4;
    run_reader runs = {.bytes = from->bytes,
                       .bit = 4 + from->width,
                       .order = order,
                       .bias = 1 - (1U << order),
                       .mask = mask,
                       .onward = from->backwards ? mask : 1,
                       .literal_at = scheme > 0,
                       .digit = from->bytes[0] >> 4 & mask};
    for (unsigned bits = 0; bits < 4; bits++) {
        unsigned taken;
        unsigned move = seq_move_at(scheme, bits, &taken);
        if (move == SEQ_MOVE_LITERAL && from->width == 1) move = SEQ_MOVE_ON;
        runs.advances |= (taken + (move == SEQ_MOVE_LITERAL ? from->width : 0)) << 8 * bits;
        runs.picks |= 4 * move << 8 * bits;
    }
    return runs;
}

/* Takes in enough for two runs, which have at most 27 bits each. */
KERNEL_INLINE void refill_runs(run_reader *runs) {
    runs->bit %= 8 * SEQ_MAX_ARM_BYTES; /* only damage goes round */
    runs->bits = seq_load64(runs->bytes + runs->bit / 8) >> runs->bit % 8;
}

/* Returns the next run's length, at least 1, and sets its digit. It has no branch on the data. */
KERNEL_INLINE unsigned next_run(run_reader *runs, unsigned *digit) {
    unsigned zeros = lowest_bit(runs->bits | (uint64_t)2 * SEQ_ARM_DIGITS);
    unsigned low_width = zeros + runs->order;
    unsigned used = zeros + 1 + low_width;
    uint32_t after = (uint32_t)(runs->bits >> used);
    unsigned length = ((unsigned)(runs->bits >> 1 >> zeros) & ((1U << low_width) - 1)) +
                      (1U << low_width) + runs->bias;
    unsigned advance = (uint8_t)(runs->advances >> after * 8 % 32);
    runs->bits = runs->bits >> used >> advance;
    runs->bit += used + advance;
    unsigned last = *digit = runs->digit;
    unsigned choices =
        (after >> runs->literal_at & 15) + (runs->earlier << 4) + ((last + runs->onward) << 8);
    runs->digit = choices >> (runs->picks >> after * 8 % 32) % 32 & runs->mask;
    runs->earlier = last;
    return length;
}

/* Runs the statement that follows for each run in turn, until it returns. */
#define FOR_EACH_RUN(runs)                                                                         \
    for (;;)                                                                                       \
    _Pragma("GCC unroll 2") for (unsigned run_turn = (refill_runs(&(runs)), 0); run_turn < 2;      \
                                 run_turn++)

/* ---- Either encoding. Offsets count outwards from the middle of the block. ---- */

KERNEL_INLINE const uint8_t *unit_of(const arm *from, unsigned unit) {
    return from->bytes + (size_t)unit * SEQ_PLANE_BYTES * from->width;
}

/* The occurrences of `digit` among the first `count`. */
KERNEL_INLINE unsigned arm_rank(const arm *from, unsigned digit, unsigned count) {
    unsigned rank = 0;
    if (from->coded) {
        run_reader runs = start_runs(from);
        FOR_EACH_RUN (runs) {
            unsigned own;
            unsigned length = next_run(&runs, &own);
            if (length >= count) return rank + (own == digit ? count : 0);
            rank += length & (0U - (own == digit));
            count -= length;
        }
    }
    for (unsigned unit = 0; unit * SEQ_UNIT_DIGITS < count; unit += 2) {
        unsigned part = SEQ_MIN(count - unit * SEQ_UNIT_DIGITS, SEQ_HALF_DIGITS);
        rank += count_matches(unit_of(from, unit), unit_of(from, unit + 1), from->shape, digit,
                              part, UINT32_MAX);
    }
    return rank;
}

/* Returns the digit at `offset`, and sets its occurrences before that. */
KERNEL_INLINE unsigned arm_locate(const arm *from, unsigned offset, unsigned *rank) {
    unsigned digit = 0;
    if (from->coded) {
        unsigned counts[SEQ_MAX_RADIX] = {0};
        run_reader runs = start_runs(from);
        FOR_EACH_RUN (runs) {
            unsigned length = next_run(&runs, &digit);
            if (length > offset) {
                *rank = counts[digit] + offset;
                return digit;
            }
            counts[digit] += length;
            offset -= length;
        }
    }
    const uint8_t *bits = unit_of(from, offset / SEQ_UNIT_DIGITS) + offset % SEQ_UNIT_DIGITS / 8;
    for (unsigned plane = 0; plane < from->width; plane++)
        digit |= (unsigned)(bits[(size_t)plane * SEQ_PLANE_BYTES] >> offset % 8 & 1) << plane;
    *rank = arm_rank(from, digit, offset);
    return digit;
}

/* The offset of occurrence number `rank` of `digit`, or NOT_IN_ARM. */
KERNEL_INLINE unsigned arm_select(const arm *from, unsigned digit, unsigned rank) {
    if (from->coded) {
        run_reader runs = start_runs(from);
        unsigned offset = 0;
        FOR_EACH_RUN (runs) {
            unsigned own;
            unsigned length = next_run(&runs, &own);
            unsigned matches = length & (0U - (own == digit));
            if (rank < matches) return SEQ_MIN(offset + rank, NOT_IN_ARM);
            rank -= matches;
            offset += length;
            if (offset >= SEQ_ARM_DIGITS) return NOT_IN_ARM;
        }
    }
    for (unsigned unit = 0; unit < SEQ_ARM_DIGITS / SEQ_UNIT_DIGITS; unit++) {
        uint64_t words[4];
        match_unit(unit_of(from, unit), from->shape, digit, words);
        for (unsigned word = 0; word < 4; rank -= count_ones(words[word++]))
            if (rank < count_ones(words[word]))
                return unit * SEQ_UNIT_DIGITS + 64 * word + select_in_word(words[word], rank);
    }
    return NOT_IN_ARM;
}

/* The first `count` digits. `digits` has room for an arm and SEQ_UNPACK_SLACK. */
KERNEL_INLINE void arm_unpack(const arm *from, unsigned count, uint8_t *digits) {
    if (!from->coded) {
        for (unsigned at = 0; at < count; at += 32)
            unpack_32(unit_of(from, at / SEQ_UNIT_DIGITS), from->shape, at % SEQ_UNIT_DIGITS,
                      digits + at);
        return;
    }
    run_reader runs = start_runs(from);
    unsigned at = 0;
    FOR_EACH_RUN (runs) {
        unsigned digit;
        unsigned end = at + next_run(&runs, &digit);
        for (end = SEQ_MIN(end, count); at < end; at += 16) memset(digits + at, (int)digit, 16);
        if (end == count) return;
        at = end;
    }
}
