/*
 * A bookmark: what it takes to append rows to a table without replaying its log.
 *
 * A program that opens a database, inserts a row and closes it would otherwise pay for every
 * pending change each time. So a long log is followed by one more row, which says where a replay
 * would end (doc/format.md has the fields). A store that has read it is *appending*: it has no
 * table in memory, and its rows go only to `pending`. Any refresh ends that, by replaying both.
 *
 * It stores the same bytes either way, since a commit that has only appended a few rows folds
 * nothing in any case.
 */
#ifndef EXT_STORE_BOOKMARK_H
#define EXT_STORE_BOOKMARK_H

#include "store/store.h"

/* In place of store_prepare_change(), for an insertion that reads the table only through
 * store_new_rowid() and store_has_row(). */
bool bookmark_prepare_insertion(store *shared);

/* Writes one if the log is long. `log` and `log_bytes` are to take in all of the store's changes.
 */
void bookmark_write(store *shared, const log_state *log, uint64_t log_bytes);

/* Fails if there is one that a replay, which has just been made, does not bear out. */
void bookmark_check(store *shared);

#endif
