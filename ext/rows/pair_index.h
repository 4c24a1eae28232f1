/*
 * A pair index: a segment's rows in the order of two columns, the group and the key, as an index on
 * both would have them. It is a derived table, for queries that look rows up again and again by
 * both columns, or ask for a group's first rows by a key that the segment is not sorted by.
 *
 *     group    | 0       | 1   | 2         |      by `starts`
 *     symbol   | 2 5 5 9 | 0 7 | 1 3 4 6 8 |      the key's
 *     position | 3 1 8 9 | 0 6 | 2 4 5 7 10|
 *
 * If the group's column is the key's own, all the rows are one group. Rows whose key is NULL are
 * left out.
 *
 * Space: 8 bytes a row and 4 a group, and up to 16 more a row while it is built.
 * Time: a binary search within the group.
 */
#ifndef EXT_ROWS_PAIR_INDEX_H
#define EXT_ROWS_PAIR_INDEX_H

#include "rows/bounds.h"

typedef struct pair_row {
    uint32_t symbol, position;
} pair_row;

typedef struct pair_index {
    size_t group, key;
    uint32_t *starts; /* of each group's rows, and the end of the last's */
    pair_row *rows;
    seq_derived *slot; /* pin it while the index is used */
} pair_index;

/* NULL if the caller must go without it, which costs as much as reading `work` scattered rows. */
const pair_index *pair_index_of(segment *seg, size_t group, size_t key, uint64_t work);

/* Where a group's rows with some symbols of the key lie in `rows`. */
seq_stretch pair_index_find(const pair_index *index, uint32_t group, seq_stretch symbols);

#endif
