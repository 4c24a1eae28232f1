/*
 * A plan's rows and cost. A cost of 1 is a step of a full scan, which is about what a step of an
 * ordinary table is.
 *
 * Preparing a statement must take no lock, so they come from what is in memory: the table as the
 * connection last saw it, and the pages in the cache.
 */
#ifndef EXT_VTAB_ESTIMATE_H
#define EXT_VTAB_ESTIMATE_H

#include "scan/conditions.h"
#include "store/store.h"
#include "vtab/plan.h"

typedef struct estimator {
    store *shared;
    bool is_known; /* the table is in memory */
    double length;
    conditions ranges; /* by the literal bounds, on the rowid and the columns */
    double share;      /* of the rows, that the other terms keep */
    bool one_row;
} estimator;

estimator estimate_start(store *shared);
/* `literal` is NULL if the operand is not one. */
void estimate_term(estimator *guess, plan_term term, sqlite3_value *literal);
void estimate_finish(estimator *guess, sqlite3_index_info *info);

#endif
