/*
 * A prefix: the values that start with some bytes, which are one range of a vocabulary; or the
 * integers that start with some digits, which are a range for each length. It is read by a scan
 * or from the expansion by value, and answers what search/term.h asks of a term.
 */
#ifndef EXT_SEARCH_PREFIX_H
#define EXT_SEARCH_PREFIX_H

#include "scan/scan.h"
#include "search/list.h"

enum {
    MOST_PREFIX_STRETCHES = 20 /* one for each length of an integer, and one parted by NULL */
};

typedef struct prefix {
    value_set values;
    table *rows;
    size_t column;
    uint64_t spacing; /* rows for each occurrence, on average */
    scan lister;
    rowid_list listed;

    /* The runs that hold it in one segment, for search/doc_terms.h: */
    const segment *marked;
    uint64_t *runs; /* NULL until `spent` pays for them */
    uint64_t spent;
} prefix;

/* `start` is text or an integer. NULL on failure. */
prefix *prefix_new(connection *conn, const cell *start);
/* NULL is allowed. */
void prefix_free(prefix *pattern);

/* Sets the count of a symbol for each segment, and returns one for the table. Each is an estimate,
 * and is 0 only if there is no occurrence. */
uint64_t prefix_resolve(prefix *pattern, table *rows, size_t column, seq_symbol *symbols);

/* Lists the stretches of a segment's symbols that it covers, and returns how many. */
size_t prefix_symbols(const prefix *pattern, segment *seg,
                      seq_stretch found[MOST_PREFIX_STRETCHES]);

void prefix_list(prefix *pattern, range window, rowid_list *found);
void prefix_list_within(prefix *pattern, const range *ranges, size_t count, rowid_list *found);
void prefix_keep(const prefix *pattern, rowid_list *rowids, int64_t offset);
void prefix_count(prefix *pattern, const range *ranges, size_t count, uint64_t *counts);

#endif
