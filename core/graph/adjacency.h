/*
 * One direction of a relation, expanded in memory into packed adjacency lists. It trades space for
 * the speed of an array.
 *
 * Space: lg(the span of the neighbors) bits a pair, and 4 bytes a node.
 */
#ifndef SEQ_GRAPH_ADJACENCY_H
#define SEQ_GRAPH_ADJACENCY_H

#include "graph/relation.h"

typedef struct seq_adjacency {
    const seq_intset *nodes;
    uint32_t *starts; /* of each node's list, and the end */
    uint8_t *lists;
    int64_t least;
    unsigned width;
} seq_adjacency;

uint64_t seq_adjacency_bytes(const seq_relation *relation, seq_end end);

/* The lists of the nodes at `end`. A failure is recorded in the pages; free it even then. */
seq_adjacency seq_adjacency_expand(const seq_relation *relation, seq_end end);
void seq_adjacency_free(const seq_env *env, seq_adjacency *lists);

/* Returns the number of a node's neighbors, and sets where they start. */
uint32_t seq_adjacency_find(const seq_adjacency *lists, int64_t node, uint32_t *start);

void seq_adjacency_read(const seq_adjacency *lists, uint32_t first, uint32_t count, int64_t *nodes);

#endif
