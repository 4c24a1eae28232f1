/*
 * The rows that a table-valued function has worked out and keeps: a value and a count for each.
 *
 *     row   | a word's size and bytes, or the step from the integer before | count |
 *
 * Space: a few bytes a row, and the words.
 * Time: every 16th row is marked, so any is found by reading at most 16.
 */
#ifndef EXT_FUNC_LISTING_H
#define EXT_FUNC_LISTING_H

#include "base/value_set.h"

/* Zeroed, it is empty. */
typedef struct listing {
    connection *conn;
    seq_buffer bytes;
    struct listing_mark *marks;
    size_t rows, mark_capacity;

    /* The row that was last read or appended, and those that are left to read: */
    cell value;
    uint64_t count;
    seq_scanner rest;
    size_t next, end;
} listing;

/* Empties it, for values of one type. */
void listing_start(listing *list, connection *conn, cell_type type);
void listing_free(listing *list);

/* Rows are appended before any is read. False on failure. */
bool listing_append(listing *list, const cell *value, uint64_t count);

/* Each chooses the rows to read: [first, end), which exist, or by their values, which ascend. */
void listing_choose(listing *list, size_t first, size_t end);
void listing_choose_values(listing *list, const interval *values);

/* Reads the next of them. False if there is none. */
bool listing_next(listing *list);

#endif
