/*
 * Alphabet partitioning in general (the paper's section 3), on top of the sequence interface: any
 * number of classes, whose subsequences may be stored in any way. layouts/balanced/balanced.h has
 * the picture, and is the same thing compiled into one piece for up to 16 classes.
 *
 *     layout     class string and map     small classes      large classes
 *     balanced   balanced                 wavelet matrix     wavelet matrix
 *     compact    compact                  the same, compact  the same, compact
 *     select     balanced                 wavelet matrix     chunked, for select
 *     access     balanced                 wavelet matrix     chunked, for access
 *
 * Time: one query each of the class string, the map and a subsequence.
 */
#ifndef SEQ_LAYOUTS_CLASSES_PARTITIONED_H
#define SEQ_LAYOUTS_CLASSES_PARTITIONED_H

#include "sequence/alphabet.h"
#include "sequence/partition/partition.h"
#include "sequence/sequence.h"

/* options->layout is one of those four. This uses alphabet->symbols up. */
void seq_partitioned_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                           const seq_partition *partition, const seq_options *options);

const seq_sequence *seq_partitioned_open(seq_parser *parser);

#endif
