/*
 * UPDATE OR REPLACE can move a row onto a rowid that it has yet to update. An ordinary table then
 * updates the moved row again. For us SQLite has worked all the new values out beforehand, from the
 * row that was replaced. They are still right if the two rows agree in all that SET has read.
 * Otherwise the statement fails, rather than store a mixture.
 *
 * SQLite evaluates WHERE, then the columns in order, then the rowid. So what is read after an
 * unchanged column is SET's, and if the first column is unchanged, what is read before it is not.
 */
#include "vtab/module.h"

static uint64_t column_bit(size_t column) {
    return (uint64_t)1 << SEQ_MIN(column, 63);
}

void watch_reset(update_watch *watch) {
    if (watch->stale.leaves) rowmap_clear(&watch->stale);
    watch->early = watch->late = 0;
}

void watch_read(update_watch *watch, size_t column, bool late) {
    *(late ? &watch->late : &watch->early) |= column_bit(column);
}

void watch_displace(seq_vtab *vtab, int64_t rowid, sqlite3_value **values) {
    update_watch *watch = &vtab->watch;
    table *rows = &vtab->shared->rows;
    uint64_t inputs = watch->late | (sqlite3_value_nochange(values[0]) ? 0 : watch->early);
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
