/*
 * Rows that an UPDATE gives new rowids.
 *
 * UPDATE ... FROM passes a row once for each match, each time under its old rowid. The last match
 * counts, as in an ordinary table, so we follow the row to where an earlier one has put it.
 *
 * UPDATE OR REPLACE can move a row onto a rowid that it has yet to update. An ordinary table then
 * updates the moved row again. For us SQLite has worked all the new values out beforehand, from the
 * row that was replaced. They are still right if the two rows agree in all that SET has read.
 * Otherwise the statement fails, rather than store a mixture.
 *
 * SQLite evaluates WHERE, then the columns in order, then the rowid. So what is read after an
 * unchanged column is SET's, and if the first column is unchanged, what is read before it is not.
 */
#include "vtab/module.h"

update_watch watch_new(void) {
    return (update_watch){.stale = rowmap_new(sizeof(int64_t)),
                          .moved = rowmap_new(2 * sizeof(int64_t))};
}

void watch_reset(update_watch *watch) {
    watch_scan(watch);
    watch->early = watch->late = 0;
}

int64_t watch_current_rowid(const update_watch *watch, int64_t rowid) {
    const uint8_t *record = watch->moved.count > 0 ? rowmap_find(&watch->moved, rowid) : NULL;
    return record ? record_rowid(record + sizeof rowid) : rowid;
}

void watch_move(seq_vtab *vtab, int64_t rowid, int64_t to) {
    rowmap *moved = &vtab->watch.moved;
    if (rowmap_find(moved, rowid)) rowmap_remove(moved, rowid);
    uint8_t *record = rowmap_insert(vtab->conn, moved, rowid);
    if (record) memcpy(record + sizeof rowid, &to, sizeof to);
}

void watch_read(update_watch *watch, size_t column, bool late) {
    *(late ? &watch->late : &watch->early) |= column_bit(column);
}

/* The columns that SET may have read. */
static uint64_t watch_inputs(const update_watch *watch, sqlite3_value **values) {
    return watch->late | (sqlite3_value_nochange(values[0]) ? 0 : watch->early);
}

/* Its rowid is then free, and any row may be moved there. */
void watch_delete(seq_vtab *vtab, int64_t rowid, sqlite3_value **values) {
    if (watch_inputs(&vtab->watch, values) != 0)
        rowmap_insert(vtab->conn, &vtab->watch.stale, rowid);
}

void watch_displace(seq_vtab *vtab, int64_t rowid, sqlite3_value **values) {
    update_watch *watch = &vtab->watch;
    table *rows = &vtab->shared->rows;
    uint64_t inputs = watch_inputs(watch, values);
    row_place place;
    if (inputs == 0 || !table_locate(rows, rowid, &place)) return;
    for (size_t column = 0; column < rows->definition->column_count; column++) {
        if (!(inputs & column_bit(column))) continue;
        cell replaced = table_read(rows, &place, column);
        if (cell_compare(&replaced, &vtab->row[column]) == 0) continue;
        rowmap_insert(vtab->conn, &watch->stale, rowid);
        return;
    }
}

void watch_require_fresh(seq_vtab *vtab, int64_t rowid) {
    if (vtab->watch.stale.count > 0 && rowmap_find(&vtab->watch.stale, rowid))
        fail(vtab->conn, SQLITE_ERROR,
             "UPDATE OR REPLACE moved a row of %s onto rowid %lld, whose new values it had taken "
             "from the replaced row: move the rows to free rowids first",
             vtab->shared->tables.name, (long long)rowid);
}
