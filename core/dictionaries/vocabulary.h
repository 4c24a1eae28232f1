/*
 * A vocabulary: distinct byte strings, numbered in memcmp() order and front-coded in buckets of 16.
 *
 *     bucket   | 0, 5 "house" | 5, 4 "hold" | 5, 1 "s" | ...
 *                bytes shared with the word before, bytes that follow, and those bytes
 *
 * Space: a byte or so for each word, and its unshared bytes.
 * Time: get decodes part of one bucket, or one word if it follows the last. Find bisects the
 * buckets.
 *
 * A dictionary of dates (dictionaries/dates.h) opens as a vocabulary too.
 *
 * A failure is recorded in the container's pages (storage/pages.h).
 */
#ifndef SEQ_DICTIONARIES_VOCABULARY_H
#define SEQ_DICTIONARIES_VOCABULARY_H

#include "bits/packed.h"
#include "dictionaries/dates.h"

typedef struct seq_vocabulary {
    uint32_t count;
    seq_dates *dates; /* if it is set, there are no buckets */
    uint64_t text,
        text_size; /* the buckets' region; for dates, about the size that it would have */
    seq_packed bucket_starts;
    seq_container *container;
    seq_container own; /* unless it is part of another structure */

    /* The last word that was read: */
    seq_buffer bucket, word;
    seq_scanner rest; /* of the bucket */
    uint32_t next;    /* the word that `rest` starts with; 0 if there is none */
} seq_vocabulary;

/* `words` ascend strictly. */
seq_status seq_vocabulary_build(const seq_env *env, const seq_text *words, uint32_t count,
                                seq_blob *blob);

seq_status seq_vocabulary_open(seq_origin origin, seq_vocabulary **vocabulary, seq_error *error);
/* NULL is allowed. */
void seq_vocabulary_close(seq_vocabulary *vocabulary);

/* Word number `id`, valid until the next call. An id that is out of range counts as damage. */
seq_text seq_vocabulary_get(seq_vocabulary *vocabulary, uint64_t id);

/* Whether getting that word now would go on reading a long list of dates in order, which is cheap.
 */
static inline bool seq_vocabulary_is_near(const seq_vocabulary *vocabulary, uint64_t id) {
    return vocabulary->dates && vocabulary->count > SEQ_TICKS_WINDOW &&
           seq_ticks_are_near(&vocabulary->dates->ticks, id);
}

/* Whether `word` is there. `*id` becomes the number of smaller words either way. */
bool seq_vocabulary_find(seq_vocabulary *vocabulary, seq_text word, uint32_t *id);

seq_status seq_vocabulary_check(seq_vocabulary *vocabulary, seq_error *error);

/* ---- As part of another structure, whose first region it must be ---- */

void seq_vocabulary_write(seq_writer *writer, const seq_text *words, uint32_t count);
void seq_vocabulary_parse(seq_parser *parser, seq_vocabulary *vocabulary);
/* Frees what queries have allocated. */
void seq_vocabulary_release(seq_vocabulary *vocabulary);
/* Returns NULL, or the invariant that is broken. */
const char *seq_vocabulary_audit(seq_vocabulary *vocabulary);

#endif
