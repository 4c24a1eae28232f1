/*
 * The followers of a self-index's most frequent phrases, stored with it. Those phrases take longest
 * to list from the transform, and are the ones that a model's back-off comes to again and again.
 *
 *     list    | block | block | ...
 *     block   | followers - 1 | shift | size | the unary parts | the low bits |
 *
 * A follower is two Elias gamma codes: the symbols skipped since the one before, plus 2^shift; and
 * its count. Their unary parts lie apart from their bits, so that no code waits for the last.
 *
 * Space: about a byte a follower, and at most 1.125 bits for each position of the text.
 * Time: a few ns a follower.
 *
 * A phrase has a list only if it has up to 8 terms and at least 16 followers, and starts at least
 * 64 positions and one in 16,384. A text of under 1,024 values has none.
 */
#ifndef SEQ_FM_INDEX_FOLLOWER_LISTS_H
#define SEQ_FM_INDEX_FOLLOWER_LISTS_H

#include "bits/intset.h"
#include "sequence/alphabet.h"

enum {
    SEQ_LONGEST_LISTED = 8, /* phrase */
    SEQ_FEWEST_LISTED_ROWS = 64,
    SEQ_FOLLOWER_BLOCK = 128,
    SEQ_FOLLOWER_HEAD_BYTES = 4,
    SEQ_FOLLOWER_BLOCK_BYTES = 16 * SEQ_FOLLOWER_BLOCK /* at most, after the head */
};

/* Zeroed, it has none. */
typedef struct seq_follower_lists {
    seq_intset keys, starts; /* of each list, and the end of the last */
    uint64_t bytes;
} seq_follower_lists;

/* What tells one phrase from all the others. */
static inline int64_t seq_phrase_key(uint32_t first_row, size_t length) {
    return (int64_t)first_row * SEQ_LONGEST_LISTED + (int64_t)length - 1;
}

/* It holds one block of a list at a time. */
typedef struct seq_follower_reader {
    seq_container *container;
    const seq_intset *dictionary; /* each symbol's value */
    uint64_t at, end;             /* of the blocks that are left */
    uint64_t next_symbol, work;
    uint32_t count;
    uint32_t counts[SEQ_FOLLOWER_BLOCK];
    int64_t values[SEQ_FOLLOWER_BLOCK];
} seq_follower_reader;

/* order[k] is the position of row k + 1. */
void seq_follower_lists_write(seq_writer *writer, const seq_alphabet *text, uint32_t length,
                              const uint32_t *order);
void seq_follower_lists_open(seq_parser *parser, seq_follower_lists *lists);

/* Puts a reader before the first block of list `number`. */
void seq_follower_reader_start(seq_follower_reader *reader, const seq_follower_lists *lists,
                               uint32_t number, const seq_intset *dictionary,
                               seq_container *container);
/* Reads a block. False at the end, or on a failure, which the pages record. */
bool seq_follower_reader_next(seq_follower_reader *reader);

#endif
