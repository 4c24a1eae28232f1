/*
 * A union-find over int64 labels, each of which stands for a set of some size. It is the small
 * structure that the paper's section 7 keeps beside the compressed sequence of representatives.
 *
 * Space: 40 to 64 bytes a label.
 * Time: a hash lookup, and union by size. Paths are not compressed, so that unions can be undone.
 */
#ifndef SEQ_GRAPH_UNION_FIND_H
#define SEQ_GRAPH_UNION_FIND_H

#include "bits/logarithm.h"
#include "runtime/int_table.h"

#define SEQ_NO_NODE SEQ_NO_NUMBER

typedef struct seq_union_find_node {
    uint32_t parent;
    uint32_t next; /* in a ring of its tree's nodes */
    /* Of a root's tree: */
    int64_t least;
    uint64_t size;
} seq_union_find_node;

/* Zeroed, it is empty. Nodes are numbered as they are added. */
typedef struct seq_union_find {
    seq_union_find_node *nodes;
    uint32_t count, capacity;
    seq_int_table labels; /* of the nodes */
    /* The sum of seq_set_weight() over all the sets. Its owner keeps it for those with no node. */
    uint64_t weight;
} seq_union_find;

/* size lg(size), in fixed point. A partition's entropy is that of its whole, less its parts'. */
static inline uint64_t seq_set_weight(uint64_t size) {
    return size * seq_rough_lg(size);
}

void seq_union_find_free(const seq_env *env, seq_union_find *sets);
uint64_t seq_union_find_memory(const seq_union_find *sets);

/* SEQ_NO_NODE if the label has none. */
uint32_t seq_union_find_node_of(const seq_union_find *sets, int64_t label);

/* SEQ_INVALID if the label has a node already. */
seq_status seq_union_find_add(const seq_env *env, seq_union_find *sets, int64_t label,
                              uint64_t size);

/* Takes back the last seq_union_find_add(), once the unions since then are split. */
void seq_union_find_drop_last(seq_union_find *sets);

uint32_t seq_union_find_root(const seq_union_find *sets, uint32_t node);

/* A union: the root that went beneath another, and the least label that the other had. */
typedef struct seq_union_find_link {
    uint32_t node; /* SEQ_NO_NODE if they were together already */
    int64_t least;
} seq_union_find_link;

seq_union_find_link seq_union_find_unite(seq_union_find *sets, uint32_t one, uint32_t other);

/* Takes back the last union. */
void seq_union_find_split(seq_union_find *sets, seq_union_find_link link);

/* The least label that `label` has been united with. */
int64_t seq_union_find_least(const seq_union_find *sets, int64_t label);

#endif
