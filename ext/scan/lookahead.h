/*
 * A lookahead: a second thread that decodes a segment's columns ahead of an ascending reader.
 *
 *     column   | piece | piece | piece | piece | piece | ...
 *                        ^ being read    ^ the next that either thread may claim
 *
 * Each column has a ring of pieces. The reader never waits: if its piece is not ready it decodes
 * another, or else that one too. So all that follows decoding is done as on one thread, in the same
 * order, and no result depends on the second.
 *
 * That thread has its own view of each column, whose pages are all mapped, and its own memory. The
 * cache is held meanwhile. A failure only ends its work, and the reader meets that again.
 *
 * Space: 2.5 MiB for each column that it decodes.
 */
#ifndef EXT_SCAN_LOOKAHEAD_H
#define EXT_SCAN_LOOKAHEAD_H

#include "rows/segment.h"

enum {
    PIECE_ROWS = 1 << 14
};

typedef struct lookahead lookahead;

/* For reading `reach` of a segment, and no columns but those that `is_read` marks. NULL where a
 * second thread is not allowed, would not pay or cannot be had, which is no failure. */
lookahead *lookahead_start(segment *seg, seq_stretch reach, const bool *is_read);

/* Copies out the raw values of some positions within one piece. If not, the caller must decode
 * them. */
bool lookahead_read(lookahead *ahead, size_t column, seq_stretch positions, int64_t *raws);

/* NULL is allowed. */
void lookahead_stop(lookahead *ahead);

#endif
