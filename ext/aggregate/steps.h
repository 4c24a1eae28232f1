/* Steps of a column's values: those with one quotient, one prefix, or one stretch of time. Raw
 * order is SQL's order, so in a segment a step is a run of raw values. */
#ifndef EXT_AGGREGATE_STEPS_H
#define EXT_AGGREGATE_STEPS_H

#include "aggregate/grouping.h"
#include "rows/segment.h"

/* As substr(), which stops at a NUL. Says whether the text had that many characters. */
bool cut_to_prefix(seq_text *text, int64_t characters);

/* A cell that is the same for the values of one step, and for no others. It may borrow the text. */
cell step_of(step_kind kind, int64_t step, cell value);

/* Each of these gives raw values that lie in the step of a value that is not NULL. It may leave
 * some out, and NULL's may be among them. */

/* Division rounds toward 0, so the run of 0 lies on both sides of it. */
range run_of_quotient(int64_t raw, int64_t divisor);
range run_of_prefix(segment *seg, size_t column, int64_t raw, int64_t characters);
/* For a column of which segment_dates_share_zone() holds. */
range run_of_seconds(segment *seg, size_t column, int64_t raw, int64_t seconds);

/* Whether the column is stored as dates, whose order is that of time within each day. */
bool segment_dates_share_zone(segment *seg, size_t column);

#endif
