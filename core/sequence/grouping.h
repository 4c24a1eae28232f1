/* Goes through a range of a sequence value by value, for a structure that decodes each value's
 * occurrences in bulk. */
#ifndef SEQ_SEQUENCE_GROUPING_H
#define SEQ_SEQUENCE_GROUPING_H

#include "bits/sort.h"
#include "sequence/sequence.h"

/* Consecutive occurrences of one value. */
typedef struct seq_group {
    int64_t value;
    uint32_t rank; /* of the first */
    uint32_t count;
    const seq_pair *members; /* the `value` of each is its place in the output */
    void *room;              /* 8 bytes for each, to work in */
} seq_group;

typedef void seq_group_visitor(const void *user, const seq_group *group, int64_t *output);

/* Visits the groups of positions [first, first + count). Between them they fill `output`. */
void seq_visit_groups(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                      uint32_t count, seq_group_visitor *visit, const void *user, int64_t *output);

#endif
