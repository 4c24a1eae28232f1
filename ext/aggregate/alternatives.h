/*
 * A condition such as `status >= 500 OR ms > 1000` would be tested on every row. If each of its
 * alternatives leaves few, the index finds those, in a scan for each. A scan also rules out the
 * earlier alternatives, so no row comes twice.
 */
#ifndef EXT_AGGREGATE_ALTERNATIVES_H
#define EXT_AGGREGATE_ALTERNATIVES_H

#include "aggregate/summarizer.h"

enum {
    MAX_ALTERNATIVES = 8
};

typedef struct alternatives {
    const formula *tests[MAX_ALTERNATIVES]; /* each a FORMULA_WITHIN, on a column of its own */
    value_set others[MAX_ALTERNATIVES];     /* the values that fail each */
    size_t count;
} alternatives;

/* Fills a zeroed `found` from one of the job's conditions, if some rowids have few such rows. */
bool alternatives_find(summarizer *job, range rowids, alternatives *found);
void alternatives_free(alternatives *all);

/* Narrows a scan that has just started to the rows of one alternative. */
void alternatives_narrow(const alternatives *all, size_t index, scan *source);

#endif
