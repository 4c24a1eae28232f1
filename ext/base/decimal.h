/*
 * The grammar of decimal numbers, for SQL's text and for files alike. No locale has a say.
 *
 *     number   := [sign] digits [point digits] [e [sign] digits]
 *
 * The digits on one side of the point may be missing. A reader takes the sign and the whole digits,
 * between which it may allow more, and then the rest.
 */
#ifndef EXT_BASE_DECIMAL_H
#define EXT_BASE_DECIMAL_H

#include "runtime/text.h"

/* Zeroed, it is ready to be read into. */
typedef struct decimal {
    seq_text mantissa; /* as it is written */
    uint64_t digits;   /* the mantissa's, unless it overflows by having over 19 that count */
    int64_t exponent;  /* of its last digit */
    size_t digit_count, exponent_digits;
    bool negative, overflows;
    bool is_real; /* it has a point or an exponent */
} decimal;

/* Text that is read from left to right. */
typedef struct text_reader {
    const char *next, *end;
} text_reader;

static inline bool reader_take(text_reader *in, char wanted) {
    if (in->next == in->end || *in->next != wanted) return false;
    in->next++;
    return true;
}

static inline bool reader_at_digit(const text_reader *in) {
    return in->next < in->end && *in->next >= '0' && *in->next <= '9';
}

/* Takes any sign. True if it is a minus. */
static inline bool decimal_take_sign(text_reader *in) {
    return !reader_take(in, '+') && reader_take(in, '-');
}

/* Adds a run of digits to the mantissa, and returns how many. */
static inline size_t decimal_take_digits(text_reader *in, decimal *number) {
    const char *start = in->next;
    uint64_t digits = number->digits;
    bool overflows = number->overflows;
    for (; reader_at_digit(in); in->next++) {
        overflows |= digits >= (uint64_t)1000000000 * 1000000000;
        digits = 10 * digits + (uint64_t)(*in->next - '0');
    }
    number->digits = digits;
    number->overflows = overflows;
    number->digit_count += (size_t)(in->next - start);
    return (size_t)(in->next - start);
}

/* Takes the fraction and the exponent of a mantissa that began at `start`. Returns whether it is a
 * number, with nothing after it. */
static inline bool decimal_take_rest(text_reader *in, const char *start, char point,
                                     decimal *number) {
    number->is_real = reader_take(in, point);
    if (number->is_real) number->exponent = -(int64_t)decimal_take_digits(in, number);
    number->mantissa = (seq_text){start, (size_t)(in->next - start)};
    if (reader_take(in, 'e') || reader_take(in, 'E')) {
        bool shrinks = decimal_take_sign(in);
        int64_t power = 0;
        for (; reader_at_digit(in); in->next++, number->exponent_digits++)
            if (power <= UINT32_MAX) power = 10 * power + (*in->next - '0');
        if (number->exponent_digits == 0) return false;
        number->exponent += shrinks ? -power : power;
        number->is_real = true;
    }
    return number->digit_count > 0 && in->next == in->end;
}

/* False unless it is whole, and fits. Nothing is rounded. */
bool decimal_integer(const decimal *number, int64_t *integer);

#endif
