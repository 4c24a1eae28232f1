/*
 * What a layout gives. Callers do not use these entries: they call their namesakes in
 * sequence/sequence.h, which has each one's contract, and supplies whatever a layout leaves out.
 *
 * A layout needs four functions. layouts/packed_sequence.c is a short example.
 */
#ifndef SEQ_SEQUENCE_LAYOUT_H
#define SEQ_SEQUENCE_LAYOUT_H

#include "bits/runs.h"
#include "sequence/options.h"

enum {
    SEQ_PAIRS_SPAN = 28 << 10,
    SEQ_MAX_PAIRS_WIDTH = 63,
    SEQ_BATCH = 128,
    SEQ_MAX_STRETCHES = 4
};

#define SEQ_NO_POSITION UINT32_MAX

typedef struct seq_sequence seq_sequence;

/* Positions, or symbols, [first, end). */
typedef struct seq_stretch {
    uint32_t first, end;
} seq_stretch;

/* A value that has been looked up, ready for any number of queries. */
typedef struct seq_symbol {
    uint32_t count;                    /* of its occurrences; if 0, the rest means nothing */
    uint32_t class_index, code, start; /* the layout's own */
    uint32_t number; /* 1 + its number in the dictionary, or 0 if nothing has needed that */
} seq_symbol;

/* What a layout keeps from one decode to the next, to make a long scan of one sequence cheap. */
typedef struct seq_decoder {
    uint64_t budget; /* the most bytes that it may keep */
    uint64_t decoded;
    int64_t *table;        /* for seq_free() */
    bool may_expand;       /* it may keep a few bytes for every position: */
    const void *expansion; /* they are freed with the table */
} seq_decoder;

/* The queries of sequence/batch.h, for 1 to SEQ_BATCH at a time on a sequence that is not empty. */
typedef struct seq_batch_kernel {
    void (*access)(const seq_sequence *sequence, const uint32_t *positions, size_t count,
                   int64_t *values, uint32_t *ranks);
    void (*find)(const seq_sequence *sequence, const int64_t *values, size_t count,
                 seq_symbol *symbols);
    void (*rank)(const seq_sequence *sequence, const int64_t *values, size_t count,
                 uint32_t *items);
    void (*select)(const seq_sequence *sequence, const int64_t *values, size_t count,
                   uint32_t *items);
} seq_batch_kernel;

/* Asks for the positions p in [first, end) of one symbol that have another among the `width`
 * positions from p + distance. The stretch is not empty, and is at most SEQ_PAIRS_SPAN long.
 * Those other positions lie within SEQ_MAX_PAIRS_WIDTH of the sequence, and outside it hold
 * anything. */
typedef struct seq_pairs {
    uint32_t first, end;
    int32_t distance;
    unsigned width;
    uint32_t *positions; /* room for the stretch */
    uint64_t *beside; /* NULL, or as much room for a bit for each of those that holds the other */
} seq_pairs;

/* Replaces each of some ascending numbers by an answer about one symbol. */
typedef void seq_symbol_query(const seq_sequence *sequence, const seq_symbol *symbol,
                              uint32_t *items, size_t count);

/* About what each step takes, in ns, for choosing between ways to an answer. */
typedef struct seq_costs {
    uint32_t rank, select;
    /* Of decoding: to start, for each value, and more for one that is alone in its node. */
    uint32_t decode_start, decode_each, decode_sparse;
} seq_costs;

/* Those of one wavelet matrix; of sequences within sequences, or compressed digits; and of a
 * compressed permutation. */
#define SEQ_MATRIX_COSTS                                                                           \
    { .rank = 80, .select = 100, .decode_each = 4, .decode_sparse = 60 }
#define SEQ_NESTED_COSTS                                                                           \
    { .rank = 600, .select = 700, .decode_each = 30, .decode_sparse = 480 }
#define SEQ_PERMUTATION_COSTS                                                                      \
    { .rank = 3000, .select = 400, .decode_each = 120 }

/* Quicker ways to what the four functions can answer. Any may be NULL. */
typedef struct seq_fast_paths {
    int64_t (*locate)(const seq_sequence *sequence, uint32_t position, uint32_t *rank);
    uint32_t (*rank)(const seq_sequence *sequence, int64_t value, uint32_t end);
    void (*rank_pair)(const seq_sequence *sequence, int64_t value, uint32_t ends[2]);
    uint32_t (*symbol_rank)(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t end);
    uint32_t (*select_value)(const seq_sequence *sequence, int64_t value, uint32_t occurrence);
    seq_symbol_query *select_many, *rank_many;
    void (*test_many)(const seq_sequence *sequence, const seq_symbol *symbol,
                      const uint32_t *positions, size_t count, bool *found);
    void (*decode)(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                   uint32_t count, int64_t *values);
    void (*histogram)(const seq_sequence *sequence, uint32_t first, uint32_t count, int64_t *values,
                      uint64_t *counts);
    size_t (*find_pairs)(const seq_sequence *sequence, const seq_symbol *one,
                         const seq_symbol *other, const seq_pairs *ask);

    /* For sequence/batch.h. `gather` gets at least one position, and may decline with false. */
    bool (*gather)(const seq_sequence *sequence, seq_decoder *decoder, const uint32_t *positions,
                   size_t count, int64_t *values);
    const seq_batch_kernel *batch;

    /* For sequence/value_ranges.h and value_counts.h. No stretch that they are given is empty. The
     * first two may decline with false. */
    bool (*count_symbols)(const seq_sequence *sequence, seq_stretch symbols, seq_stretch positions,
                          uint32_t *count);
    bool (*find_stretches)(const seq_sequence *sequence, seq_stretch symbols, seq_stretch positions,
                           seq_stretch *found, size_t *count);
    void (*count_each)(const seq_sequence *sequence, seq_stretch symbols, seq_stretch positions,
                       uint64_t *counts);
} seq_fast_paths;

typedef struct seq_layout {
    seq_layout_id id; /* to name it by, never to decide what it can do */
    seq_costs costs;
    int64_t (*access)(const seq_sequence *sequence, uint32_t position);
    seq_symbol (*find)(const seq_sequence *sequence, int64_t value);
    uint32_t (*select)(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t occurrence);
    const char *(*check)(const seq_sequence *sequence);

    /* The rest is optional. */
    seq_fast_paths fast;
    const struct seq_classes *classes; /* sequence/classes.h */
    bool needs_tables; /* any query may build a needed derived table, and evict others */
} seq_layout;

/* The first member of each layout's own struct. */
struct seq_sequence {
    const seq_layout *layout;
    seq_container *container;
    uint32_t length, distinct;
    const seq_intset *dictionary; /* the distinct values */
    /* What it is stored as, or NULL: runs of ascending values, or the permutation that sorts it. */
    const seq_runs *sorted_runs;
    const struct seq_permutation *permutation;
    bool is_array;                     /* an access is one read already */
    struct seq_expansions *expansions; /* sequence/expansions.h; NULL if it may have none */
};

#endif
