/*
 * A vocabulary: distinct byte strings, numbered in memcmp() order. It has one of four forms, which
 * its blob's kind names:
 *
 *     front-coded    dictionaries/front_coding.h    the quickest, unless another saves much
 *     in blocks      dictionaries/word_blocks.h     long words, and those with much in common
 *     as numbers     dictionaries/word_numbers.h    words of one pattern, such as UUIDs
 *     dates          dictionaries/dates.h           which has a builder of its own
 *
 * A failure is recorded in the container's pages (storage/pages.h). A query may build a derived
 * table.
 */
#ifndef SEQ_DICTIONARIES_VOCABULARY_H
#define SEQ_DICTIONARIES_VOCABULARY_H

#include "dictionaries/dates.h"
#include "dictionaries/word_blocks.h"
#include "dictionaries/word_numbers.h"

typedef struct seq_vocabulary {
    uint32_t count;
    uint64_t word_bytes; /* about the size of them all */
    /* One is set: */
    seq_front_coded *plain;
    seq_word_blocks *blocks;
    seq_word_numbers *numbers;
    seq_dates *dates;
    const seq_erased *erased; /* or NULL: see dictionaries/erasure.h */
    /* The last stand-in that was read, and the ids whose stand-ins start as that one does: */
    seq_buffer stand_in;
    uint32_t run_first, run_end;
    seq_container *container;
    seq_container own; /* unless it is part of another structure */
} seq_vocabulary;

/* Builds it in the form that suits words that occur `uses` times in all. They ascend strictly. */
seq_status seq_vocabulary_build(const seq_env *env, const seq_text *words, uint32_t count,
                                uint64_t uses, seq_blob *blob);

seq_status seq_vocabulary_open(seq_origin origin, seq_vocabulary **vocabulary, seq_error *error);
/* NULL is allowed. */
void seq_vocabulary_close(seq_vocabulary *vocabulary);

/* Call it before any query. It borrows the set, which may be NULL, and must not change. */
void seq_vocabulary_set_erased(seq_vocabulary *vocabulary, const seq_erased *erased);

/* A stand-in is spelled in a buffer: first from the word before its run, and then for any id. */
void seq_stand_in_start(seq_buffer *out, seq_text before);
seq_text seq_stand_in_finish(seq_buffer *out, uint32_t id);

/* Word number `id`, valid until the next call. An id that is out of range counts as damage. */
seq_text seq_vocabulary_get(seq_vocabulary *vocabulary, uint64_t id);

/* Whether getting that word now would go on reading a long list in order, which is cheap. */
static inline bool seq_vocabulary_is_near(const seq_vocabulary *vocabulary, uint64_t id) {
    const seq_ticks *ticks = vocabulary->dates     ? &vocabulary->dates->ticks
                             : vocabulary->numbers ? &vocabulary->numbers->ticks
                                                   : NULL;
    return ticks && vocabulary->count > SEQ_TICKS_WINDOW && seq_ticks_are_near(ticks, id);
}

/* Whether `word` is there. `*id` becomes the number of smaller words either way. */
bool seq_vocabulary_find(seq_vocabulary *vocabulary, seq_text word, uint32_t *id);

seq_status seq_vocabulary_check(seq_vocabulary *vocabulary, seq_error *error);

/* Frees what queries have allocated, and with it the last word. */
void seq_vocabulary_release(seq_vocabulary *vocabulary);

/* ---- As part of another structure, where seq_front_coded_write() has written it ---- */

void seq_vocabulary_parse(seq_parser *parser, seq_vocabulary *vocabulary);
/* Returns NULL, or the invariant that is broken. */
const char *seq_vocabulary_audit(seq_vocabulary *vocabulary);

#endif
