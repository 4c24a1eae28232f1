/*
 * The undo list: what it takes to reverse a transaction's changes in memory, so that a rollback
 * costs what it undoes, and not a replay of the whole log.
 *
 * Space: 16 bytes a change, or for a whole run of appended rows; a retracted row keeps its record.
 */
#ifndef EXT_STORE_UNDO_H
#define EXT_STORE_UNDO_H

#include "rows/table.h"

typedef enum undo_kind {
    UNDO_ADD,
    UNDO_REMOVE,
    UNDO_RETRACT,
    UNDO_LABEL,
    UNDO_UNION
} undo_kind;

/* Start one as `{.steps.env = env}`. */
typedef struct undo_list {
    seq_buffer steps;
} undo_list;

/* Each notes one change, and does nothing if `list` is NULL. A row's comes before it is made. */
void undo_note_row(undo_list *list, const table *rows, undo_kind kind, int64_t rowid);
void undo_note_label(undo_list *list);
void undo_note_union(undo_list *list, seq_union_find_link link);

/* Reverses the last `count` changes. After a failure the table is only fit to be cleared. */
void undo_changes(undo_list *list, table *rows, uint64_t count);

#endif
