/*
 * The rows that pass any of some filters, in batches, each with a bit for every filter that it
 * passes. Each filter has a scan of its own. They are merged by marking their rows in a window of
 * consecutive rowids, which takes no comparisons. The table stays as it is.
 */
#ifndef EXT_EVENTS_STEP_ROWS_H
#define EXT_EVENTS_STEP_ROWS_H

#include "scan/json_filter.h"

enum {
    MAX_STEPS = 32
};

typedef struct step_scan {
    scan source;
    size_t at; /* the first row of its batch that has not been merged. At the end there is none */
    size_t next_range;
} step_scan;

/* Zeroed, it is ready for step_rows_start(), and may be started again. */
typedef struct step_rows {
    const json_filter *steps;
    size_t step_count;
    range rowids;
    step_scan scans[MAX_STEPS];
    struct merge_window *window;
    batch found;
    uint32_t *passed; /* by each row that was found */
} step_rows;

/* It borrows the filters, of which there is at least one. */
void step_rows_start(step_rows *merged, const json_filter *steps, size_t step_count, range rowids);

/* Lists the next batch. False at the end, or on failure. */
bool step_rows_next(step_rows *merged);
void step_rows_free(step_rows *merged);

#endif
