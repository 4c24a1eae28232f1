#include "import/numeral.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "import/phrase.h"

enum {
    MAX_NUMERAL_BYTES = 400,
    MAX_EXPONENT_DIGITS = 3,
    PHONE_DIGITS = 8
};

static bool take_group_mark(csv_phrase *in, unsigned mark) {
    return csv_take(in, mark == CSV_COMMA ? "." : ",") || csv_take_space(in) || csv_take(in, "'") ||
           csv_take(in, "\xe2\x80\x99");
}

/* The digits before the decimal mark. Groups have three, or in India two before the last. Returns
 * how many there are, or -1. */
static int take_whole(csv_phrase *in, unsigned mark, csv_numeral *numeral) {
    bool starts_with_zero = in->next < in->end && *in->next == '0';
    int count = (int)decimal_take_digits(in, &numeral->number);
    numeral->is_code = starts_with_zero && count > 1;
    if (count == 0 || count > 3 || starts_with_zero) return count;
    int last = 3;
    for (int groups = 0; take_group_mark(in, mark); groups++) {
        bool may_be_two = in->next[-1] == ',' && (groups == 0 ? count < 3 : last == 2);
        last = (int)decimal_take_digits(in, &numeral->number);
        if (last != 3 && !(last == 2 && may_be_two)) return -1;
        count += last;
        numeral->is_grouped = true;
    }
    return last == 3 ? count : -1;
}

static bool take_debit(csv_phrase *in) {
    if (in->end - in->next < 2) return false;
    bool is_debit = in->end[-1] == '-' || (in->end[-1] == ')' && csv_take(in, "("));
    in->end -= is_debit;
    return is_debit;
}

bool csv_numeral_parse(seq_text text, unsigned mark, csv_numeral *numeral) {
    if (text.size > MAX_NUMERAL_BYTES) return false;
    csv_phrase in = csv_phrase_of(text);
    *numeral = (csv_numeral){.is_debit = take_debit(&in)};
    bool has_plus = !numeral->is_debit && csv_take(&in, "+");
    numeral->number.negative =
        numeral->is_debit || (!has_plus && (csv_take(&in, "-") || csv_take(&in, "\xe2\x88\x92")));
    const char *start = in.next;
    int whole = take_whole(&in, mark, numeral);
    if (whole < 0 ||
        !decimal_take_rest(&in, start, mark == CSV_COMMA ? ',' : '.', &numeral->number))
        return false;
    numeral->is_code |=
        has_plus && !numeral->number.is_real &&
        (whole >= PHONE_DIGITS || memchr(start, ' ', numeral->number.mantissa.size));
    return numeral->number.exponent_digits <= MAX_EXPONENT_DIGITS;
}

/* Writes it with no marks, as in -12345e-1, which reads the same in every locale. */
static void write_plainly(const decimal *number, char out[MAX_NUMERAL_BYTES + 16]) {
    if (number->negative) *out++ = '-';
    for (size_t i = 0; i < number->mantissa.size; i++) {
        char byte = number->mantissa.bytes[i];
        if (byte >= '0' && byte <= '9') *out++ = byte;
    }
    sqlite3_snprintf(16, out, "e%d", (int)number->exponent);
}

double csv_numeral_real(const csv_numeral *numeral) {
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    const decimal *number = &numeral->number;
    size_t scale = (size_t)llabs(number->exponent);
    /* Both operands are exact, so there is one rounding (Clinger, 1990). */
    if (FLT_EVAL_METHOD == 0 && !number->overflows && number->digits <= (uint64_t)1 << 53 &&
        scale < SEQ_COUNT_OF(powers)) {
        double digits = number->negative ? -(double)number->digits : (double)number->digits;
        return number->exponent < 0 ? digits / powers[scale] : digits * powers[scale];
    }
    char plain[MAX_NUMERAL_BYTES + 16];
    write_plainly(number, plain);
    return strtod(plain, NULL);
}
