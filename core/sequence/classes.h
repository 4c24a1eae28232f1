/*
 * The optional interface of a layout that partitions its alphabet into classes (the paper's section
 * 3). The rules of sequence/sequence.h hold.
 *
 * A symbol has a class and a code in it. A class has the positions of all its symbols, so a search
 * that keeps to one class can count in those, and skip the class string.
 */
#ifndef SEQ_SEQUENCE_CLASSES_H
#define SEQ_SEQUENCE_CLASSES_H

#include "sequence/sequence.h"

enum {
    SEQ_MOST_CLIMBING = 2048
};

typedef struct seq_class_summary {
    uint32_t symbols, length;
    unsigned width;
} seq_class_summary;

typedef struct seq_class_queries {
    /* seq_sequence_rank_many() in two steps: to the positions of the symbol's class, which all of
     * that class share, and from those. The third is a select as far as those. */
    seq_symbol_query *rank_class, *rank_in_class, *select_in_class;
    /* The code of the symbol at each of some positions of a class. Damage may give any. */
    void (*decode_class)(const seq_sequence *sequence, unsigned index, uint32_t first,
                         uint32_t count, uint32_t *codes);
    /* The codes that a stretch of symbols has in a class; and the symbol of a code. A class's
     * occurrences are numbered code after code, and a symbol's `start` is its first. */
    seq_stretch (*class_codes)(const seq_sequence *sequence, unsigned index, seq_stretch symbols);
    seq_symbol (*find_code)(const seq_sequence *sequence, unsigned index, uint32_t code);
    /* Replaces up to SEQ_MOST_CLIMBING of those numbers, which ascend, by their positions in order:
     * `within` the class, or in the sequence. */
    void (*climb_class)(const seq_sequence *sequence, unsigned index, bool within, uint32_t *items,
                        size_t count);
} seq_class_queries;

typedef struct seq_classes {
    bool (*describe)(const seq_sequence *sequence, unsigned index, seq_class_summary *summary);
    const seq_class_queries *queries; /* or NULL */
} seq_classes;

static inline bool seq_has_classes(const seq_sequence *sequence) {
    return sequence->layout->classes != NULL;
}

/* The most frequent class comes first. False after the last. */
static inline bool seq_describe_class(const seq_sequence *sequence, unsigned index,
                                      seq_class_summary *summary) {
    return seq_has_classes(sequence) &&
           sequence->layout->classes->describe(sequence, index, summary);
}

/* NULL unless the layout answers within its classes. */
static inline const seq_class_queries *seq_class_queries_of(const seq_sequence *sequence) {
    return seq_has_classes(sequence) ? sequence->layout->classes->queries : NULL;
}

#endif
