/* A group's totals as one blob, which is what the hidden column gives. SQLite may sort it, but it
 * is never stored, so its numbers are in the processor's own order. */
#ifndef EXT_AGGREGATE_PACKED_TOTALS_H
#define EXT_AGGREGATE_PACKED_TOTALS_H

#include "aggregate/summary.h"

/* Replaces what `packed` holds. */
void totals_pack(const summary *made, uint32_t group, seq_buffer *packed);

/* That of one measure, which borrows its text. False if the blob has none. */
bool totals_unpack(seq_text packed, int64_t index, group_total *found);

#endif
