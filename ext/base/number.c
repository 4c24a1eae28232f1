#include "base/number.h"

#include <string.h>

#include "base/decimal.h"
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

/* Multiplies by 10^power. False past 64 bits. */
static bool scale(uint64_t *number, int64_t power) {
    for (; power > 0 && *number != 0; power--) {
        if (*number > UINT64_MAX / 10 - 1) return false;
        *number *= 10;
    }
    return true;
}

/* The mantissa as *digits x 10^*zeros. False past 64 bits. */
static bool strip_zeros(seq_text mantissa, uint64_t *digits, int64_t *zeros) {
    *digits = 0;
    for (size_t i = 0; i < mantissa.size; i++) {
        unsigned digit = (unsigned)(unsigned char)mantissa.bytes[i] - '0';
        *zeros += digit <= 9;
        if (digit == 0 || digit > 9) continue;
        if (!scale(digits, *zeros)) return false;
        *digits += digit;
        *zeros = 0;
    }
    return true;
}

bool decimal_integer(const decimal *number, int64_t *integer) {
    uint64_t digits = number->digits;
    int64_t power = 0;
    if ((number->overflows || number->exponent < 0) &&
        !strip_zeros(number->mantissa, &digits, &power))
        return false;
    power += number->exponent;
    if ((power < 0 && digits != 0) || !scale(&digits, power) ||
        digits > (uint64_t)INT64_MAX + number->negative)
        return false;
    *integer = (int64_t)(number->negative ? 0 - digits : digits);
    return true;
}

static bool parse_decimal(seq_text text, decimal *number) {
    if (text.size == 0) return false;
    text_reader in = {text.bytes, text.bytes + text.size};
    *number = (decimal){.negative = decimal_take_sign(&in)};
    const char *start = in.next;
    decimal_take_digits(&in, number);
    return decimal_take_rest(&in, start, '.', number);
}

bool text_is_integer(seq_text text, int64_t *integer) {
    decimal number;
    return parse_decimal(text_trim(text), &number) && decimal_integer(&number, integer);
}

numeral_form numeral_form_of(seq_text text) {
    for (; text.size > 0 && is_space((unsigned char)*text.bytes); text.size--) text.bytes++;
    while (text.size > 0 && is_space((unsigned char)text.bytes[text.size - 1])) text.size--;
    decimal number;
    if (!parse_decimal(text, &number)) return NUMERAL_NONE;
    return number.is_real ? NUMERAL_REAL : NUMERAL_DIGITS;
}
