/*
 * A table's pending changes: what it has beside its segments.
 *
 *     table = (rows of the segments - removed rows) + the overlay's rows
 *
 * An update of a segment's row is a removal and an addition. A removed row is a bit in its
 * segment's deletion vector. Those before the first stored row that is left are the table's front,
 * and the others are holes:
 *
 *     segments   | x x x x x | x x x . . x . . | . . . x x . |
 *                 <---- front ----->     ^ holes     ^ ^
 *
 * The index by value (rows/changes_by_value.h) has the holes and the added rows. It leaves out the
 * front, which may be millions of rows. segment_positions() starts past that, and a rank subtracts
 * the rank at its end.
 */
#ifndef EXT_ROWS_CHANGES_H
#define EXT_ROWS_CHANGES_H

#include "rows/table.h"

/* ---- Reading ---- */

/* How many changes the index by value has. */
static inline uint64_t table_change_count(const table *rows) {
    return rows->changes.added.count + rows->holes;
}

static inline bool table_is_changed(const table *rows) {
    return table_change_count(rows) + rows->front_rows > 0;
}

/* The rowids through the front's last. It is empty if the front is. */
range table_front(const table *rows);

/* The start of a range that has no added or removed row. */
range table_unchanged_start(table *rows, range rowids);

/* Whether a range, which is not empty, has any. */
static inline bool table_touches(table *rows, range rowids) {
    if (!table_is_changed(rows)) return false;
    range start = table_unchanged_start(rows, rowids);
    return range_is_empty(start) || start.last < rowids.last;
}

/* A column's index by value. NULL on failure. It may read the column, which ends the life of
 * any text that was read from there. */
changes_by_value *table_change_index(table *rows, size_t column);

/* The changes to one value in one column, or NULL. */
change_list *table_changes_of(table *rows, size_t column, const cell *value);

void table_drop_change_index(table *rows, size_t column);
void table_drop_change_indexes(table *rows);

/* For a column that has an index, before and after the words of some removed positions change. */
void table_unindex_holes(table *rows, size_t column, segment *seg, const uint32_t *positions,
                         size_t count);
void table_reindex_holes(table *rows, size_t column, segment *seg, const uint32_t *positions,
                         size_t count);

/* ---- Pieces. A piece is a segment with the added rows in and before it. The tail, the added rows
 * after the last segment, is one more piece. ---- */

static inline churn piece_churn(const table *rows, size_t piece) {
    return piece < rows->segment_count ? rows->segments[piece]->churn : rows->tail;
}

static inline uint64_t piece_change_count(const table *rows, size_t piece) {
    return piece_churn(rows, piece).added + piece_churn(rows, piece).removed;
}

static inline uint64_t piece_rows(const table *rows, size_t piece) {
    if (piece == rows->segment_count) return rows->tail.added;
    const segment *seg = rows->segments[piece];
    return seg->rows - seg->removed.count + seg->churn.added;
}

/* The rowids of pieces [first, end), of which there is at least one. */
range piece_rowids(const table *rows, size_t first, size_t end);

static inline rowmap_cursor piece_first_added(const table *rows, size_t piece) {
    return rowmap_seek(&rows->changes.added, piece_rowids(rows, piece, piece + 1).first);
}

/* Takes those pieces out of the table with all their changes, and leaves their segments to the
 * caller. Once any new segments have been put in their place, call table_find_front(). */
void table_take_pieces(table *rows, size_t first, size_t end);
void table_find_front(table *rows);

/* ---- Changing. Each returns false if the change does not apply, or on failure. The table is then
 * only fit to be cleared. None reads a segment, since a log may name one whose chunks are gone.
 * ---- */

bool table_add(table *rows, int64_t rowid, const cell *cells);
/* Takes an added row out again; and reverses that, from a copy of its record. */
bool table_retract(table *rows, int64_t rowid);
bool table_add_again(table *rows, const uint8_t *record);

/* Removes positions of segment number `index`; and reverses that for one. */
bool table_remove(table *rows, size_t index, seq_stretch positions);
bool table_restore(table *rows, size_t index, uint32_t position);

#endif
