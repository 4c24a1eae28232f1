/*
 * The queries of a sequence, in whichever layout (sequence/layout.h). A sequence is one structure
 * within a container, so that a blob can be made of several.
 *
 * Arguments are in range: the callers check. A failure is recorded in the container's pages
 * (storage/pages.h), and the results are then arbitrary.
 */
#ifndef SEQ_SEQUENCE_SEQUENCE_H
#define SEQ_SEQUENCE_SEQUENCE_H

#include "sequence/alphabet.h"
#include "sequence/expansions.h"

/* ---- Single queries ---- */

static inline int64_t seq_sequence_access(const seq_sequence *sequence, uint32_t position) {
    return (sequence->expansions ? seq_by_row_access : sequence->layout->access)(sequence,
                                                                                 position);
}

seq_symbol seq_sequence_find(const seq_sequence *sequence, int64_t value);

/* The position of an occurrence, which is below the symbol's count. */
uint32_t seq_sequence_select(const seq_sequence *sequence, const seq_symbol *symbol,
                             uint32_t occurrence);

/* The occurrences of a symbol before `end`. With no fast path it takes O(log log n) selects where
 * they are spread evenly, and O(log n) at worst. */
uint32_t seq_symbol_rank(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t end);

/* seq_sequence_access(), which also gives the value's rank there. */
int64_t seq_sequence_locate(const seq_sequence *sequence, uint32_t position, uint32_t *rank);
/* The occurrences of a value before `end`. */
uint32_t seq_sequence_rank(const seq_sequence *sequence, int64_t value, uint32_t end);
/* Replaces two ends, the smaller first, by their ranks. */
void seq_sequence_rank_pair(const seq_sequence *sequence, int64_t value, uint32_t ends[2]);
/* A find and then a select, or SEQ_NO_POSITION. `occurrence` is at most the length. */
uint32_t seq_sequence_select_value(const seq_sequence *sequence, int64_t value,
                                   uint32_t occurrence);

/* ---- Many queries about one symbol ---- */

/* Replaces strictly ascending occurrence numbers by their positions. */
void seq_sequence_select_many(const seq_sequence *sequence, const seq_symbol *symbol,
                              uint32_t *items, size_t count);
/* What so many selects cost without an expansion, as sequence/expansions.h counts work. */
uint64_t seq_selecting_work(const seq_sequence *sequence, const seq_symbol *symbol, size_t count);
/* Replaces ascending ends by their ranks. */
void seq_sequence_rank_many(const seq_sequence *sequence, const seq_symbol *symbol, uint32_t *items,
                            size_t count);
/* Says whether the symbol is at each of some ascending positions. */
void seq_sequence_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                            const uint32_t *positions, size_t count, bool *found);

/* Whether it can read a symbol as a bitmap, 64 positions at a time. */
static inline bool seq_has_bitmaps(const seq_sequence *sequence) {
    return sequence->layout->fast.find_pairs && sequence->distinct > 1;
}

/* For a sequence that can: lists what is asked for, and returns how many. */
size_t seq_sequence_find_pairs(const seq_sequence *sequence, const seq_symbol *one,
                               const seq_symbol *other, const seq_pairs *ask);

/* ---- Reading ---- */

void seq_sequence_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                         uint32_t count, int64_t *values);
/* The same with no regard to expansions. */
void seq_stored_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                       uint32_t count, int64_t *values);
/* Distinct values [first, first + count) in ascending order, with their counts. */
void seq_sequence_histogram(const seq_sequence *sequence, uint32_t first, uint32_t count,
                            int64_t *values, uint64_t *counts);

/* Returns NULL, or the invariant that is broken. */
const char *seq_sequence_check(const seq_sequence *sequence);

static inline const seq_runs *seq_sorted_runs(const seq_sequence *sequence) {
    return sequence->sorted_runs;
}

/* Counts values that are being decoded. Returns whether the decoder should now get a table of all
 * the distinct ones. */
bool seq_decoder_wants_table(seq_decoder *decoder, const seq_sequence *sequence, uint32_t count);

/* Frees a table that could not be filled. */
void seq_decoder_drop_table(seq_decoder *decoder, const seq_sequence *sequence);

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

/* About the bits of a part with this alphabet under `auto`, without its dictionary. */
seq_status seq_part_bits(const seq_env *env, const seq_alphabet *alphabet, uint32_t length,
                         uint64_t *bits);

/* Writes a part whose alphabet is known, in a partitioned layout. It uses alphabet->symbols up. */
void seq_symbols_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                       const seq_options *options);

#endif
