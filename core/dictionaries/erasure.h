/*
 * Erasing words from a stored vocabulary, in time that does not grow with it.
 *
 * Every id stays. The owner keeps the set of erased ids, and gives it to the vocabulary each time
 * that it is opened. An erased id reads as a stand-in, which is the last word before it that is not
 * erased, 16 zero bytes, and the id in hexadecimal. So the words still ascend strictly, and a
 * stand-in tells nothing that the other words do not.
 *
 *     form          what is overwritten
 *     front-coded   the bucket, without the word's entry
 *     in blocks     the block's frame, and its signpost if that is the start of the word
 *     as numbers    the packed limbs, and the tick, which moves next to the one before
 *     dates         the tick
 *
 * What stays is the word's place in the order, about how much room it took, and a date's spelling.
 *
 * Where the bytes leave no room for the change, the vocabulary is first copied with room to spare,
 * which takes no sorting or compressing, and seldom has to be done again.
 */
#ifndef SEQ_DICTIONARIES_ERASURE_H
#define SEQ_DICTIONARIES_ERASURE_H

#include "dictionaries/vocabulary.h"

typedef enum seq_erasure_way {
    SEQ_ERASE_IN_PLACE, /* by the patch */
    SEQ_ERASE_IN_COPY,
    /* The words must be built anew. One is in the blocks' sample, or has a byte that no other has
     * at that place, or there is no stand-in for it. */
    SEQ_ERASE_BY_BUILDING
} seq_erasure_way;

typedef struct seq_erasure {
    const uint32_t *ids; /* ascending, at least one, and none of them erased yet */
    size_t count;
    const seq_erased *after; /* those and the earlier ones. Its size is the vocabulary's count */

    /* The outcome, which is for seq_erasure_free() even after a failure: */
    seq_erasure_way way;
    seq_patch patch;
    seq_blob copy;
} seq_erasure;

/* Works out how to erase the words. It changes nothing. */
seq_status seq_vocabulary_erase(seq_vocabulary *vocabulary, seq_erasure *job);
/* Call it before the vocabulary is closed. */
void seq_erasure_free(seq_erasure *job);

#endif
