/*
 * A self-index: an FM-index of a text of integers or words (the paper's sections 4.1 and 8.5).
 *
 * A row is a suffix's place in sorted order; row 0 is the empty suffix. A symbol is a value's
 * number in ascending order.
 *
 *     text  b a n a      row   suffix   first   last (the symbol before)
 *                         0                      a
 *                         1    a          a      n
 *                         2    ana        a      b
 *                         3    bana       b      none: the primary row
 *                         4    na         n      a
 *
 * The k-th `a` of `last` is the k-th of `first`, so rank steps back through the text and select
 * steps on. Every step-th position is sampled, to turn rows into positions and back.
 *
 * Space: `last` as a sequence, and (2 lg n - lg step + 2) / step bits a position. Unless the
 * alphabet is large or the layout compact, tables of up to 2 lg n bits a symbol make it quicker.
 * Unless it is compact or short, it lists the followers of its frequent phrases.
 * Time: counting is two ranks a term. A position takes step / 2 accesses, on average.
 */
#ifndef SEQ_FM_INDEX_SELF_INDEX_H
#define SEQ_FM_INDEX_SELF_INDEX_H

#include "bits/ramp.h"
#include "bits/runs.h"
#include "dictionaries/vocabulary.h"
#include "fm_index/follower_lists.h"
#include "sequence/sequence.h"

/* Takes the next `size` followers, and returns whether to go on. */
typedef bool seq_follower_visitor(void *user, const int64_t *values, const uint32_t *counts,
                                  size_t size);

/* What is stored for speed alone. There is at most one of the two tables. */
enum {
    SEQ_PACKED_TABLE = 1,
    SEQ_RAMP_TABLE = 2,
    SEQ_ANY_TABLE = SEQ_PACKED_TABLE | SEQ_RAMP_TABLE,
    SEQ_FOLLOWER_LISTS = 4
};

typedef struct seq_self_index {
    seq_container *container;
    uint32_t length, primary, step;
    seq_runs first; /* of rows from 1; the values of words are their ids */
    unsigned extras;
    seq_packed table;         /* first.starts again; */
    seq_ramp ramp;            /* or this is */
    const seq_sequence *last; /* symbols, without the primary row */
    seq_intset marks;         /* the rows of the sampled positions */
    seq_packed sample_at;     /* for each mark, its position over the step */
    seq_packed mark_of;       /* the reverse */
    seq_vocabulary *words;    /* NULL for integers */
    seq_follower_lists lists;
} seq_self_index;

/* `words` has each symbol's, or is NULL. This frees text->symbols, to save memory. */
void seq_self_index_write(seq_writer *writer, seq_alphabet *text, uint32_t length,
                          const seq_text *words, const seq_options *options);

/* Before the container is closed, release `words`, unless that is NULL. */
const seq_self_index *seq_self_index_open(seq_parser *parser);

/* Rows [first, end). */
typedef struct seq_rows {
    uint32_t first, end;
} seq_rows;

/* The rows whose suffixes start with the values; none for no values. */
seq_rows seq_self_index_find(const seq_self_index *index, const int64_t *values, size_t count);

/* The positions of the rows, in ascending order. */
void seq_self_index_locate(const seq_self_index *index, seq_rows rows, int64_t *positions);

/* The values at [first, first + count), which exist. */
void seq_self_index_extract(const seq_self_index *index, uint32_t first, uint32_t count,
                            int64_t *values);

/* The rows of those positions. */
void seq_self_index_rows_at(const seq_self_index *index, uint32_t first, uint32_t count,
                            int64_t *rows);

/* Returns NULL, or the invariant that is broken. */
const char *seq_self_index_check(const seq_self_index *index);

/* ---- N-grams (self_index_ngrams.c) ---- */

/* Gives `visit` the values that follow the phrase, in ascending order. */
void seq_self_index_followers(const seq_self_index *index, const int64_t *values, size_t count,
                              seq_follower_visitor *visit, void *user);

/* The same for every value of the text, with its occurrences. */
void seq_self_index_values(const seq_self_index *index, seq_follower_visitor *visit, void *user);

/* Whether each stored list is what the transform gives. */
bool seq_self_index_lists_agree(const seq_self_index *index);

/* For each of values [first, end), the longest phrase that ends with it and occurs: its length and
 * its count. The two arrays start with those of `first`. */
void seq_self_index_longest(const seq_self_index *index, const int64_t *values, size_t first,
                            size_t end, uint64_t *lengths, uint64_t *counts);

/* ---- The whole index at once (self_index_expand.c). A failure is recorded in the pages. ---- */

/* The row that each row's suffix has without its first value, plus 1: the paper's Psi, which takes
 * the empty suffix to the whole text. For seq_free(); NULL on failure. */
int64_t *seq_self_index_psi(const seq_self_index *index);

/* The text. Free it even on failure. */
seq_alphabet seq_self_index_text(const seq_self_index *index);

/* ---- Within the index ---- */

static inline uint32_t seq_sample_count(uint32_t length, uint32_t step) {
    return (length + step - 1) / step;
}

/* A row, or the end of some, as a position in `last`. */
static inline uint32_t seq_row_in_last(const seq_self_index *index, uint32_t row) {
    return row - (row > index->primary);
}

/* The first row of a symbol, or after the last symbol the end. */
static inline uint32_t seq_first_row(const seq_self_index *index, uint32_t symbol) {
    seq_pages *pages = &index->container->pages;
    uint64_t start;
    if (index->extras & SEQ_RAMP_TABLE)
        start = seq_ramp_get(pages, &index->ramp, symbol);
    else if (index->extras & SEQ_PACKED_TABLE)
        start = seq_packed_get(pages, &index->table, symbol);
    else
        start = (uint64_t)seq_intset_get(&index->first.starts, symbol);
    return 1 + seq_pages_below(pages, start, index->length + 1);
}

/* The rows of the suffixes that are `value` and then one of `rows`. */
seq_rows seq_self_index_prepend(const seq_self_index *index, int64_t value, seq_rows rows);

#endif
