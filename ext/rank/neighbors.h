/*
 * The neighbors of a node in a relation blob.
 *
 * Each direction has a derived table (storage/derived.h): once listing from the compressed form has
 * cost as much as expanding all its lists would, they are expanded.
 */
#ifndef EXT_RANK_NEIGHBORS_H
#define EXT_RANK_NEIGHBORS_H

#include "graph/adjacency.h"
#include "rows/table.h"

/* It is valid until the next query on anything else. */
typedef struct neighbors {
    table *rows;
    uint32_t count;
    const seq_adjacency *expanded; /* NULL if the compressed list serves */
    uint32_t start;
    seq_neighbors compressed;
} neighbors;

/* The count is 0 on failure. */
neighbors neighbors_of(table *rows, seq_end end, int64_t node);

/* Neighbors [first, first + count), which exist. */
void neighbors_read(const neighbors *list, uint32_t first, uint32_t count, int64_t *nodes);

/* How many are at most `node`. */
uint32_t neighbors_through(const neighbors *list, int64_t node);

bool neighbors_contain(const neighbors *list, int64_t node);

#endif
