/*
 * Dates as people write them, and their translation to ISO 8601.
 *
 *     31/12/2020   12/31/20   31.12.2020   2020/12/31   31 Dec 2020   December 31, 2020
 *     any of them, and then   9:05   14:05:09,5   2:05 PM   14:05+01   14:05 UTC
 */
#ifndef EXT_IMPORT_CALENDAR_H
#define EXT_IMPORT_CALENDAR_H

#include "import/options.h"

enum {
    CSV_DATE_BYTES = 48
};

typedef struct csv_date {
    int parts[3];    /* as they are written, but a month's name always comes second */
    unsigned orders; /* in which it could be written */
    bool is_named, year_leads, year_trails; /* what the text itself shows */
    bool is_short; /* the year has two digits, and is taken to be from 1969 to 2068 */
    char time[CSV_DATE_BYTES - 10]; /* in ISO 8601, from its space or T on; or empty */
} csv_date;

/* Whether it is shaped like a date. It may still be none. */
bool csv_date_parse(seq_text text, csv_date *date);

/* Returns the size, or 0 if there is no such day or time. */
size_t csv_date_write(const csv_date *date, unsigned order, char out[CSV_DATE_BYTES]);

#endif
