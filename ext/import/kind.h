/* What one cell could be, judged alone. A column's type follows from the kinds of its cells. */
#ifndef EXT_IMPORT_KIND_H
#define EXT_IMPORT_KIND_H

#include "import/numeral.h"

/* Bits of a set. A cell has one kind, and may have traits. */
enum {
    CSV_EMPTY = 1 << 0,   /* or named by null= */
    CSV_MISSING = 1 << 1, /* NA, which is a word among words */
    CSV_MARKER = 1 << 2,  /* "-" or "?", which may mean the same */
    CSV_WORD = 1 << 3,
    CSV_AMOUNT = 1 << 4,   /* $5, 5% or 5 kg */
    CSV_INFINITY = 1 << 5, /* these four are numbers only among numbers */
    CSV_DEBIT = 1 << 6,    /* (5) or 5- */
    CSV_POWER = 1 << 7,    /* 1E5 */
    CSV_SPACED = 1 << 8,   /* 555 123 456, as a telephone number is written */
    CSV_CODE = 1 << 9,     /* digits that a number would not keep */
    CSV_BOOLEAN = 1 << 10,

    CSV_INTEGER = 1 << 11,
    CSV_LONG_INTEGER = 1 << 12,   /* too long for a double */
    CSV_FRACTION = 1 << 13,       /* 1.5, 1,5 or 1e-3 */
    CSV_GROUPED = 1 << 14,        /* 1,000,000 or 1.000.000 */
    CSV_POINT_OR_GROUP = 1 << 15, /* 1.234 */
    CSV_COMMA_OR_GROUP = 1 << 16, /* 1,234 */

    CSV_ISO_DATE = 1 << 17,    /* 2020-12-31 */
    CSV_DATE = 1 << 18,        /* any other that can be only one day */
    CSV_EITHER_DATE = 1 << 19, /* 01/02/2020 */
    CSV_SHORT_DATE = 1 << 20,  /* 31/12/20 */
    CSV_BAD_DATE = 1 << 21,    /* 31/02/2020 */

    CSV_HAS_TIME = 1 << 22,
    CSV_SURE_DEBIT = 1 << 23, /* (17.75), which is no footnote or grade */
    CSV_SHOWS_MARK = 1 << 24, /* a fraction that is no telephone number */
    CSV_BOTH_MARKS = 1 << 25, /* 1.234,5, which is no list either */
    CSV_ROUND = 1 << 26,      /* 4.500 */
    /* The survey gives these, beside the cells above in the column: */
    CSV_NARROWS = 1 << 27, /* it is the first to rule a reading out */
    CSV_CLASHES = 1 << 28, /* it rules out the last */
    CSV_VERSION = 1 << 29, /* 3.10 beside 3.9 */
    CSV_KIND_COUNT = 30,

    CSV_NUMBERS = 2 * CSV_COMMA_OR_GROUP - CSV_INTEGER,
    CSV_DATES = 2 * CSV_SHORT_DATE - CSV_ISO_DATE,
    CSV_VALUES = 2 * CSV_BAD_DATE - CSV_POWER, /* they would hardly be a column's name */
    CSV_WORDS = 2 * CSV_DEBIT - CSV_WORD
};

typedef struct csv_cell {
    unsigned kinds;
    unsigned misfits; /* the readings that it rules out */
    double number;    /* as the first that fits has it; 0 if there is none, or it is very long */
} csv_cell;

static inline bool csv_is_empty(const csv_options *options, seq_text text) {
    for (size_t i = 0; i < options->nulls.count; i++)
        if (seq_text_compare(text, options->nulls.entries[i].text) == 0) return true;
    return text.size == 0;
}

csv_cell csv_judge_slowly(const csv_options *options, seq_text text);

static inline csv_cell csv_judge(const csv_options *options, seq_text text) {
    int64_t integer;
    if (csv_is_empty(options, text)) return (csv_cell){.kinds = CSV_EMPTY};
    if (!csv_plain_integer(text, &integer)) return csv_judge_slowly(options, text);
    return (csv_cell){CSV_INTEGER, .number = (double)integer};
}

#endif
