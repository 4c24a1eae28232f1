/*
 * A term: a value or a prefix that has been looked up in every segment of a column, and what a
 * search asks of it, each for many rowids at once. They work across segments and the overlay.
 *
 * A term is valid while the table's epoch stays the same; term_resolve() renews it.
 */
#ifndef EXT_SEARCH_TERM_H
#define EXT_SEARCH_TERM_H

#include "rows/table.h"
#include "search/list.h"

typedef struct term {
    cell value;
    struct prefix *prefix; /* or NULL; with one, `symbols` and `count` are its estimates */
    table *rows;
    size_t column;
    seq_symbol *symbols;        /* in each segment */
    const change_list *changes; /* or NULL */
    uint64_t count;
} term;

/* The value that a word stands for in a column of some type. False if it is not of that type. */
bool term_value(connection *conn, seq_text word, cell_type type, cell *value);
/* "an integer", for example. */
const char *term_type_name(cell_type type);

void term_resolve(term *word, table *rows, size_t column);
void term_free(term *word);

/* Appends the rowids in `window` that hold the term. */
void term_list(const term *word, range window, rowid_list *found);

/* The same in some ranges, which ascend and do not overlap, each moved by `offset`. No sum
 * overflows. */
void term_list_within(const term *word, const range *ranges, size_t count, int64_t offset,
                      rowid_list *found);

/* The rows for each occurrence in the segment at `rowid`, if the term is dense enough there to be
 * read off bitmaps. Otherwise 0. */
uint64_t term_dense_spacing(const term *word, int64_t rowid);

/* Appends the rowids r in `window` that hold `word`, with `other` in row r + distance,
 * bit-parallel. Returns false, having done nothing, where that is not possible or `word` is too
 * rare for it, or the expansions are there. */
bool term_list_pairs(const term *word, const term *other, int64_t distance, range window,
                     rowid_list *found);

/* Keeps the rowids r, which ascend, for which row r + offset holds the term. No sum overflows. */
void term_keep(const term *word, rowid_list *rowids, int64_t offset);

/* Counts the term in each of some ranges, which ascend and do not overlap. */
void term_count(const term *word, const range *ranges, size_t count, uint64_t *counts);

#endif
