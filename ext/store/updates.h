/*
 * An UPDATE's new cells, collected by column.
 *
 * In the overlay an updated row is a copy of all its cells. So once a statement has updated one
 * row, the stored rows that follow it in a segment wait here instead, with only the cells that it
 * sets. They are settled when it leaves the segment or ends, or when anything reads the table. If
 * there are enough of them, those columns are rebuilt. Otherwise they go through the log.
 *
 * Like `pending`, they are newer than every savepoint, and a rollback drops them.
 */
#ifndef EXT_STORE_UPDATES_H
#define EXT_STORE_UPDATES_H

#include "rows/table.h"
#include "store/cell_list.h"

struct store;

/* Zeroed, it has none. */
typedef struct column_updates {
    uint32_t count;
    uint32_t logged; /* so many of the first have gone through the log */
    uint64_t memory; /* about; while there are any */
    cell_list rowids;
    cell_list *columns; /* for each of the table's */
    bool *is_set;
    uint64_t in_order;   /* so many rows the statement has updated in ascending order */
    int64_t last_rowid;  /* that the statement has updated */
    int64_t segment_end; /* the last rowid of their segment */
    bool is_under_way;   /* nothing has read the table since that update */
    bool collects;       /* the row at hand may wait here */
    bool is_being_settled;
} column_updates;

/* In place of store_prepare_change(), for an update of a row that keeps its rowid, and sets the
 * columns that `is_set` marks. Until the next call, only that row may be read. */
bool updates_prepare(struct store *shared, int64_t rowid, const bool *is_set);

/* Whether the row then goes to updates_add(), and not to store_change(). */
static inline bool updates_take(const column_updates *waiting, const row_place *row) {
    return waiting->is_under_way && waiting->collects && !row->record;
}

/* Only the cells that `is_set` marks are read. */
void updates_add(struct store *shared, int64_t rowid, const cell *cells, const bool *is_set);

/* Brings them into the table, which is up to date otherwise. Any that are left after a failure
 * stay.
 */
void updates_settle(struct store *shared);

void updates_free(struct store *shared);

#endif
