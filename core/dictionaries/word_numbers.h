/*
 * Words as numbers: the form of a vocabulary (dictionaries/vocabulary.h) for UUIDs, hashes, times
 * of day and other words of one pattern. Each place has an alphabet: the bytes that occur there,
 * and before them the word's end if some word is that short. A word is then a number whose digits
 * have different radixes, and numbers order as the words do.
 *
 *     words       "a-07"  "a-93"  "b-03"
 *     alphabets   {a b} {-} {0 9} {3 7}      numbers  1  2  4
 *
 * The places are cut into limbs, whose radixes multiply to at most 2^27. A word's first two limbs
 * are its tick (dictionaries/ticks.h), and the others are packed.
 *
 * Space: the bits that a word spells, less lg(count) and plus about 2. A million UUIDs take 13
 * bytes each. Time: get is a select, a read, and a multiplication for each byte. Find is a rank and
 * a get.
 */
#ifndef SEQ_DICTIONARIES_WORD_NUMBERS_H
#define SEQ_DICTIONARIES_WORD_NUMBERS_H

#include "dictionaries/ticks.h"

enum {
    SEQ_MAX_PLACES_IN_WORD = 160 /* SHA-512 in hexadecimal, and a prefix */
};

typedef struct seq_word_numbers {
    seq_ticks ticks;
    struct seq_word_pattern *pattern;
    uint64_t tails; /* the region of the packed limbs */
    char word[SEQ_MAX_PLACES_IN_WORD];
} seq_word_numbers;

/* What some words have at each place: [0] for the end, and [1 + byte]. */
typedef struct seq_word_survey {
    unsigned places;
    bool occurs[SEQ_MAX_PLACES_IN_WORD][1 + 256];
} seq_word_survey;

/* False if a word is too long. */
bool seq_survey_words(seq_word_survey *survey, const seq_text *words, uint32_t count);
/* About how many bytes the words that were surveyed would take. */
uint64_t seq_word_numbers_size(const seq_word_survey *survey, uint32_t count);

void seq_word_numbers_write(seq_writer *writer, const seq_word_survey *survey,
                            const seq_text *words, uint32_t count);
/* Returns the size of the longest word. */
unsigned seq_word_numbers_parse(seq_parser *parser, seq_word_numbers *list);

/* These serve their namesakes in dictionaries/vocabulary.h. `id` is below the count. The audit
 * leaves the order of the words to its caller. */
seq_text seq_word_numbers_get(seq_word_numbers *list, uint32_t id);
bool seq_word_numbers_find(seq_word_numbers *list, seq_text word, uint32_t *id);
const char *seq_word_numbers_audit(seq_word_numbers *list, const seq_erased *erased);

/* ---- For dictionaries/erasure.c ---- */

/* Whether each symbol of the words with these `ids` is also that of some word which is not
 * `erased`. If not, the alphabets would give it away. */
bool seq_word_numbers_keep_alphabets(seq_word_numbers *list, const seq_erased *erased,
                                     const uint32_t *ids, size_t count);
/* Zeroes a word's packed limbs. */
void seq_word_numbers_erase(const seq_word_numbers *list, seq_patch *patch, uint32_t id);
/* Writes the same words, but for the ticks of those that are `erased`. */
void seq_word_numbers_copy(seq_writer *writer, seq_word_numbers *list, const seq_erased *erased);

#endif
