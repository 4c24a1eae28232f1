/*
 * A binary relation, or a directed graph: each pair is held once, and answers in both directions.
 *
 * The pairs are sorted by one of their sides, the owners, and then by the other, the members.
 *
 *     owners    1 1 1 4 4 7      a sorted sequence: a few bits for each node
 *     members   2 4 7 2 9 2      any sequence
 *
 * An owner's neighbors are a stretch of `members`. A member's are the owners at its occurrences.
 * With the sources as owners this is the paper's section 4.3. With the targets it is section 6.1:
 * the string of runs by slot that that stores is the sources in order of target.
 *
 * Space: the entropy of the side that has less, and about 2 bits a pair.
 * Time: an owner's neighbor is an access. A member's is a select and an access of `owners`.
 */
#ifndef SEQ_GRAPH_RELATION_H
#define SEQ_GRAPH_RELATION_H

#include "bits/sort.h"
#include "sequence/sequence.h"

typedef struct seq_relation {
    seq_end owner_end;
    const seq_sequence *ends[2]; /* of the pairs, by seq_end */
} seq_relation;

/* `pairs` hold a source as the key and a target as the value, in any order. They are used up. */
void seq_relation_write(seq_writer *writer, seq_pair *pairs, uint32_t count,
                        const seq_options *options);
const seq_relation *seq_relation_open(seq_parser *parser);

static inline uint32_t seq_relation_length(const seq_relation *relation) {
    return relation->ends[0]->length;
}

/* The neighbors of a node, in ascending order. Their number is symbol.count. */
typedef struct seq_neighbors {
    const seq_relation *relation;
    seq_end end; /* that the node is at */
    int64_t node;
    seq_symbol symbol; /* if it has a number, it has only that and its count */
} seq_neighbors;

seq_neighbors seq_neighbors_of(const seq_relation *relation, seq_end end, int64_t node);

/* Neighbors [first, first + count), which exist. */
void seq_neighbors_read(const seq_neighbors *list, uint32_t first, uint32_t count, int64_t *nodes);

/* How many are at most `node`. */
uint32_t seq_neighbors_through(const seq_neighbors *list, int64_t node);

bool seq_neighbors_contain(const seq_neighbors *list, int64_t node);

/* All the pairs, for seq_free(), in no promised order. NULL on failure, which the pages record. */
seq_pair *seq_relation_pairs(const seq_relation *relation);

/* Calls `visit` on batches of all the pairs, in the order in which they are stored, until it
 * returns false. ends[e][i] is end e of pair i. */
typedef bool seq_pair_visitor(void *user, int64_t *const ends[2], uint32_t count);
void seq_relation_visit(const seq_relation *relation, seq_pair_visitor *visit, void *user);

/* Returns NULL, or the invariant that is broken. */
const char *seq_relation_check(const seq_relation *relation);

#endif
