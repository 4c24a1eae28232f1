/* Recognises integers in the forms in which files and drivers send them. Nothing is rounded. */
#ifndef EXT_BASE_NUMBER_H
#define EXT_BASE_NUMBER_H

#include "sequence/options.h"

/* Where a number stands among the integers: on `near`, or to one side of it. */
typedef struct number_place {
    int64_t near;
    int side;
} number_place;

/* The value of a hexadecimal digit, or -1. */
static inline int hex_digit(int byte) {
    if (byte >= '0' && byte <= '9') return byte - '0';
    return (byte | ' ') >= 'a' && (byte | ' ') <= 'f' ? (byte | ' ') - 'a' + 10 : -1;
}

number_place place_of_real(double real);

static inline bool real_is_integer(double real, int64_t *integer) {
    number_place place = place_of_real(real);
    *integer = place.near;
    return place.side == 0;
}

/* A decimal number such as 42, +42, 42.0 or 4.2e1, with any padding around it. */
bool text_is_integer(seq_text text, int64_t *integer);

/* How SQLite's numeric affinity takes text. It allows less padding than text_is_integer(). */
typedef enum numeral_form {
    NUMERAL_NONE,
    NUMERAL_DIGITS, /* an integer, if it fits */
    NUMERAL_REAL    /* it has a point or an exponent, and is rounded */
} numeral_form;

numeral_form numeral_form_of(seq_text text);

/* Strips padding from both ends: ASCII spaces, no-break spaces and byte-order marks. */
seq_text text_trim(seq_text text);

#endif
