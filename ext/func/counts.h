/*
 * The cursor of a table-valued function whose rows are values with their counts. The rows that are
 * wanted are worked out at the start, so later writes do not disturb them. A listing of all the
 * rows serves every later start with the same arguments.
 */
#ifndef EXT_FUNC_COUNTS_H
#define EXT_FUNC_COUNTS_H

#include "func/listing.h"
#include "func/tvf.h"

typedef struct counts_cursor {
    tvf_cursor base;
    listing rows;
    bool is_whole;
    uint64_t spent; /* on listing parts, with these arguments */
} counts_cursor;

/* Calls `list` unless the rows are there already. It returns whether it has listed them all. */
void counts_start(counts_cursor *cursor, const call *from,
                  bool (*list)(counts_cursor *, const call *));

/* Appends to a listing, unless the count is 0. It can visit a histogram. False on failure. */
bool counts_append(void *rows, const cell *value, size_t segment_index, int64_t count);

/* The entries of the function's `tvf`. */
void counts_next(tvf_cursor *base);
int64_t counts_position(const tvf_cursor *base);
void counts_column(tvf_cursor *base, sqlite3_context *context, int column);
void counts_close(tvf_cursor *base);

#endif
