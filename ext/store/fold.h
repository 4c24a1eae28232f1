/* Folding: rebuilding segments so that they take in the overlay, or each other. */
#ifndef EXT_STORE_FOLD_H
#define EXT_STORE_FOLD_H

#include "store/column_builder.h"
#include "store/store.h"

enum {
    /* Segments are not merged past this many bytes of words, so that a scan finds room for them in
     * the default cache. One that has a third more is split when it is next rebuilt. */
    MAX_MERGED_WORDS = 96 << 20
};

/* ---- When (fold_plan.c) ---- */

typedef enum fold_reason {
    FOLD_ROUTINELY,    /* at a commit, or after a large statement */
    FOLD_TO_MAKE_ROOM, /* within a statement, because fold_is_urgent() */
    FOLD_EVERYTHING    /* seq_optimize() */
} fold_reason;

bool fold_is_urgent(const store *shared);

/* Folds what is due. It changes no answer, and if it fails the table is as it was. The choices
 * depend on the table's history alone, so equal statements give equal bytes. */
void fold_as_needed(store *shared, fold_reason reason);

/* ---- How (fold.c) ---- */

/* A piece is a segment with the overlay's rows in and before it. The tail, the overlay's rows after
 * the last segment, is one more piece. */
churn piece_churn(const table *rows, size_t piece);
uint64_t piece_rows(const table *rows, size_t piece);
/* About the size of its distinct words, in all columns. */
uint64_t piece_words(const table *rows, size_t piece);

/* Replaces pieces [first, end) by as few segments as hold them, and writes a new log. With no
 * pieces it only shortens the log. A table of labels is folded whole. */
void fold_pieces(store *shared, size_t first, size_t end);

/* A segment of new rows, which come after every row and segment that the table has. */
typedef struct fold_extra {
    range rowids; /* all of them */
    /* It may be called for several columns at once, each with a team's copy of the table. */
    built_column (*build)(const struct fold_extra *self, table *rows, size_t column);
} fold_extra;

void fold_append(store *shared, fold_extra *extra);

/* Leaves the table with no rows. */
void fold_to_nothing(store *shared);

/* Rebuilds the columns that an earlier format version stored. */
void fold_outdated(store *shared);

#endif
