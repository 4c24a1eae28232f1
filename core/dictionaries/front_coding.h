/*
 * Front-coded words: the plain form of a vocabulary (dictionaries/vocabulary.h), in buckets of 16.
 *
 *     bucket   | 0, 5 "house" | 5, 4 "hold" | 5, 1 "s" | ...
 *                bytes shared with the word before, bytes that follow, and those bytes
 *
 * Space: a byte or so for each word, and its unshared bytes.
 * Time: get decodes part of one bucket, or one word if it follows the last. Find bisects the
 * buckets.
 */
#ifndef SEQ_DICTIONARIES_FRONT_CODING_H
#define SEQ_DICTIONARIES_FRONT_CODING_H

#include "bits/packed.h"
#include "dictionaries/erased.h"
#include "storage/patch.h"

typedef struct seq_front_coded {
    seq_container *container;
    uint32_t count;
    uint64_t text, text_size; /* the buckets' region */
    seq_packed bucket_starts;
    /* An erased word has no entry, and reads as the one before it in its bucket. Word n counts as
     * erased if that set, which may be NULL, has n; or if there are `ids`, the n-th of them. */
    const seq_erased *omitted;
    const seq_packed *ids;

    /* The last word that was read: */
    seq_buffer bucket, word;
    seq_scanner rest; /* of the bucket */
    uint32_t next;    /* the word that `rest` starts with; 0 if there is none */
} seq_front_coded;

/* About how many bytes these words would take. */
uint64_t seq_front_coded_size(const seq_text *words, uint32_t count);

/* Its text must be the body's first region. */
void seq_front_coded_write(seq_writer *writer, const seq_text *words, uint32_t count);
void seq_front_coded_parse(seq_parser *parser, seq_front_coded *list);

/* These serve their namesakes in dictionaries/vocabulary.h. `id` is below the count. */
seq_text seq_front_coded_get(seq_front_coded *list, uint32_t id);
bool seq_front_coded_find(seq_front_coded *list, seq_text word, uint32_t *id);
void seq_front_coded_release(seq_front_coded *list);

/* Writes the bucket of word `id` as it is to be once `omitted` is `after`. Returns its end. */
uint32_t seq_front_coded_omit(seq_front_coded *list, seq_patch *patch, const seq_erased *after,
                              uint32_t id);

#endif
