/*
 * Reading the words of rows, where they are in compressed blocks that the cache has no room for.
 *
 * Rows that are neighbours may have their words in any block. So once a scan has decoded more
 * blocks than there are, it takes a window: the words of as many of its next rows as fit, which one
 * pass over the blocks gives. A window is a derived table.
 */
#ifndef EXT_ROWS_WORD_WINDOW_H
#define EXT_ROWS_WORD_WINDOW_H

#include "rows/segment.h"

/* segment_cell() for a row of a column whose vocabulary is open, and in blocks. */
cell window_cell(segment *seg, size_t column, uint32_t position, int64_t raw);

#endif
