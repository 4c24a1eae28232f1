/*
 * Documents: a column whose values never decrease, seen as ranges of rowids. In the sorted layout a
 * document is a run, and is read from there. One that a segment's edge or a pending change touches
 * is found by rank and select.
 */
#ifndef EXT_SEARCH_DOCUMENTS_H
#define EXT_SEARCH_DOCUMENTS_H

#include "base/value_set.h"
#include "rows/table.h"
#include "search/document_list.h"
#include "search/list.h"

typedef struct documents {
    table *rows;
    size_t column;
} documents;

/* Whether a list's `values` are the documents' own. */
static inline bool documents_are_integers(const documents *docs) {
    return table_cell_type(docs->rows, docs->column) == CELL_INTEGER;
}

/* The value in a row, for cell_free(). */
cell documents_name(const documents *docs, int64_t rowid);

/* Lists the documents of some rowids, which ascend and exist, and stops if there are `most`. */
void documents_of(const documents *docs, const rowid_list *rowids, size_t most,
                  document_list *list);

/* ---- documents_check.c ---- */

/* Fails unless the values never decrease and none is NULL, and the table has the rowids of `text`.
 * The first is remembered until the table changes. */
bool documents_check(const documents *docs, table *text);

/* The second of those tests, for an argument with any name. */
bool check_positions(const char *name, table *docs, table *text);

/* How many documents there are. */
uint64_t documents_count(const documents *docs);

/* The rowids from the first row whose value is greater than `value`. */
range documents_after(const documents *docs, cell value);

/* The rowids of the documents whose values lie in a span. */
range documents_rowids(const documents *docs, const interval *values);

#endif
