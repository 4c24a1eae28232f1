/* The options of an import. Each one that is not given is zero, and is found from the file. */
#ifndef EXT_IMPORT_OPTIONS_H
#define EXT_IMPORT_OPTIONS_H

#include "rows/definition.h"

/* Of lines or rows, for "%llu". */
typedef unsigned long long csv_count;

/* A separator is an ASCII character, or one of these. */
enum {
    CSV_SPACES = ' ', /* a run of spaces and tabs */
    CSV_GAPS = 0x100, /* a run of two or more */
    CSV_NO_SEPARATOR,
    CSV_LINES /* the same, and quotes mean nothing */
};

/* The answers to an option that has two. */
enum {
    CSV_NO = 1,
    CSV_YES = 2
};

/* The ways to read a number or a date, as bits of a set. */
enum {
    CSV_POINT = 1,
    CSV_COMMA = 2,
    CSV_DMY = 4,
    CSV_MDY = 8,
    CSV_YMD = 16,
    CSV_MARKS = CSV_POINT | CSV_COMMA,
    CSV_ORDERS = CSV_DMY | CSV_MDY | CSV_YMD
};

typedef struct csv_entry {
    seq_text text;    /* it has a terminator */
    column_type type; /* in types=, where an empty text stands for every column */
} csv_entry;

typedef struct csv_list {
    csv_entry *entries;
    size_t count, capacity;
} csv_list;

typedef struct csv_options {
    const char *encoding;
    int separator;
    unsigned header, row_names, quotes, escapes, fills, keeps_repeats, decimal, dates;
    bool has_skip, has_rows;
    csv_count skip, rows, units, footer;
    csv_list nulls, names, types;
    char *storage, *unused; /* for all of their text */
} csv_options;

/* Free them even if this fails. */
bool csv_options_parse(connection *conn, seq_text list, csv_options *options);
void csv_options_free(csv_options *options);

/* Of one that can be found. */
const char *csv_separator_name(int separator);

#endif
