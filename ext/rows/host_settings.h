/* What SQLite's settings say of the database that holds a table's shadow tables. Asking takes no
 * lock. */
#ifndef EXT_ROWS_HOST_SETTINGS_H
#define EXT_ROWS_HOST_SETTINGS_H

#include "rows/shadow.h"

/* Whether other connections may share its page cache. They are then kept apart by locks on single
 * tables, which only a statement on the table takes. */
bool host_shares_cache(const shadow *tables);

/* Whether this connection reads a shared cache without those locks. */
bool host_reads_uncommitted(const shadow *tables);

/* Whether PRAGMA secure_delete is ON, or cannot be read. */
bool host_erases(const shadow *tables);

/* If the table erases, SQLite zeroes whatever it frees between these two calls. That includes the
 * copies of live rows that it leaves as it balances pages, so every write needs it. */
int host_start_erasing(const shadow *tables);
void host_stop_erasing(const shadow *tables, int started);

#endif
