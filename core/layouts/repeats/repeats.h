/*
 * The repeats layout: run-length encoding, in which what repeats may be longer than one value. The
 * sequence is cut into spells. Each is a pattern that is repeated a whole number of times, perhaps
 * once, and only the patterns are stored.
 *
 *     sequence   7 7 7 | 2 5 2 5 2 5 | 7 7
 *     heads      7     | 2 5         | 7        the patterns, as an inner sequence
 *     spells     {0, 3, 9, 11}                  where each starts in the sequence
 *     patterns   {0, 1, 3, 4}                   and among the heads; free if each is one value
 *
 * A head weighs as much as its pattern is repeated. With the heads stably sorted, a symbol's
 * occurrences are consecutive slots:
 *
 *     sorted     2 5 7 7
 *     groups     {0, 1, 2, 4}                   where each symbol's heads start
 *     weights    {0, 3, 6, 9, 11}               where each head's slots start
 *
 * Space: for h heads, their sequence and at most 2 h (2 + lg(n / h)) bits.
 * Time: a query of the heads, and two or three of integer sets. Decoding reads each head once.
 */
#ifndef SEQ_LAYOUTS_REPEATS_REPEATS_H
#define SEQ_LAYOUTS_REPEATS_REPEATS_H

#include "bits/intervals.h"
#include "layouts/nesting.h"

/* How a sequence is to be cut. With no arrays, each run of one value is a spell. */
typedef struct seq_spells {
    uint32_t count, heads;
    uint32_t *lengths, *periods; /* of each spell */
} seq_spells;

/* Finds the better way to cut a sequence that is not empty. Unless it `must`, it gives up as soon
 * as it is plain that little repeats. Free the spells in any case. */
seq_estimate seq_repeats_plan(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                              bool must, seq_spells *spells);
void seq_spells_free(const seq_env *env, seq_spells *spells);

/* This uses alphabet->symbols up. `barred` is for the heads. */
void seq_repeats_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                       const seq_spells *spells, seq_layout_set barred);
const seq_sequence *seq_repeats_open(seq_parser *parser, seq_layout_set barred);

/* ---- Within the layout ---- */

/* Cuts by patterns of any period. False if samples show few, if the search takes too long, or on
 * failure. */
bool seq_find_periods(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                      seq_spells *spells);

typedef struct seq_repeats {
    seq_sequence base;
    seq_layout layout;
    const seq_sequence *heads;
    seq_intset spells, patterns, groups, weights; /* intervals */
} seq_repeats;

static inline const seq_repeats *seq_repeats_of(const seq_sequence *sequence) {
    return (const seq_repeats *)sequence;
}

/* Whether each pattern is one value, so that a spell's number is its head's position. */
static inline bool seq_has_only_runs(const seq_repeats *own) {
    return own->patterns.form == SEQ_INTSET_RANGE;
}

/* A spell's heads. There is at least one, whatever is stored. */
static inline seq_stretch seq_pattern_of(const seq_repeats *own, uint32_t spell) {
    if (seq_has_only_runs(own)) return (seq_stretch){spell, spell + 1};
    seq_interval heads = seq_interval_get(&own->patterns, spell);
    return heads.first < heads.end ? (seq_stretch){heads.first, heads.end} : (seq_stretch){0, 1};
}

void seq_repeats_decode(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                        uint32_t count, int64_t *values);
bool seq_repeats_gather(const seq_sequence *sequence, seq_decoder *decoder,
                        const uint32_t *positions, size_t count, int64_t *values);
void seq_repeats_test_many(const seq_sequence *sequence, const seq_symbol *symbol,
                           const uint32_t *positions, size_t count, bool *found);
const char *seq_repeats_check(const seq_sequence *sequence);

#endif
