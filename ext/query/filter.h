/* A filter: the condition that a column holds one of a set of values. */
#ifndef EXT_QUERY_FILTER_H
#define EXT_QUERY_FILTER_H

#include "rows/table.h"

/* One of the values, as a segment knows it. */
typedef struct filter_match {
    int64_t raw;
    seq_symbol symbol;
    uint32_t first, end; /* its occurrences in the window that is being read */
} filter_match;

/* Start one as `{.column = column}`. */
typedef struct filter {
    size_t column;
    cell *values; /* distinct and ascending once sealed; it owns their text */
    size_t count, capacity;

    /* The values that occur in the segment that was last entered, ascending by raw value: */
    filter_match *matches;
    size_t match_count;
    uint64_t occurrences;
} filter;

/* `value` is of the column's type, or NULL. */
void filter_add(connection *conn, filter *wanted, const cell *value);
void filter_seal(connection *conn, filter *wanted);
void filter_free(filter *wanted);

bool filter_accepts(const filter *wanted, const cell *value);

/* Looks the values up in a segment. */
void filter_enter(filter *wanted, segment *seg);
bool filter_accepts_raw(const filter *wanted, int64_t raw);

/* Finds the matches' occurrences among positions [first, end) of that segment, and counts them. */
uint64_t filter_count_window(filter *wanted, segment *seg, uint32_t first, uint32_t end);

/* Writes the positions that were counted, in ascending order. */
void filter_list_window(const filter *wanted, segment *seg, uint32_t *positions);

#endif
