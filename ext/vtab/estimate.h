/*
 * A plan's rows and cost. The costs are in SQLite's units, so that they compare with those of an
 * ordinary table.
 *
 * Preparing a statement must take no lock, so they come from what is in memory: the table as the
 * connection last saw it, and the pages in the cache.
 */
#ifndef EXT_VTAB_ESTIMATE_H
#define EXT_VTAB_ESTIMATE_H

#include "aggregate/grouping.h"
#include "scan/conditions.h"
#include "store/store.h"
#include "vtab/plan.h"

typedef struct estimator {
    store *shared;
    bool is_known; /* the table is in memory */
    double length;
    conditions ranges; /* by the literal bounds, on the rowid and the columns */
    double share;      /* of the rows, that the other terms keep */
    bool may_be_join;  /* it has an equality whose operand is not known */
    bool one_row;
    double groups; /* at most, if the rows are groups; or else 0 */
} estimator;

estimator estimate_start(store *shared);
/* `literal` is NULL if the operand is not one. */
void estimate_term(estimator *guess, plan_term term, sqlite3_value *literal);
/* Makes the rows those of a grouping, which need not have its arguments. */
void estimate_grouping(estimator *guess, const grouping *plan);
void estimate_finish(estimator *guess, sqlite3_index_info *info);

#endif
