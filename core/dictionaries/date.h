/*
 * Dates as text: the forms of ISO 8601 that SQLite's date functions read.
 *
 *     YYYY-MM-DD
 *     YYYY-MM-DD HH:MM[:SS[.F...]][zone]     with a space or a T
 *     HH:MM[:SS[.F...]][zone]                zone: Z, or +HH:MM or -HH:MM after at most one space
 *
 * A date is taken apart into what its digits say and how they are spelled, from which the same
 * bytes can be written again.
 */
#ifndef SEQ_DICTIONARIES_DATE_H
#define SEQ_DICTIONARIES_DATE_H

#include "runtime/text.h"

enum {
    SEQ_DATE_BYTES = 36,    /* the most that seq_date_format() writes */
    SEQ_DATE_DAYS = 3652425 /* in the years 0 to 9999 */
};

#define SEQ_SECOND ((int64_t)1000000000)
#define SEQ_DAY (86400 * SEQ_SECOND)

typedef struct seq_date {
    int64_t time; /* nanoseconds into the day, on the local clock */
    int32_t day;  /* from 0000-01-01 */
    /* The digits that are shown, and the zone. doc/format.md has the code. */
    unsigned spelling : 18;
    unsigned has_t : 1;
    /* It cannot be written again: it has no day, the hour 24, or over 9 digits of a fraction. */
    unsigned irregular : 1;
} seq_date;

/* False unless all of `text` is in one of the forms, and the calendar has that day. */
bool seq_date_parse(seq_text text, seq_date *date);

static inline bool seq_is_date(seq_text text) {
    seq_date date;
    return seq_date_parse(text, &date);
}

/* Whether a date that is not irregular can have this spelling. */
bool seq_spelling_is_valid(int64_t spelling);

static inline bool seq_date_has_time(const seq_date *date) {
    return date->spelling != 0;
}

/* How many digits of a fraction it shows. */
unsigned seq_date_digits(const seq_date *date);

/* Dates of one day and separator are in memcmp() order when they are in order of this time, and
 * then of their spellings. It is their own time, but a Z sorts after any further digit, and so
 * stands for the last nanosecond that the digits before it cover. */
int64_t seq_date_sorting_time(const seq_date *date);

/* For a date that has its sorting time in place of its own: gives it its own. */
void seq_date_undo_sorting(seq_date *date);

/* From 0000-01-01 in UTC, which a date with no zone is taken to be in. */
int64_t seq_date_microseconds(const seq_date *date);

/* If the spelling does not show all of the time, gives it seconds and 0, 3, 6 or 9 digits more. */
void seq_date_widen(seq_date *date);

/* Writes a date whose fields are in range, and returns its size. Any part of the time that the
 * spelling does not show is dropped. */
size_t seq_date_format(const seq_date *date, char out[SEQ_DATE_BYTES]);

#endif
