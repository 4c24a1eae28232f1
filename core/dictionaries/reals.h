/*
 * A dictionary of reals: distinct doubles, as keys (dictionaries/real.h), numbered in ascending
 * order. A tick is the nearest decimal of some number of places, and its remark is how many doubles
 * further on the real one lies. Where that saves nothing, the ticks are the keys themselves.
 *
 *     0.25   0.30000000000000004   19.99        2 places: ticks 25 30 1999, remarks 0 1 0
 *
 * Space and time: those of the ticks (dictionaries/ticks.h), and a division.
 */
#ifndef SEQ_DICTIONARIES_REALS_H
#define SEQ_DICTIONARIES_REALS_H

#include "dictionaries/real.h"
#include "dictionaries/ticks.h"

typedef struct seq_reals {
    seq_container container;
    unsigned places; /* over SEQ_MAX_PLACES if the ticks are keys */
    seq_ticks ticks;
} seq_reals;

/* Builds the dictionary of valid keys, which come in any order and may repeat, and replaces each by
 * its number. */
seq_status seq_reals_build(const seq_env *env, int64_t *keys, uint32_t count, seq_blob *blob);

seq_status seq_reals_open(seq_origin origin, seq_reals **reals, seq_error *error);
/* NULL is allowed. */
void seq_reals_close(seq_reals *reals);

/* Key number `id`. An id that is out of range counts as damage. */
int64_t seq_reals_get(seq_reals *reals, uint64_t id);

/* Whether `key`, which may be any integer, is there. `*id` becomes the number of smaller keys
 * either way. */
bool seq_reals_find(seq_reals *reals, int64_t key, uint32_t *id);

seq_status seq_reals_check(seq_reals *reals, seq_error *error);

#endif
