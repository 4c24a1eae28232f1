/*
 * An index for the powers of a permutation (the paper's section 5). Along each cycle that is longer
 * than the step, every step-th element is a sample. A query walks on to a sample, moves through the
 * list of its cycle's samples by arithmetic, and walks the rest.
 *
 *     marks    the samples, as a set            starts   each cycle's first place in the list
 *     places   each mark's place in the list    lengths  each cycle's length
 *     list     the mark at each place
 *
 * Space: (2 lg(n / step) + lg step + 2) / step bits an element.
 * Time: under 2 * step applications, whatever the exponent.
 */
#ifndef SEQ_PERMUTATION_POWERS_H
#define SEQ_PERMUTATION_POWERS_H

#include "bits/cycles.h"
#include "bits/intset.h"
#include "sequence/options.h"

enum {
    SEQ_DEFAULT_POWER_STEP = 16
};

typedef struct seq_powers {
    seq_pages *pages;
    uint32_t length;
    uint32_t step; /* 0 if there is no index */
    seq_intset marks, starts;
    seq_packed places, list, lengths;
} seq_powers;

/* Element number i is labels[i], which ascend, or i if there are none. `images` holds numbers, and
 * is used up. A step of 0 writes no index. */
void seq_powers_write(seq_writer *writer, uint32_t *images, const int64_t *labels, uint32_t length,
                      uint32_t step);
void seq_powers_open(seq_parser *parser, uint32_t length, seq_powers *powers);

/* `mapping` applied `exponent` times. */
int64_t seq_powers_raise(const seq_powers *powers, seq_mapping mapping, int64_t element,
                         int64_t exponent);

/* For elements [0, length). Returns NULL, or the invariant that is broken. */
const char *seq_powers_check(const seq_powers *powers, seq_container *container,
                             seq_mapping mapping);

/* The index as a derived table, for a permutation that stores none. */
typedef struct seq_power_table {
    seq_powers powers;
    seq_container container;
} seq_power_table;

/* For a recipe. The last three arguments are those of seq_powers_write(). */
seq_status seq_power_table_fill(seq_derived *slot, seq_power_table *table, uint32_t *images,
                                const int64_t *labels, uint32_t length);
void seq_power_table_clear(const seq_env *env, void *table);

#endif
