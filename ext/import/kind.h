/* What one cell could be, judged alone. A column's type follows from the kinds of its cells. */
#ifndef EXT_IMPORT_KIND_H
#define EXT_IMPORT_KIND_H

#include "import/options.h"

typedef enum csv_kind {
    CSV_EMPTY,   /* or named by null= */
    CSV_MISSING, /* NA, which is a word among words */
    CSV_MARKER,  /* "-" or "?", which may mean the same */
    CSV_WORD,
    CSV_AMOUNT,   /* $5, 5% or 5 kg */
    CSV_INFINITY, /* these two are numbers among numbers */
    CSV_DEBIT,    /* (5) or 5- */
    CSV_CODE,     /* digits that a number would not keep */
    CSV_BOOLEAN,

    CSV_INTEGER,
    CSV_LONG_INTEGER,   /* too long for a double */
    CSV_EXPONENT,       /* 1e5 */
    CSV_POINT_REAL,     /* 1.5 */
    CSV_POINT_INTEGER,  /* 1,000,000 */
    CSV_COMMA_REAL,     /* 1,5 */
    CSV_COMMA_INTEGER,  /* 1.000.000 */
    CSV_POINT_OR_GROUP, /* 1.234 */
    CSV_COMMA_OR_GROUP, /* 1,234 */

    CSV_ISO_DATE,    /* 2020-12-31 */
    CSV_DATE,        /* any other that has one reading */
    CSV_DMY_DATE,    /* 31/12/2020 */
    CSV_MDY_DATE,    /* 12/31/2020 */
    CSV_EITHER_DATE, /* 01/02/2020 */
    CSV_SHORT_DATE,  /* 31/12/20 */
    CSV_BAD_DATE,    /* 31/02/2020 */
    CSV_KIND_COUNT
} csv_kind;

/* Sets of kinds. */
#define CSV_ONLY(kind) (1U << (kind))
#define CSV_FROM_TO(first, last) ((2U << (last)) - CSV_ONLY(first))
#define CSV_NUMBERS CSV_FROM_TO(CSV_INTEGER, CSV_COMMA_OR_GROUP)
#define CSV_DATES CSV_FROM_TO(CSV_ISO_DATE, CSV_SHORT_DATE)

/* Sets `*has_time` if it is a date with a time. */
csv_kind csv_kind_of(const csv_options *options, seq_text text, bool *has_time);

static inline bool csv_is_empty(const csv_options *options, seq_text text) {
    for (size_t i = 0; i < options->null_count; i++)
        if (seq_text_compare(text, options->nulls[i]) == 0) return true;
    return text.size == 0;
}

/* Whether a cell of this kind would hardly be a column's name. */
static inline bool csv_is_value(csv_kind kind) {
    return kind >= CSV_CODE;
}

#endif
