/* A view: a container that holds one sequence. This is what the public calls work on. */
#ifndef SEQ_SEQ_VIEW_H
#define SEQ_SEQ_VIEW_H

#include "seq/sequence.h"

struct seq_view {
    seq_sequence *sequence;
    seq_container container;
};

/* seq_build() with its options parsed. */
seq_status seq_build_with(const seq_env *env, const int64_t *values, size_t length,
                          const seq_options *options, seq_blob *blob, seq_error *error);

/* The outcome of the calls on view->sequence since this was last asked. */
static inline seq_status seq_view_status(seq_view *view) {
    return seq_pages_status(&view->container.pages);
}

#endif
