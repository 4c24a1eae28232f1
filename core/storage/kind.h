/* The kinds of blob, their names, and sets of them. */
#ifndef SEQ_STORAGE_KIND_H
#define SEQ_STORAGE_KIND_H

#include "seq.h"

#define SEQ_ONLY(kind) (1U << (kind))
#define SEQ_SEQUENCE_KINDS (SEQ_ONLY(SEQ_KIND_SEQUENCE) | SEQ_ONLY(SEQ_KIND_PERMUTATION))
#define SEQ_VOCABULARY_KINDS                                                                       \
    (SEQ_ONLY(SEQ_KIND_VOCABULARY) | SEQ_ONLY(SEQ_KIND_DATES) | SEQ_ONLY(SEQ_KIND_WORD_BLOCKS) |   \
     SEQ_ONLY(SEQ_KIND_WORD_NUMBERS))
#define SEQ_PUBLIC_KINDS                                                                           \
    (~(SEQ_ONLY(SEQ_KIND_ROWSET) | SEQ_VOCABULARY_KINDS | SEQ_ONLY(SEQ_KIND_REALS)))
#define SEQ_ANY_KIND (~0U)

const char *seq_kind_name(seq_kind kind);
/* The name of the first kind in a set. */
const char *seq_kinds_name(unsigned kinds);

/* SEQ_OK if `kind` is in the set. */
seq_status seq_require_kind(unsigned kind, unsigned kinds, seq_error *error);

#endif
