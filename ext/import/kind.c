#include "import/kind.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "dictionaries/date.h"
#include "import/calendar.h"
#include "import/phrase.h"

enum {
    DAY_BYTES = sizeof "2020-12-31" - 1,
    FOOTNOTE_DIGITS = 4, /* (1) or (2020) */
    UNIT_BYTES = 4,
    LEAST_TELEPHONE = 100000000,
    /* Any number with a smaller exponent is finite, and is not rounded to zero. */
    SAFE_EXPONENT = 280
};

/* A number with a sign or a short unit, or in the wide digits of East Asian text. */
static bool is_amount(seq_text text) {
    csv_phrase in = csv_phrase_of(text);
    csv_take(&in, "-");
    if (csv_take(&in, "\xef\xbc")) return in.next < in.end && (unsigned char)(*in.next - 0x90) < 10;
    bool is_money = csv_take_any(&in, "$|€|£|¥") && (csv_take_space(&in), true);
    if (!reader_at_digit(&in)) return false;
    while (reader_at_digit(&in) || csv_take_any(&in, ".|,")) in.next += reader_at_digit(&in);
    if (is_money || csv_take_space(&in)) return in.end - in.next <= UNIT_BYTES;
    return csv_take_any(&in, "$|€|£|¥|%|°");
}

static unsigned kind_of_word(seq_text text) {
    if (csv_is_any(text, "true|false")) return CSV_BOOLEAN;
    if (csv_is_any(text, "na|n/a|null|nan|-nan|#n/a|<na>|nat|\\n")) return CSV_MISSING;
    if (csv_is_any(text,
                   "-|--|–|—|?|.|..|none|nil|n.a.|missing|#div/0!|#value!|#ref!|#num!|#name?"))
        return CSV_MARKER;
    if (csv_is_any(text, "inf|+inf|-inf|infinity|-infinity")) return CSV_INFINITY;
    return is_amount(text) ? CSV_AMOUNT : CSV_WORD;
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
    if (!numeral->number.is_real) return !decimal_integer(&numeral->number, integer);
    if (!numeral->number.overflows && numeral->number.exponent > -SAFE_EXPONENT &&
        numeral->number.exponent < SAFE_EXPONENT)
        return false;
    double real = csv_numeral_real(numeral);
    return fabs(real) > DBL_MAX ||
           (real == 0 && (numeral->number.overflows || numeral->number.digits > 0));
}

/* Of a number that has the same value in every reading that fits it. */
static unsigned kind_of_numeral(const csv_numeral *numeral, seq_text text, bool needs_mark) {
    int64_t integer = 0;
    if (is_code(numeral, &integer)) return CSV_CODE;
    if (numeral->is_debit && !numeral->number.is_real &&
        numeral->number.mantissa.size <= FOOTNOTE_DIGITS)
        return CSV_DEBIT;
    unsigned traits = numeral->is_debit ? CSV_SURE_DEBIT : 0;
    if (!numeral->number.is_real && !csv_double_holds(integer)) return traits | CSV_LONG_INTEGER;
    if (!numeral->number.is_real && integer >= LEAST_TELEPHONE &&
        memchr(text.bytes, ' ', text.size))
        return CSV_SPACED;
    if (!numeral->number.is_real) return traits | (needs_mark ? CSV_GROUPED : CSV_INTEGER);
    if (!needs_mark && !memchr(text.bytes, '+', text.size) && !memchr(text.bytes, '-', text.size))
        return CSV_POWER;
    if (needs_mark && (text.size != strlen("555.0123") || text.bytes[3] != '.'))
        traits |= CSV_SHOWS_MARK;
    return traits | CSV_FRACTION | (numeral->is_grouped ? CSV_BOTH_MARKS : 0);
}

static csv_cell judge_number(seq_text text, unsigned allowed) {
    csv_numeral point;
    csv_numeral comma;
    bool fits_point = csv_numeral_parse(text, CSV_POINT, &point);
    bool fits_comma =
        csv_numeral_parse(text, CSV_COMMA, &comma) && (comma.number.is_real || !is_address(text));
    unsigned fits = ((fits_point ? CSV_POINT : 0U) | (fits_comma ? CSV_COMMA : 0U)) & allowed;
    if (!fits) return (csv_cell){0};
    const csv_numeral *numeral = fits & CSV_POINT ? &point : &comma;
    bool differs = fits_point && fits_comma && point.number.exponent != comma.number.exponent;
    csv_cell judged = {kind_of_numeral(numeral, text, differs || fits_point != fits_comma),
                       CSV_MARKS & ~fits,
                       numeral->number.mantissa.size <= DBL_DIG ? csv_numeral_real(numeral) : 0};
    if (differs && fits == CSV_MARKS)
        judged.kinds = (judged.kinds & CSV_SURE_DEBIT) |
                       (point.number.digits % 10 ? 0 : CSV_ROUND) |
                       (point.number.exponent < comma.number.exponent ? CSV_POINT_OR_GROUP
                                                                      : CSV_COMMA_OR_GROUP);
    return judged;
}

static csv_cell judge_date(seq_text text, unsigned given) {
    csv_date date;
    if (!csv_date_parse(text, &date)) return (csv_cell){0};
    unsigned allowed = date.orders & given ? given : date.orders;
    unsigned fits = 0;
    char iso[CSV_DATE_BYTES];
    for (unsigned order = CSV_DMY; order <= CSV_YMD; order *= 2)
        if (allowed & order && csv_date_write(&date, order, iso) > 0) fits |= order;
    bool is_open = date.is_short && !given;
    if (!fits) return (csv_cell){.kinds = is_open ? 0 : CSV_BAD_DATE};
    bool differs = fits == (CSV_DMY | CSV_MDY) && date.parts[0] != date.parts[1];
    unsigned kind = is_open ? CSV_SHORT_DATE : (differs ? CSV_EITHER_DATE : CSV_DATE);
    return (csv_cell){kind | (*date.time ? CSV_HAS_TIME : 0), .misfits = CSV_ORDERS & ~fits};
}

csv_cell csv_judge_slowly(const csv_options *options, seq_text text) {
    if (text.size >= DAY_BYTES && text.bytes[4] == '-' && seq_is_date(text))
        return (csv_cell){.kinds = CSV_ISO_DATE | (text.size > DAY_BYTES ? CSV_HAS_TIME : 0)};
    text = text_trim(text);
    if (csv_is_empty(options, text)) return (csv_cell){.kinds = CSV_EMPTY | CSV_MISSING};
    csv_cell judged = judge_number(text, options->decimal ? options->decimal : CSV_MARKS);
    if (!judged.kinds) judged = judge_date(text, options->dates);
    if (!judged.kinds) judged.kinds = kind_of_word(text);
    return judged;
}
