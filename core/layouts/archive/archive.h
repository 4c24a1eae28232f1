/*
 * The archive layout: the encoder and decoder of the paper's section 3.4, with no index.
 *
 * Each value is a class and a code. The classes, and the map from symbols to classes, are
 * Huffman-coded. The codes are plain, each as wide as its class needs.
 *
 * Decoding reads only the blocks that it needs. Any other query first decodes everything and builds
 * the balanced layout in memory, as a derived table (storage/derived.h).
 *
 * Space: about H0 + 0.2 bits a value on text.
 */
#ifndef SEQ_LAYOUTS_ARCHIVE_ARCHIVE_H
#define SEQ_LAYOUTS_ARCHIVE_ARCHIVE_H

#include "sequence/alphabet.h"
#include "sequence/partition/partition.h"
#include "sequence/sequence.h"

/* This uses alphabet->symbols up. */
void seq_archive_write(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                       const seq_partition *partition);

const seq_sequence *seq_archive_open(seq_parser *parser);

#endif
