/* Folding: rebuilding segments so that they take in the pending changes, or each other. */
#ifndef EXT_STORE_FOLD_H
#define EXT_STORE_FOLD_H

#include "store/column_builder.h"
#include "store/store.h"

/* ---- When (fold_plan.c) ---- */

typedef enum fold_reason {
    FOLD_ROUTINELY,    /* at a commit, or after a large statement */
    FOLD_TO_MAKE_ROOM, /* within a statement, because fold_is_urgent() */
    FOLD_EVERYTHING    /* seq_optimize() */
} fold_reason;

/* Sets the store's budget from the heap limit. Between statements or changes only, since it may
 * evict from the cache. */
void store_fit_heap(store *shared);

bool fold_is_urgent(const store *shared);

/* Whether the transaction has only appended, and so little that its commit folds nothing. */
bool fold_can_wait(const store *shared);

/* Fewer changes than this are not worth a rebuild. */
uint64_t fold_least_changes(const store *shared);

/* Whether a segment is small enough to have single columns rebuilt, with so many more bytes of
 * words. */
bool fold_can_revise(const store *shared, size_t index, uint64_t new_words);

/* Folds what is due. It changes no answer. Unless that is everything, or the table erases, a fold
 * that has no memory is put off, which is no failure. The choices depend on the table's history and
 * the budget alone, so equal statements give equal bytes. */
void fold_as_needed(store *shared, fold_reason reason);

/* About the size of a piece's distinct words, in all columns. */
uint64_t piece_words(const table *rows, size_t piece);

/* ---- How (fold.c). If one fails before it is published, the table is as it was. ---- */

/* Pieces [first, end) (rows/changes.h), which are replaced by as few segments as hold them. */
typedef struct fold_group {
    size_t first, end;
    /* Instead the one segment keeps its rows, and only the columns that are updated or outdated are
     * rebuilt. Its other changes stay pending. */
    bool revises;
    /* Instead their segments, which have no rows left, are dropped. The added rows stay pending. */
    bool drops;
} fold_group;

/* The groups ascend, and do not overlap. A table of labels is folded whole. */
void fold_groups(store *shared, const fold_group *groups, size_t count, bool starts_new_log);

static inline void fold_pieces(store *shared, size_t first, size_t end) {
    fold_groups(shared, &(fold_group){first, .end = end}, 1, false);
}

/* Writes a new log, with no record that is not needed. */
static inline void fold_rewrite_log(store *shared) {
    fold_groups(shared, NULL, 0, true);
}

/* Rebuilds the columns of segment number `index` that the store's `updates` set, and empties those.
 */
void fold_updates(store *shared, size_t index);

/* Rebuilds the `altered` columns of segment number `index`, or if there is no room for that all of
 * it, and writes a new log. */
void fold_columns(store *shared, size_t index, const bool *altered);

struct fold_job;

/* A segment of new rows, which come after every row and segment that the table has. */
typedef struct fold_extra {
    range rowids;
    const int64_t *members; /* of those; NULL if they all are */
    uint32_t count;
    /* It may be called for several columns at once, each with a team's copy of the table. */
    built_column (*build)(const struct fold_extra *self, table *rows, size_t column);
    /* If this is set, it does all the work instead, for any number of segments (store/fold_job.h).
     */
    void (*write)(struct fold_extra *self, struct fold_job *fold);
} fold_extra;

void fold_append(store *shared, fold_extra *extra);

/* Leaves the table with no rows. */
void fold_to_nothing(store *shared);

#endif
