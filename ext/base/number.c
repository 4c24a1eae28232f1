#include "base/number.h"

#include <string.h>

#include "runtime/compiler.h"

number_place place_of_real(double real) {
    if (real < -0x1p63) return (number_place){INT64_MIN, -1};
    if (!(real < 0x1p63)) return (number_place){INT64_MAX, 1};
    int64_t near = (int64_t)real;
    return (number_place){near, (real > (double)near) - (real < (double)near)};
}

static bool is_space(unsigned char byte) {
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

/* The size of the piece of padding at one end of `text`, or 0. */
static size_t padding_at(seq_text text, bool end) {
    if (text.size == 0) return 0;
    unsigned char edge = (unsigned char)text.bytes[end ? text.size - 1 : 0];
    if (edge < 0x80) return is_space(edge);
    static const char *const wide[] = {"\xc2\xa0", "\xe2\x80\xaf", "\xef\xbb\xbf"};
    for (size_t i = 0; i < SEQ_COUNT_OF(wide); i++) {
        size_t size = strlen(wide[i]);
        if (size <= text.size &&
            memcmp(text.bytes + (end ? text.size - size : 0), wide[i], size) == 0)
            return size;
    }
    return 0;
}

seq_text text_trim(seq_text text) {
    for (size_t size; (size = padding_at(text, false)) > 0; text.size -= size) text.bytes += size;
    for (size_t size; (size = padding_at(text, true)) > 0;) text.size -= size;
    return text;
}

typedef struct reader {
    const char *next, *end;
} reader;

static bool take(reader *in, char wanted) {
    if (in->next == in->end || *in->next != wanted) return false;
    in->next++;
    return true;
}

static bool at_digit(const reader *in) {
    return in->next < in->end && *in->next >= '0' && *in->next <= '9';
}

/* Takes any sign. True if it is a minus. */
static bool take_sign(reader *in) {
    return !take(in, '+') && take(in, '-');
}

/* Multiplies by 10^power. False past 64 bits. */
static bool scale(uint64_t *number, int64_t power) {
    for (; power > 0 && *number != 0; power--) {
        if (*number > UINT64_MAX / 10 - 1) return false;
        *number *= 10;
    }
    return true;
}

/* Reads digits, with at most one point, as *digits x 10^*power. Trailing zeros go to the power. */
static bool take_mantissa(reader *in, uint64_t *digits, int64_t *power) {
    bool any = false;
    int64_t zeros = 0;
    for (bool fraction = false;; any = true) {
        if (!fraction) fraction = take(in, '.');
        if (!at_digit(in)) break;
        unsigned digit = (unsigned)(*in->next++ - '0');
        *power -= fraction;
        zeros++;
        if (digit == 0) continue;
        if (!scale(digits, zeros)) return false;
        *digits += digit;
        zeros = 0;
    }
    *power += zeros;
    return any;
}

bool text_is_integer(seq_text text, int64_t *integer) {
    text = text_trim(text);
    if (text.size == 0) return false;
    reader in = {text.bytes, text.bytes + text.size};
    bool negative = take_sign(&in);
    uint64_t digits = 0;
    int64_t power = 0;
    if (!take_mantissa(&in, &digits, &power)) return false;
    if (take(&in, 'e') || take(&in, 'E')) {
        bool shrinks = take_sign(&in);
        if (!at_digit(&in)) return false;
        int64_t exponent = 0;
        for (; at_digit(&in); in.next++)
            if (exponent <= UINT32_MAX) exponent = 10 * exponent + (*in.next - '0');
        power += shrinks ? -exponent : exponent;
    }
    if (in.next != in.end || (power < 0 && digits != 0) || !scale(&digits, power)) return false;
    if (digits > (uint64_t)INT64_MAX + negative) return false;
    *integer = (int64_t)(negative ? 0 - digits : digits);
    return true;
}

/* False if there are none. */
static bool skip_digits(reader *in) {
    const char *start = in->next;
    while (at_digit(in)) in->next++;
    return in->next > start;
}

numeral_form numeral_form_of(seq_text text) {
    reader in = {text.bytes, text.bytes + text.size};
    while (in.next < in.end && is_space((unsigned char)*in.next)) in.next++;
    while (in.next < in.end && is_space((unsigned char)in.end[-1])) in.end--;
    take_sign(&in);
    bool has_digits = skip_digits(&in);
    if (in.next == in.end) return has_digits ? NUMERAL_DIGITS : NUMERAL_NONE;
    if (take(&in, '.')) has_digits |= skip_digits(&in);
    if (take(&in, 'e') || take(&in, 'E')) {
        take_sign(&in);
        has_digits &= skip_digits(&in);
    }
    return has_digits && in.next == in.end ? NUMERAL_REAL : NUMERAL_NONE;
}
