/*
 * A dictionary of dates: the form that a vocabulary takes when all of its words are dates
 * (dictionaries/date.h). They are numbered in memcmp() order, like any words. A date's tick is
 * its day, its separator and its sorting time, and its remark is its spelling.
 *
 *     2011-10-30T02:59:07.5+02:00     (day x separators + separator) x ticks in a day + time
 *
 * Space and time: those of the ticks (dictionaries/ticks.h), and writing the text.
 */
#ifndef SEQ_DICTIONARIES_DATES_H
#define SEQ_DICTIONARIES_DATES_H

#include "dictionaries/date.h"
#include "dictionaries/ticks.h"

/* Blobs store these numbers. */
typedef enum seq_separators {
    SEQ_ONLY_SPACES = 0,
    SEQ_ONLY_TS = 1,
    SEQ_BOTH_SEPARATORS = 2
} seq_separators;

/* How dates become ticks. */
typedef struct seq_clock {
    int32_t first_day;
    unsigned digits; /* of a second's fraction that a tick tells apart */
    seq_separators separators;
    int64_t nanoseconds, per_day; /* in a tick, and ticks in a day: they follow from `digits` */
} seq_clock;

typedef struct seq_dates {
    seq_clock clock;
    seq_ticks ticks;
    /* The last date that was read: */
    uint64_t id;
    size_t size; /* 0 if there is none */
    char text[SEQ_DATE_BYTES];
} seq_dates;

/* Builds the dictionary of dates, which come in any order and may repeat, and gives each
 * one's number in `ids`. None is irregular. SEQ_RANGE if they do not fit. */
seq_status seq_dates_build(const seq_env *env, const seq_date *dates, uint32_t count, int64_t *ids,
                           seq_blob *blob);

/* Date number `id`. False if that is no date, which counts as damage. */
bool seq_dates_read(seq_dates *dates, uint64_t id, seq_date *date);

static inline uint32_t seq_dates_spelling_count(const seq_dates *dates) {
    return dates->ticks.remarks ? dates->ticks.remarks->distinct : 1;
}

/* A date in one of those spellings, with a T if all have one. False if it is damaged. */
bool seq_dates_spelling(const seq_dates *dates, uint32_t number, seq_date *midnight);

/* Whether the dates of each day and separator are in order of time, to the second. */
bool seq_dates_share_zone(const seq_dates *dates);

/* The numbers of the dates with the day and the separator of `date`, whose sorting times lie from
 * `least` through `greatest`, which are within a day. */
seq_stretch seq_dates_of_day(const seq_dates *dates, const seq_date *date, int64_t least,
                             int64_t greatest);

/* ---- For dictionaries/vocabulary.c, whose calls of the same names these serve ---- */

void seq_dates_parse(seq_parser *parser, seq_dates *dates);
seq_text seq_dates_get(seq_dates *dates, uint64_t id);
bool seq_dates_find(const seq_dates *dates, seq_text word, uint32_t *id);
/* It leaves the order of the words to its caller. */
const char *seq_dates_audit(seq_dates *dates, const seq_erased *erased);

/* For dictionaries/erasure.c: writes the same dates, but for those that are `erased`. */
void seq_dates_copy(seq_writer *writer, seq_dates *dates, const seq_erased *erased);

#endif
