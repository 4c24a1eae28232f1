/*
 * Erasure: under PRAGMA secure_delete = ON, a commit overwrites each word that it has left to no
 * row.
 *
 *     where the word is                 what is done
 *     a segment's vocabulary            it is erased there (dictionaries/erasure.h)
 *     a row that the log has added      its bytes become zeros (store/scrub.h)
 *     a column's bounds, or a record    the log is written anew
 *     that a fold has outdated
 *
 * Unlike any other write, this changes stored bytes in place. So it is done only as a transaction
 * commits or a table is renamed, where SQLite undoes all of it if any of it fails.
 */
#ifndef EXT_STORE_ERASE_H
#define EXT_STORE_ERASE_H

#include "store/scrub.h"

struct store;

/* The rows that a transaction has deleted or updated. It may list others too. */
typedef struct erasure_notes {
    struct noted_rows {
        range rowids;
        bool are_new_holes; /* no earlier transaction has removed any of them */
    } * items;
    size_t count, capacity;
    log_map log;
} erasure_notes;

/* `leaves_segment` says that the row is being removed from a segment now. */
void erase_note(struct store *shared, int64_t rowid, bool leaves_segment);

/* For a table that has copied the removed rows of `source`, and so their words. */
void erase_inherit_notes(struct store *shared, const struct store *source);

/* Erases what the noted rows had, if the host asks for that, and flushes the store. */
void erase_noted(struct store *shared);

void erasure_notes_free(erasure_notes *notes);

#endif
