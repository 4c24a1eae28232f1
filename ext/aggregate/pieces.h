/*
 * Cuts a summary's rows into pieces, which a team may add up side by side.
 *
 * A sum of reals depends on where the pieces end, so those are fixed by the rowids, and each is
 * added up alone even on one thread. Any other total comes out the same however it is cut.
 */
#ifndef EXT_AGGREGATE_PIECES_H
#define EXT_AGGREGATE_PIECES_H

#include "aggregate/summarizer.h"

/* Adds the rows among some rowids that pass. If they must be `in_order`, it is one by one. */
void summarize_rows(summarizer *job, range rowids, bool in_order);

#endif
