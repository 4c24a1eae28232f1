/* Encodes one arm of an adaptive digit vector. */
#include "bits/digits/adaptive.h"

#include "bits/word.h"
#include "runtime/bitstream.h"

typedef struct run {
    uint16_t length;
    uint8_t digit;
    uint8_t moves; /* a bit for each seq_move that would lead to it */
} run;

static size_t list_runs(const uint8_t *digits, unsigned width, bool backwards, run *runs) {
    size_t count = 0;
    unsigned last = 0;
    unsigned earlier = 0;
    for (size_t start = 0, end; start < SEQ_ARM_DIGITS; start = end) {
        unsigned digit = digits[start];
        for (end = start + 1; end < SEQ_ARM_DIGITS && digits[end] == digit;) end++;
        unsigned onward = (backwards ? last - 1 : last + 1) & ((1U << width) - 1);
        runs[count++] =
            (run){(uint16_t)(end - start), (uint8_t)digit,
                  (uint8_t)(1U << SEQ_MOVE_LITERAL | (unsigned)(digit == earlier) << SEQ_MOVE_BACK |
                            (unsigned)(digit == onward) << SEQ_MOVE_ON)};
        earlier = last;
        last = digit;
    }
    return count;
}

/* The shortest way in a scheme to say one of some moves. */
typedef struct move_code {
    unsigned bits, count;
    unsigned literal_width; /* of the digit that follows */
} move_code;

static move_code code_for(unsigned scheme, unsigned moves, unsigned width) {
    move_code best = {.count = UINT16_MAX};
    for (unsigned bits = 0; bits < 4; bits++) {
        move_code code;
        unsigned move = seq_move_at(scheme, bits, &code.count);
        code.bits = bits & ((1U << code.count) - 1);
        code.literal_width = move == SEQ_MOVE_LITERAL && width > 1 ? width : 0;
        if (moves >> move & 1 && code.count + code.literal_width < best.count + best.literal_width)
            best = code;
    }
    return best;
}

static unsigned length_width(unsigned length, unsigned order) {
    return seq_bit_width(length - 1 + (1U << order)) - 1;
}

typedef struct encoding {
    unsigned scheme, order;
    size_t bits;
} encoding;

static encoding choose_encoding(const run *runs, size_t count, unsigned width) {
    size_t by_order[SEQ_ORDERS] = {0};
    size_t by_moves[8] = {0};
    for (size_t i = 0; i < count; i++) {
        for (unsigned order = 0; order < SEQ_ORDERS; order++)
            by_order[order] += 2 * length_width(runs[i].length, order) - order + 1;
        by_moves[runs[i].moves] += i > 0;
    }
    encoding best = {.bits = SIZE_MAX};
    for (unsigned scheme = 0; scheme < SEQ_SCHEMES; scheme++) {
        size_t bits = 0;
        for (unsigned moves = 1; moves < 8; moves += 2) {
            move_code code = code_for(scheme, moves, width);
            bits += by_moves[moves] * (code.count + code.literal_width);
        }
        if (bits < best.bits) best = (encoding){scheme, 0, bits};
    }
    for (unsigned order = 1; order < SEQ_ORDERS; order++)
        if (by_order[order] < by_order[best.order]) best.order = order;
    best.bits += by_order[best.order] + 4 + width;
    return best;
}

static void write_runs(seq_buffer *out, const run *runs, size_t count, unsigned width,
                       encoding chosen) {
    move_code codes[8];
    for (unsigned moves = 1; moves < 8; moves += 2)
        codes[moves] = code_for(chosen.scheme, moves, width);
    seq_bitstream stream = {.out = out};
    seq_put_bits(&stream, chosen.scheme | chosen.order << 2 | (unsigned)runs[0].digit << 4,
                 4 + width);
    for (size_t i = 0; i < count; i++) {
        if (i > 0) {
            move_code code = codes[runs[i].moves];
            seq_put_bits(&stream, code.bits, code.count);
            seq_put_bits(&stream, runs[i].digit, code.literal_width);
        }
        unsigned low_width = length_width(runs[i].length, chosen.order);
        unsigned zeros = low_width - chosen.order;
        seq_put_bits(&stream, 1U << zeros, zeros + 1);
        seq_put_bits(&stream, runs[i].length - 1 + (1U << chosen.order), low_width);
    }
    seq_finish_bits(&stream);
}

bool seq_arm_write(seq_buffer *out, const uint8_t *digits, unsigned width, bool backwards) {
    run runs[SEQ_ARM_DIGITS];
    size_t count = list_runs(digits, width, backwards, runs);
    encoding chosen = choose_encoding(runs, count, width);
    size_t plain = (size_t)SEQ_ARM_DIGITS * width;
    /* Runs are slower to read, so each must save most of a bit. */
    bool coded = chosen.bits + 8 + count * 7 / 8 < plain;
    uint8_t *planes = coded ? NULL : seq_buffer_extend(out, plain / 8);
    if (coded) write_runs(out, runs, count, width, chosen);
    if (planes) seq_pack_units(digits, SEQ_ARM_DIGITS / SEQ_UNIT_DIGITS, width, planes);
    return coded;
}
