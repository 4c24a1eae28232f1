/* Walking the cycles of a permutation, to build or to check an index of them. */
#ifndef SEQ_BITS_CYCLES_H
#define SEQ_BITS_CYCLES_H

#include "storage/container.h"

/* A permutation, however it is stored. `apply` returns an element whatever the damage. */
typedef struct seq_mapping {
    int64_t (*apply)(const void *owner, int64_t element);
    const void *owner;
} seq_mapping;

static inline int64_t seq_map(seq_mapping mapping, int64_t element) {
    return mapping.apply(mapping.owner, element);
}

/* Lists the cycle of `start` from there on, and returns its length; 0 if it was taken before, or
 * the writer fails. It uses up those entries of `images`. */
uint32_t seq_take_cycle(seq_writer *writer, uint32_t *images, uint32_t start, uint32_t *members);

/* A check's record of which of the elements [0, length) it has passed. */
typedef struct seq_tour {
    seq_container *container;
    seq_mapping mapping;
    uint32_t length, steps;
    uint64_t *passed;
} seq_tour;

seq_tour seq_tour_start(seq_container *container, seq_mapping mapping, uint32_t length);

/* Moves `*element` on. False if it had been passed before, or once anything has failed. */
bool seq_tour_step(seq_tour *tour, int64_t *element);

/* Frees the tour. Returns whether it is `sound` so far, and all that it has not passed lies on
 * cycles of at most `longest` elements. */
bool seq_tour_finish(seq_tour *tour, bool sound, uint32_t longest);

#endif
