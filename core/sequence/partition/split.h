/* Splits a sequence by class: what every partitioned layout is built from. */
#ifndef SEQ_SEQUENCE_PARTITION_SPLIT_H
#define SEQ_SEQUENCE_PARTITION_SPLIT_H

#include "bits/packed.h"
#include "sequence/alphabet.h"
#include "sequence/partition/partition.h"

/* A symbol's code is its number among those of its class. */
typedef struct seq_split {
    uint32_t *members; /* the symbols, in order of class and then code */
    uint32_t *codes;   /* of each class's occurrences, class after class */
} seq_split;

/* Also turns alphabet->symbols into the class at each position. With one class, `class_of` may be
 * NULL. Returns whether the writer is sound; free the split either way. */
bool seq_split_by_class(seq_writer *writer, const seq_alphabet *alphabet, uint32_t length,
                        const seq_partition *partition, seq_split *split);
void seq_split_free(const seq_env *env, seq_split *split);

/* A packed array of some symbols' values, less the least value. */
void seq_write_values(seq_writer *writer, const seq_alphabet *alphabet, const uint32_t *symbols,
                      uint32_t count);

/* A class gets a table that saves time only if that takes under 1 / (4 thrift) of a bit for each of
 * its occurrences. */
static inline bool seq_table_is_cheap(uint64_t entries, unsigned width, uint32_t length,
                                      unsigned thrift) {
    return 8 * seq_packed_size(entries, width) * 4 * thrift <= length;
}

static inline unsigned seq_table_thrift(bool compact) {
    return compact ? 8 : 1;
}

#endif
