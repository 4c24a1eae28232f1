/* Summarizes a window from a column's stored counts of its values, so that no row is read. */
#ifndef EXT_AGGREGATE_STORED_COUNTS_H
#define EXT_AGGREGATE_STORED_COUNTS_H

#include "aggregate/summarizer.h"

enum {
    REALS_IN_ORDER =
        1 << 18 /* in a table of so many rows, they are added one by one, as SQLite would */
};

/* Whether each of a summary's totals follows from the counts of one column. */
bool stored_counts_may_serve(const summarizer *job);

/* Whether they will also be used for most of the table. */
bool stored_counts_are_likely(const summarizer *job);

/* For a summary that they may serve. False, with nothing added, if the window is better read. */
bool stored_counts_add(summarizer *job, const scan_window *window);

#endif
