/*
 * Decides a phrase, or two words NEAR each other, for the documents of an indexed batch: in
 * stretches of positions, with no regard to where each document starts. A stretch starts at a
 * document that is undecided, so the rest of a long one is skipped once it has a match.
 *
 * Each keeps the documents in `bits` that match.
 */
#ifndef EXT_SEARCH_SWEEP_H
#define EXT_SEARCH_SWEEP_H

#include "search/doc_batch.h"

/* Whether sweeping for a phrase with this rarest term beats searching `count` documents one by one.
 */
bool sweep_pays(const doc_batch *current, const term *rarest, size_t count);

void sweep_phrase(doc_batch *current, const node *phrase, doc_bits *bits, doc_bits *spare);

/* Returns false, having done nothing, for a group that cannot be read off two bitmaps. */
bool sweep_near(doc_batch *current, const node *group, doc_bits *bits, doc_bits *spare);

#endif
