/* What a query asks of a table's rows: a range of rowids, and a set of values for some columns. */
#ifndef EXT_SCAN_CONDITIONS_H
#define EXT_SCAN_CONDITIONS_H

#include "base/comparison.h"
#include "scan/scan.h"

typedef struct condition {
    size_t column;
    value_set values;
    patterns *matched; /* room for the test of those; may be NULL */
} condition;

/* Zeroed, it is ready for conditions_start(), and keeps its room from one start to the next. */
typedef struct conditions {
    table *rows;
    range rowids;
    condition *items; /* no two on one column */
    size_t count, capacity;
    value_set next, spare;

    /* Whether one column has words that spell numbers, in one epoch: */
    struct {
        size_t column;
        uint64_t epoch;
        bool is_known, found;
    } numerals;
} conditions;

void conditions_start(conditions *all, table *rows);
void conditions_free(conditions *all);

/* NULL if the column has no condition. */
const value_set *conditions_on(const conditions *all, size_t column);

bool conditions_hold(const conditions *all, const row_place *place);

/* Requires a column to hold one of the values that have been added to `next`, and empties that. */
void conditions_require(conditions *all, size_t column);

/* Requires a column to match a pattern, as far as that is usable (pattern_is_usable()). */
void conditions_add_pattern(conditions *all, size_t column, word_pattern_kind kind,
                            sqlite3_value *pattern, bool is_usable);

/* Call it after that, before the conditions are used. It may run the host's own functions, which
 * may change the table. It uses `source` to count the rows. */
void conditions_settle_patterns(conditions *all, scan *source);

/* Starts a scan of the rows that meet them. */
void conditions_scan(const conditions *all, scan *source, scan_style style);

/* values_add_where() for `column op operand`, adding to `next`. `is_literal` may be false only for
 * < and <=, where the operand's affinity can matter. */
bool conditions_add_where(conditions *all, size_t column, int op, sqlite3_value *operand,
                          bool is_literal);

#endif
