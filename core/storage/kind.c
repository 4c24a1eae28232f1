#include "storage/kind.h"

#include "runtime/compiler.h"
#include "runtime/status.h"

static const char *const kind_names[] = {[SEQ_KIND_SEQUENCE] = "sequence",
                                         [SEQ_KIND_ROWSET] = "row set",
                                         [SEQ_KIND_VOCABULARY] = "vocabulary",
                                         [SEQ_KIND_PERMUTATION] = "permutation",
                                         [SEQ_KIND_RELATION] = "relation",
                                         [SEQ_KIND_SELF_INDEX] = "self-index",
                                         [SEQ_KIND_DATES] = "dictionary of dates",
                                         [SEQ_KIND_REALS] = "dictionary of reals",
                                         [SEQ_KIND_WORD_BLOCKS] = "compressed vocabulary",
                                         [SEQ_KIND_WORD_NUMBERS] = "vocabulary of numbers"};

const char *seq_kind_name(seq_kind kind) {
    return kind_names[kind];
}

const char *seq_kinds_name(unsigned kinds) {
    unsigned first = SEQ_KIND_SEQUENCE;
    while (first + 1 < SEQ_COUNT_OF(kind_names) && !(kinds & SEQ_ONLY(first))) first++;
    return kind_names[first];
}

seq_status seq_require_kind(unsigned kind, unsigned kinds, seq_error *error) {
    if (kind == 0 || kind >= SEQ_COUNT_OF(kind_names))
        return SEQ_FAIL(error, SEQ_NEWER, "the blob is of kind %u, newer than this sqlite-seq",
                        kind);
    if (kinds & SEQ_ONLY(kind)) return SEQ_OK;
    return SEQ_FAIL(error, SEQ_FOREIGN, "the blob is a %s, not a %s", kind_names[kind],
                    seq_kinds_name(kinds));
}
