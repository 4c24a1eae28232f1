/* Reads one arm of an adaptive digit vector, as a template: include a bits/simd_*.h first. */
#include "bits/adaptive.h"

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
        found.bytes = seq_pages_at(vector->pages, offset);
        for (size_t line = 1; line < 2 * found.width; line++)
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
    unsigned bit;
    unsigned scheme, order, mask, literal_width, onward;
    unsigned digit, earlier; /* of the next run, and of the one before it */
} run_reader;

KERNEL_INLINE run_reader start_runs(const arm *from) {
    unsigned mask = (1U << from->width) - 1;
    return (run_reader){.bytes = from->bytes,
                        .bit = 4 + from->width,
                        .scheme = from->bytes[0] % 4U,
                        .order = from->bytes[0] / 4U % 4,
                        .mask = mask,
                        .literal_width = from->width > 1 ? from->width : 0,
                        .onward = from->backwards ? mask : 1,
                        .digit = from->bytes[0] >> 4 & mask};
}

/* Returns the next run's length, at least 1, and sets its digit. It has no branch on the data. */
KERNEL_INLINE unsigned next_run(run_reader *runs, unsigned *digit) {
    unsigned at = runs->bit % (8 * SEQ_MAX_ARM_BYTES); /* only damage goes round */
    uint64_t bits = seq_load64(runs->bytes + at / 8) >> at % 8;
    unsigned zeros = lowest_bit(bits | 2 * SEQ_ARM_DIGITS);
    unsigned low_width = zeros + runs->order;
    unsigned length = ((unsigned)(bits >> (zeros + 1)) & ((1U << low_width) - 1)) +
                      (1U << low_width) - (1U << runs->order) + 1;
    bits >>= zeros + 1 + low_width;
    unsigned taken;
    unsigned move = seq_move_at(runs->scheme, bits % 4, &taken);
    unsigned last = *digit = runs->digit;
    unsigned literal = runs->literal_width > 0 ? (unsigned)(bits >> taken) : ~last;
    unsigned choices = (literal & 15) | runs->earlier << 4 | (last + runs->onward) << 8;
    runs->digit = choices >> 4 * move & runs->mask;
    runs->earlier = last;
    runs->bit = at + zeros + 1 + low_width + taken +
                (runs->literal_width & (0U - (move == SEQ_MOVE_LITERAL)));
    return length;
}

/* ---- Either encoding. Offsets count outwards from the middle of the block. ---- */

KERNEL_INLINE const uint8_t *unit_of(const arm *from, unsigned unit) {
    return from->bytes + (size_t)unit * SEQ_PLANE_BYTES * from->width;
}

/* The occurrences of `digit` among the first `count`. */
KERNEL_INLINE unsigned arm_rank(const arm *from, unsigned digit, unsigned count) {
    unsigned rank = 0;
    if (from->coded) {
        run_reader runs = start_runs(from);
        for (unsigned own, length; count > 0; count -= length) {
            length = next_run(&runs, &own);
            length = SEQ_MIN(length, count);
            rank += length & (0U - (own == digit));
        }
        return rank;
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
        for (unsigned length; (length = next_run(&runs, &digit)) <= offset; offset -= length)
            counts[digit] += length;
        *rank = counts[digit] + offset;
        return digit;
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
        for (unsigned offset = 0, own, length; offset < SEQ_ARM_DIGITS; offset += length) {
            length = next_run(&runs, &own);
            unsigned matches = length & (0U - (own == digit));
            if (rank < matches) return SEQ_MIN(offset + rank, NOT_IN_ARM);
            rank -= matches;
        }
        return NOT_IN_ARM;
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
    for (unsigned at = 0, digit; at < count;) {
        unsigned end = at + next_run(&runs, &digit);
        for (end = SEQ_MIN(end, count); at < end; at += 16) memset(digits + at, (int)digit, 16);
        at = end;
    }
}
