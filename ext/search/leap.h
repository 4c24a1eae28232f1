/*
 * Decides a phrase, or two words NEAR each other, for the documents of an indexed batch, from the
 * words' expanded positions (sequence/expansions.h). It leaps over the documents that are decided.
 *
 * Each keeps the documents in `bits` that match. It returns false, with `bits` unchanged, if the
 * expansions are not there or search/sweep.h would be quicker.
 */
#ifndef EXT_SEARCH_LEAP_H
#define EXT_SEARCH_LEAP_H

#include "search/doc_batch.h"

bool leap_phrase(const doc_batch *current, const terms *words, doc_bits *bits, doc_bits *spare);
bool leap_near(const doc_batch *current, const node *group, doc_bits *bits, doc_bits *spare);

#endif
