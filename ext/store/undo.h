/*
 * The undo list: what it takes to reverse a transaction's changes in memory, so that a rollback
 * costs what it undoes, and not a replay of the whole log.
 *
 * Space: 16 bytes a change, or for a whole run of appended or removed rows; a retracted row keeps
 * its record.
 */
#ifndef EXT_STORE_UNDO_H
#define EXT_STORE_UNDO_H

#include "rows/changes.h"

typedef enum undo_kind {
    UNDO_ADD,
    UNDO_REMOVE,
    UNDO_RETRACT,
    UNDO_OWN /* this and any later number are for a kind of store to define */
} undo_kind;

/* The list is a stack of these. Beneath a retraction lies the row's record. */
typedef struct undo_step {
    int64_t number; /* for rows, the last rowid or slot of a run */
    uint32_t extra; /* and the run's length */
    uint32_t kind;
} undo_step;

/* Start one as `{.steps.env = env}`. */
typedef struct undo_list {
    seq_buffer steps;
} undo_list;

/* Each does nothing if `list` is NULL. Changes to `count` rows from `first` on are noted before
 * they are made. Only removals come several at once. */
void undo_note_rows(undo_list *list, const table *rows, undo_kind kind, int64_t first,
                    uint32_t count);
void undo_note(undo_list *list, undo_step step);

/* Takes the last change off the list, and reverses it if it is a row's. After a failure the table
 * is only fit to be cleared. */
undo_step undo_last(undo_list *list, table *rows);

#endif
