/*
 * Documents: a column whose values never decrease, seen as ranges of rowids. In the sorted layout a
 * document is a run, and is read from there. One that a segment's edge or a pending change touches
 * is found by rank and select.
 */
#ifndef EXT_SEARCH_DOCUMENTS_H
#define EXT_SEARCH_DOCUMENTS_H

#include "base/span.h"
#include "bits/runs.h"
#include "search/doc_index.h"
#include "search/document_list.h"

typedef struct documents {
    table *rows;
    size_t column;
} documents;

/* The rowids of the first document that has a row from `rowid` on. */
range documents_first(const documents *docs, int64_t rowid);

/* A window, and how its documents can be had. It is plain if it lies in one sorted segment and has
 * no pending changes; then all of its documents but the first and the last are runs as they stand.
 */
typedef struct doc_window {
    const documents *docs;
    range rowids;
    bool plain;
    /* If it is plain: */
    segment *seg;
    const seq_runs *runs;
    uint32_t first, end; /* positions; there is at least one */
    uint32_t first_run, last_run;
} doc_window;

/* Until it is closed, its segment keeps any index that it has or gets. A zeroed one may be closed.
 */
doc_window documents_open_window(const documents *docs, range rowids);
void documents_close_window(const doc_window *window);

/* Lists the documents of some rowids, which ascend, exist, and lie in the window. */
void documents_of(const doc_window *window, const rowid_list *rowids, document_list *list);

/* Lists the documents of a plain window. Of those between the first and the last it leaves out any
 * that one of `sets` lacks, which are from doc_index_set(). */
void documents_within(const doc_window *window, const uint64_t *const *sets, size_t set_count,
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
range documents_rowids(const documents *docs, const value_span *values);

#endif
