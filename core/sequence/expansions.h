/*
 * Expansions: the two derived tables on which a sequence in heavy use spends cache.
 *
 *     sequence    b a c a b a
 *     by row      1 0 2 0 1 0            each position's value, less the least
 *     by value    1 3 5 | 0 4 | 2        each value's positions
 *
 * An access or a select is then one cache miss, where the compressed form takes three to five. The
 * calls of sequence/sequence.h and sequence/batch.h use them unasked.
 *
 * Work is counted in values that could have been decoded in that time. An expansion is built once
 * going without it has cost about twice its own decoding, in steps of SEQ_STEP_ROWS. Each query
 * earns steps in proportion to its own work, and so never waits for much more than that, and one
 * step. Expansions are modest (storage/derived.h): they take only room that nothing else is using.
 *
 * Where one does not fit, the stretches of rows, or the values, that are asked for most are
 * expanded.
 *
 * Space: by row, lg(greatest - least) bits a row, or one or two bytes. A sequence of few values
 * gets none if they take over 32 bits, and none for scans over 16. By value, lg(rows) bits a row
 * and 4 bytes a value.
 */
#ifndef SEQ_SEQUENCE_EXPANSIONS_H
#define SEQ_SEQUENCE_EXPANSIONS_H

#include "sequence/layout.h"

enum {
    SEQ_STEP_SHIFT = 15,
    SEQ_STEP_ROWS = 1 << SEQ_STEP_SHIFT,
    SEQ_STEPS_OF_QUERY = 3, /* for seq_ration_steps(): about 10 ms in all, at worst */
    SEQ_SINGLE_WORK = 64,   /* of a query that waits for each of its cache misses */
    SEQ_LEAST_WORK = 4096   /* before a sequence's work is counted in any detail */
};

typedef struct seq_expansions {
    seq_cache *cache;
    seq_shelf *shelf;
    seq_derived *by_row, *by_value;
    bool is_building, is_checked; /* in either case no work counts */
} seq_expansions;

/* Lets a sequence that has just been parsed have them, unless `cache` is NULL. */
void seq_allow_expansions(seq_parser *parser, const seq_sequence *sequence, seq_cache *cache);

/* Builds what the work of other threads, on borrowed copies, has paid for. */
void seq_expand_if_due(const seq_sequence *sequence);

/* For a query that is made of many calls, each of which would earn its own steps. Until the next
 * call of this, builds take no more than `*steps`, and count it down. Returns what to restore. */
unsigned *seq_ration_steps(seq_cache *cache, unsigned *steps);

/* ---- By row (by_row.c). It comes in pieces of one step, each built when it has paid for itself.
 * These are for a sequence that may have expansions. ---- */

int64_t seq_by_row_access(const seq_sequence *sequence, uint32_t position);
void seq_by_row_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                       uint32_t count, int64_t *values);
/* The values at positions in any order. False if the caller must read them, at `work` each.
 * `decoder` may be NULL. */
bool seq_by_row_gather(const seq_sequence *sequence, seq_decoder *decoder,
                       const uint32_t *positions, size_t count, int64_t *values, unsigned work);
/* Starts loading what an access will read, if that is expanded. */
void seq_by_row_prefetch(const seq_sequence *sequence, uint32_t position);
/* Whether all of some positions are expanded. Any sequence may be asked. */
bool seq_by_row_holds(const seq_sequence *sequence, seq_stretch positions);
void seq_by_row_settle(const seq_sequence *sequence, uint64_t work);

/* ---- By value (by_value.c). Where it does not fit, it holds the classes of values that are asked
 * for most. A class is the values whose counts have the same width in bits. ---- */

/* Ascending positions in the expansion, valid until the next query on any sequence. */
typedef struct seq_occurrences {
    const uint8_t *bits; /* a packed array */
    uint32_t first, count, last_position;
    unsigned width;
} seq_occurrences;

static inline uint32_t seq_occurrence(const seq_occurrences *list, uint32_t index) {
    uint64_t bit = (uint64_t)(list->first + index) * list->width;
    uint64_t position =
        seq_load64(list->bits + bit / 8) >> bit % 8 & (((uint64_t)1 << list->width) - 1);
    return (uint32_t)SEQ_MIN(position, list->last_position); /* whatever damage there is */
}

/* Each returns false if the positions are not expanded. Any sequence may be asked. `work` is what
 * they would save; the first counts it towards expanding them. The second takes a value's number in
 * the dictionary. */
bool seq_occurrences_of(const seq_sequence *sequence, const seq_symbol *symbol, uint64_t work,
                        seq_occurrences *list);
bool seq_occurrences_numbered(const seq_sequence *sequence, uint32_t number, uint64_t work,
                              seq_occurrences *list);

/* The same for all the values with a stretch of numbers, which is not empty. Their positions come
 * value after value, so they do not ascend. */
bool seq_occurrences_among(const seq_sequence *sequence, seq_stretch numbers, uint64_t work,
                           seq_occurrences *list);

/* Counts the work of selects that went without. `count` is their value's, or 0 if it is unknown. */
void seq_by_value_missed(const seq_sequence *sequence, uint32_t count, uint64_t work);

/* Whether some values' positions are expanded. */
bool seq_has_occurrences(const seq_sequence *sequence);

/* As seq_batch_select(). False, with nothing changed, unless every value is expanded. */
bool seq_by_value_select(const seq_sequence *sequence, const int64_t *values, size_t count,
                         uint32_t *items);

/* The positions of a value of a sorted sequence, by its number in the dictionary. */
seq_stretch seq_run_positions(const seq_sequence *sequence, uint32_t number);

/* How many of a list's positions are before `end`, given that the first `known` are. It gallops,
 * and then bisects without a branch. */
static inline uint32_t seq_occurrences_before(const seq_occurrences *list, uint32_t known,
                                              uint32_t end) {
    uint32_t span = 8;
    for (; span <= list->count - known && seq_occurrence(list, known + span - 1) < end; span *= 2)
        known += span;
    for (span = SEQ_MIN(span, list->count - known + 1); span > 1; span -= span / 2)
        known += seq_occurrence(list, known + span / 2 - 1) < end ? span / 2 : 0;
    return known;
}

/* The part of a list that lies among some positions. */
static inline seq_occurrences seq_occurrences_within(const seq_occurrences *list,
                                                     seq_stretch positions) {
    seq_occurrences some = *list;
    uint32_t before = seq_occurrences_before(list, 0, positions.first);
    some.first += before;
    some.count = seq_occurrences_before(list, before, positions.end) - before;
    return some;
}

/* ---- For those two files ---- */

/* What each of the two tables starts with. */
typedef struct seq_expansion {
    seq_shelf_moment since; /* when the work that is now being counted began */
    seq_decoder decoder;    /* while it is built */
    uint64_t bytes;
} seq_expansion;

/* The table in which to count some work, or NULL if there is to be none yet. */
void *seq_expansion_for(const seq_sequence *sequence, seq_derived *slot, const seq_recipe *recipe,
                        uint64_t work);
/* Whether queries have earned a step, which this then spends. `work` is that of the one at hand. */
bool seq_expansion_may_step(const seq_sequence *sequence, uint64_t work);
/* The most that the decoder of a build keeps. */
uint64_t seq_expansion_decoder_bytes(const seq_sequence *sequence);

/* Between these two a build queries the sequence, and its table stays. The second is false if that
 * has failed. A lack of memory is then forgotten, since the query at hand does not need it. */
void seq_expansion_enter(const seq_sequence *sequence, seq_derived *slot);
bool seq_expansion_leave(const seq_sequence *sequence, seq_derived *slot);

#endif
