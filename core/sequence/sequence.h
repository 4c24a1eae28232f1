/*
 * The sequence interface, behind which every layout stands. A sequence is one structure within a
 * container, so that a blob can be made of several.
 *
 * Arguments are in range: the callers check. A failure is recorded in the container's pages
 * (storage/pages.h), and the results are then arbitrary.
 */
#ifndef SEQ_SEQUENCE_SEQUENCE_H
#define SEQ_SEQUENCE_SEQUENCE_H

#include "bits/runs.h"
#include "sequence/alphabet.h"
#include "sequence/options.h"

enum {
    SEQ_PAIRS_SPAN = 28 << 10,
    SEQ_MAX_PAIRS_WIDTH = 63,
    SEQ_BATCH = 128,
    SEQ_MOST_CLIMBING = 2048,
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
} seq_symbol;

/* What a layout keeps from one decode to the next, to make a long scan of one sequence cheap. */
typedef struct seq_decoder {
    uint64_t budget; /* the most bytes that it may keep */
    uint64_t decoded;
    int64_t *table;        /* for seq_free() */
    bool may_expand;       /* it may keep a few bytes for every position: */
    const void *expansion; /* they are freed with the table */
} seq_decoder;

/* One class of a partitioned alphabet. */
typedef struct seq_class_summary {
    uint32_t symbols, length;
    unsigned width;
} seq_class_summary;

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

typedef struct seq_layout {
    seq_layout_id id;
    int64_t (*access)(const seq_sequence *sequence, uint32_t position);
    /* Also gives the value's rank there. */
    int64_t (*locate)(const seq_sequence *sequence, uint32_t position, uint32_t *rank);
    /* Equals find() and then symbol_rank(), but saves working out the count. */
    uint32_t (*rank)(const seq_sequence *sequence, int64_t value, uint32_t end);
    /* Replaces two ends, the smaller first, by their ranks. */
    void (*rank_pair)(const seq_sequence *sequence, int64_t value, uint32_t ends[2]);
    seq_symbol (*find)(const seq_sequence *sequence, int64_t value);
    uint32_t (*symbol_rank)(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t end);
    uint32_t (*select)(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t occurrence);
    /* Equals find() and then select(), or SEQ_NO_POSITION. `occurrence` is at most the length. */
    uint32_t (*select_value)(const seq_sequence *sequence, int64_t value, uint32_t occurrence);
    /* Replaces strictly ascending occurrence numbers by their positions. */
    void (*select_many)(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t *items,
                        size_t count);
    /* Replaces ascending ends by their ranks. */
    void (*rank_many)(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t *items,
                      size_t count);
    /* rank_many() in two steps: to the positions of the symbol's class, which all of that class
     * share, and from those. The third is select_many() as far as those. All may be NULL. */
    seq_symbol_query *rank_class, *rank_in_class, *select_in_class;
    /* With those: the `code` of the symbol at each of some positions of a class, as
     * describe_class() numbers them. Damage may give any. */
    void (*decode_class)(const seq_sequence *sequence, unsigned index, uint32_t first,
                         uint32_t count, uint32_t *codes);
    /* With those too: the codes that a stretch of symbols has in a class; and the symbol of a code.
     * A class's occurrences are numbered code after code, and a symbol's `start` is its first. */
    seq_stretch (*class_codes)(const seq_sequence *sequence, unsigned index, seq_stretch symbols);
    seq_symbol (*find_code)(const seq_sequence *sequence, unsigned index, uint32_t code);
    /* Replaces up to SEQ_MOST_CLIMBING of those numbers, which ascend, by their positions in order:
     * `within` the class, or in the sequence. */
    void (*climb_class)(const seq_sequence *sequence, unsigned index, bool within, uint32_t *items,
                        size_t count);
    /* Says whether the symbol is at each of some ascending positions. */
    void (*test_many)(const seq_sequence *sequence, const seq_symbol *symbol,
                      const uint32_t *positions, size_t count, bool *found);
    /* Lists them, 64 at a time, and returns how many. The sequence has more than one symbol. NULL
     * if the layout cannot do this. */
    size_t (*find_pairs)(const seq_sequence *sequence, const seq_symbol *one,
                         const seq_symbol *other, const seq_pairs *ask);
    void (*decode)(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                   uint32_t count, int64_t *values);
    /* The values at one or more ascending positions. NULL, or false, leaves them to access. */
    bool (*gather)(const seq_sequence *sequence, seq_decoder *decoder, const uint32_t *positions,
                   size_t count, int64_t *values);
    /* Distinct values [first, first + count) in ascending order, with their counts. */
    void (*histogram)(const seq_sequence *sequence, uint32_t first, uint32_t count, int64_t *values,
                      uint64_t *counts);
    /* What sequence/value_ranges.h builds on. Each may be NULL, and the first two give false where
     * they know no quick way. No stretch that they are given is empty. */
    bool (*count_symbols)(const seq_sequence *sequence, seq_stretch symbols, seq_stretch positions,
                          uint32_t *count);
    /* Lists, in order, up to SEQ_MAX_STRETCHES stretches that are all of those positions. */
    bool (*find_stretches)(const seq_sequence *sequence, seq_stretch symbols, seq_stretch positions,
                           seq_stretch *found, size_t *count);
    void (*count_each)(const seq_sequence *sequence, seq_stretch symbols, seq_stretch positions,
                       uint64_t *counts);
    /* Returns NULL, or the invariant that is broken. */
    const char *(*check)(const seq_sequence *sequence);
    /* NULL if the layout has no classes. The most frequent come first; false after the last. */
    bool (*describe_class)(const seq_sequence *sequence, unsigned index,
                           seq_class_summary *summary);
    const seq_batch_kernel *batch; /* NULL if batches gain nothing */
} seq_layout;

