/*
 * A term: a value that has been looked up in every segment of a column, and the three things that a
 * search asks of it, each for many rowids at once. They work across segments and the overlay.
 *
 * A term is valid while the table's epoch stays the same; term_resolve() renews it.
 */
#ifndef EXT_SEARCH_TERM_H
#define EXT_SEARCH_TERM_H

#include "rows/table.h"
#include "search/list.h"

typedef struct term {
    cell value; /* borrowed */
    table *rows;
    size_t column;
    seq_symbol *symbols;           /* in each segment; for sqlite3_free() */
    const amendment_list *changes; /* or NULL */
    uint64_t count;
} term;

void term_resolve(term *word, table *rows, size_t column);

/* Appends the rowids in `window` that hold the term. */
void term_list(const term *word, range window, rowid_list *found);

/* Appends the rowids r in `window` that hold `word`, with `other` in row r + distance,
 * bit-parallel. Returns false, having done nothing, where that is not possible or `word` is too
 * rare for it. */
bool term_list_pairs(const term *word, const term *other, int64_t distance, range window,
                     rowid_list *found);

/* Keeps the rowids r, which ascend, for which row r + offset holds the term. No sum overflows. */
void term_keep(const term *word, rowid_list *rowids, int64_t offset);

/* Counts the term in each of some ranges, which ascend and do not overlap. */
void term_count(const term *word, const range *ranges, size_t count, uint64_t *counts);

#endif
