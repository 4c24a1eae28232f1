#include "import/kind.h"

#include <float.h>
#include <math.h>

#include "dictionaries/date.h"
#include "import/calendar.h"
#include "import/numeral.h"
#include "import/phrase.h"

enum {
    DAY_BYTES = sizeof "2020-12-31" - 1,
    FOOTNOTE_DIGITS = 4, /* (1) or (2020) */
    UNIT_BYTES = 4,
    /* Any number with a smaller exponent is finite, and is not rounded to zero. */
    SAFE_EXPONENT = 280
};

static csv_kind kind_of_word(seq_text text) {
    static const struct {
        const char *word;
        csv_kind kind;
    } known[] = {{"true", CSV_BOOLEAN},
                 {"false", CSV_BOOLEAN},
                 {"na", CSV_MISSING},
                 {"n/a", CSV_MISSING},
                 {"null", CSV_MISSING},
                 {"nan", CSV_MISSING},
                 {"-nan", CSV_MISSING},
                 {"#n/a", CSV_MISSING},
                 {"<na>", CSV_MISSING},
                 {"nat", CSV_MISSING},
                 {"\\n", CSV_MISSING},
                 {"-", CSV_MARKER},
                 {"--", CSV_MARKER},
                 {"\xe2\x80\x93", CSV_MARKER},
                 {"\xe2\x80\x94", CSV_MARKER},
                 {"?", CSV_MARKER},
                 {".", CSV_MARKER},
                 {"..", CSV_MARKER},
                 {"none", CSV_MARKER},
                 {"nil", CSV_MARKER},
                 {"n.a.", CSV_MARKER},
                 {"missing", CSV_MARKER},
                 {"#div/0!", CSV_MARKER},
                 {"#value!", CSV_MARKER},
                 {"#ref!", CSV_MARKER},
                 {"#num!", CSV_MARKER},
                 {"#name?", CSV_MARKER},
                 {"inf", CSV_INFINITY},
                 {"+inf", CSV_INFINITY},
                 {"-inf", CSV_INFINITY},
                 {"infinity", CSV_INFINITY},
                 {"-infinity", CSV_INFINITY}};
    for (size_t i = 0; i < SEQ_COUNT_OF(known); i++)
        if (((text.bytes[0] ^ known[i].word[0]) & ~' ') == 0 && seq_text_is(text, known[i].word))
            return known[i].kind;
    return CSV_WORD;
}

/* A number with a unit, or in the wide digits of East Asian text. */
static bool is_amount(seq_text text) {
    static const char *const signs[] = {"$", "\xe2\x82\xac", "\xc2\xa3", "\xc2\xa5",
                                        "%", "\xc2\xb0"};
    csv_phrase in = csv_phrase_of(text);
    csv_take(&in, "-");
    if (csv_take(&in, "\xef\xbc")) return in.next < in.end && (unsigned char)(*in.next - 0x90) < 10;
    bool has_number = csv_at_digit(&in);
    while (has_number && (csv_at_digit(&in) || *in.next == '.' || *in.next == ',') &&
           ++in.next < in.end)
        continue;
    if (has_number && csv_take_space(&in)) return in.end - in.next <= UNIT_BYTES;
    for (size_t i = 0; i < SEQ_COUNT_OF(signs); i++)
        if (csv_take(&in, signs[i])) return has_number || (csv_take_space(&in), csv_at_digit(&in));
    return false;
}

/* 192.168.100.200 */
static bool is_address(seq_text text) {
    csv_phrase in = csv_phrase_of(text);
    for (int i = 0, part; i < 4; i++)
        if ((i > 0 && !csv_take(&in, ".")) || csv_take_digits(&in, 3, &part) == 0 || part > 255)
            return false;
    return in.next == in.end;
}

/* Whether a number would lose what the text says. */
static bool is_code(const csv_numeral *numeral, int64_t *integer) {
    if (numeral->is_code) return true;
    if (!numeral->is_real) return !csv_numeral_integer(numeral, integer);
    if (!numeral->overflows && numeral->exponent > -SAFE_EXPONENT &&
        numeral->exponent < SAFE_EXPONENT)
        return false;
    double real = csv_numeral_real(numeral);
    return fabs(real) > DBL_MAX || (real == 0 && (numeral->overflows || numeral->digits > 0));
}

static csv_kind kind_of_number(seq_text text, csv_mark allowed) {
    csv_numeral point;
    csv_numeral comma;
    bool fits_point = allowed != CSV_COMMA && csv_numeral_parse(text, CSV_POINT, &point);
    bool fits_comma = allowed != CSV_POINT && csv_numeral_parse(text, CSV_COMMA, &comma) &&
                      (comma.is_real || !is_address(text));
    if (!fits_point && !fits_comma) return CSV_WORD;
    const csv_numeral *numeral = fits_point ? &point : &comma;
    int64_t integer = 0;
    if (is_code(numeral, &integer)) return CSV_CODE;
    if (numeral->is_debit && !numeral->is_real && numeral->mantissa.size <= FOOTNOTE_DIGITS)
        return CSV_DEBIT;
    if (!fits_comma) return point.is_real ? CSV_POINT_REAL : CSV_POINT_INTEGER;
    if (!fits_point) return comma.is_real ? CSV_COMMA_REAL : CSV_COMMA_INTEGER;
    if (point.exponent != comma.exponent)
        return point.exponent < comma.exponent ? CSV_POINT_OR_GROUP : CSV_COMMA_OR_GROUP;
    if (point.is_real) return CSV_EXPONENT;
    return csv_double_holds(integer) ? CSV_INTEGER : CSV_LONG_INTEGER;
}

static csv_kind kind_of_date(seq_text text, csv_order allowed, bool *has_time) {
    csv_date date;
    if (!csv_date_parse(text, &date)) return CSV_WORD;
    *has_time |= date.has_time;
    char iso[CSV_DATE_BYTES];
    bool is_plain = date.has_order || date.day == date.month || allowed != CSV_ANY_ORDER;
    bool fits_first = csv_date_write(&date, allowed, iso) > 0;
    bool fits_second = !is_plain && csv_date_write(&date, CSV_MDY, iso) > 0;
    if (date.is_short && allowed == CSV_ANY_ORDER)
        return fits_first || fits_second ? CSV_SHORT_DATE : CSV_WORD;
    if (!fits_first) return fits_second ? CSV_MDY_DATE : CSV_BAD_DATE;
    if (is_plain) return CSV_DATE;
    return fits_second ? CSV_EITHER_DATE : CSV_DMY_DATE;
}

csv_kind csv_kind_of(const csv_options *options, seq_text text, bool *has_time) {
    int64_t integer;
    if (csv_is_empty(options, text)) return CSV_EMPTY;
    if (csv_plain_integer(text, &integer)) return CSV_INTEGER;
    if (text.size >= DAY_BYTES && text.bytes[4] == '-' && seq_is_date(text)) {
        *has_time |= text.size > DAY_BYTES;
        return CSV_ISO_DATE;
    }
    seq_text trimmed = text_trim(text);
    if (trimmed.size < text.size) {
        csv_kind kind = csv_kind_of(options, trimmed, has_time);
        return kind == CSV_ISO_DATE ? CSV_DATE : kind;
    }
    csv_kind kind = kind_of_number(text, options->decimal);
    if (kind == CSV_WORD) kind = kind_of_date(text, options->dates, has_time);
    if (kind == CSV_WORD) kind = kind_of_word(text);
    return kind == CSV_WORD && is_amount(text) ? CSV_AMOUNT : kind;
}