/* The first member of each layout's own struct. */
struct seq_sequence {
    const seq_layout *layout;
    seq_container *container;
    uint32_t length, distinct;
    const seq_intset *dictionary; /* the distinct values */
    const seq_runs *sorted_runs;  /* NULL unless it is stored as runs of ascending values */
};

static inline const seq_runs *seq_sorted_runs(const seq_sequence *sequence) {
    return sequence->sorted_runs;
}

/* symbol_rank(), which is free at the two ends. */
static inline uint32_t seq_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol,
                                       uint32_t end) {
    if (end == 0) return 0;
    return end == sequence->length ? symbol->count
                                   : sequence->layout->symbol_rank(sequence, symbol, end);
}

/* Counts values that are being decoded. Returns whether the decoder should now get a table of all
 * the distinct ones. */
bool seq_decoder_wants_table(seq_decoder *decoder, const seq_sequence *sequence, uint32_t count);

/* The first position whose value is less than the one before, or `length`. */
uint32_t seq_first_descent(const int64_t *values, uint32_t length);

/* ---- Writing and opening, in whichever layout. Layouts are made of other sequences, so these are
 * declared here, beneath them, and defined in layouts/registry.c. ---- */

/* Writes a whole blob's sequence. The options must suit the values. */
void seq_sequence_write(seq_writer *writer, const int64_t *values, uint32_t length,
                        const seq_options *options);

/* It lasts as long as the container. NULL if the parse has failed. */
const seq_sequence *seq_sequence_open(seq_parser *parser);

/* The same for a sequence within another structure. It is sorted wherever it can be, and never in
 * the runs layout, whose rank is slow and which would let structures nest without end. */
void seq_part_write(seq_writer *writer, const int64_t *values, uint32_t length,
                    const seq_options *options);
const seq_sequence *seq_part_open(seq_parser *parser);

/* Writes a part whose alphabet is known, in a partitioned layout. It uses alphabet->symbols up. */
void seq_symbols_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                       const seq_options *options);

#endif
