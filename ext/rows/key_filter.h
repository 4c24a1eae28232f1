/*
 * A key filter: a Bloom filter of one unique key's values in one segment. It spares a new row a
 * lookup in each segment, which is nearly always in vain.
 *
 * It is a derived table, built once those lookups have cost as much.
 *
 * Space: 2 bytes a row. Time: one read. About 1 in 200 absent keys passes.
 */
#ifndef EXT_ROWS_KEY_FILTER_H
#define EXT_ROWS_KEY_FILTER_H

#include "rows/key_index.h"
#include "rows/segment.h"

/* Starts to load what segment_may_have_key() will read. */
void key_filter_prefetch(segment *seg, const sought_key *sought);

/* False only if no row of the segment has the key, whether or not it has been removed. */
bool segment_may_have_key(segment *seg, const sought_key *sought);

#endif
