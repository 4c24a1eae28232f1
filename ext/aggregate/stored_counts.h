/* Summarizes a window from a column's stored counts of its values, so that no row is read. */
#ifndef EXT_AGGREGATE_STORED_COUNTS_H
#define EXT_AGGREGATE_STORED_COUNTS_H

#include "aggregate/summarizer.h"

/* Whether that serves, for a summary whose keys and `of` are all `column`. */
bool stored_counts_serve(const scan *source, const scan_window *window, size_t column);

/* The rows come in no order. */
void stored_counts_add(summarizer *job, const scan *source, const scan_window *window,
                       size_t column);

#endif
