/* A view: an open blob of any public kind. This is what the public calls work on. */
#ifndef SEQ_API_VIEW_H
#define SEQ_API_VIEW_H

#include "fm_index/self_index.h"
#include "graph/relation.h"
#include "permutation/permutation_blob.h"

struct seq_view {
    const seq_sequence *sequence; /* NULL unless the blob is a sequence or a permutation */
    const seq_permutation_blob *permutation_blob;
    const seq_relation *relation;
    const seq_self_index *self_index;
    seq_derived powers; /* of a permutation that stores none, once they are asked for */
    seq_container container;
};

seq_status seq_view_open(seq_origin origin, seq_view **result, seq_error *error);

/* The outcome of the calls on the view's structure since this was last asked. */
static inline seq_status seq_view_status(seq_view *view) {
    return seq_pages_status(&view->container.pages);
}

/* SEQ_RANGE, unless a failed read is why there seems to be no answer. */
static inline seq_status seq_no_answer(seq_view *view) {
    seq_status status = seq_view_status(view);
    return status == SEQ_OK ? SEQ_RANGE : status;
}

static inline bool seq_within(uint64_t first, uint64_t count, uint64_t size) {
    return first <= size && count <= size - first;
}

#endif
