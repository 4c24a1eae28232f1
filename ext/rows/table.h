/*
 * A table as queries see it: segments in rowid order, and later changes (rows/changes.h). A blob is
 * presented as a table of one column and one segment, with rowids from 1, so every query is written
 * once.
 *
 * Pointers into a table are valid while its epoch stays the same. Nothing that outlives a call from
 * SQLite may rely on them without comparing it.
 */
#ifndef EXT_ROWS_TABLE_H
#define EXT_ROWS_TABLE_H

#include "rows/changes_by_value.h"
#include "rows/overlay.h"
#include "rows/word_window.h"

typedef struct table {
    connection *conn;
    const definition *definition;
    unsigned kind;     /* a seq_kind, or a number past them for a table that is no sequence */
    seq_view *view;    /* of a blob, which its segment owns */
    uint64_t identity; /* a blob's checksum; otherwise unique in the connection */
    uint64_t epoch;
    unsigned holds; /* by readers that are calling the host, and need it to stay as it is */
    segment **segments;
    size_t segment_count, segment_capacity;
    uint64_t segment_rows; /* in all of them */
    overlay changes;
    churn tail; /* the changes after the last segment */
    uint64_t holes, front_rows;
    int64_t front_slot;          /* that of the front's last row, if it has any */
    size_t front_segment;        /* the first that is not wholly in the front */
    changes_by_value **by_value; /* for each column, NULL until a query needs it */
    struct tally_slot *tallies;  /* rows/tally.h */
    attachment *attachments;
} table;

table table_new(connection *conn, const definition *shape, unsigned kind);
void table_free(table *rows);

/* Leaves it with no rows, and its segments to the caller. */
void table_forget_rows(table *rows);

/* Makes the table of an open blob. It takes the view, even if it fails. */
table table_of_view(connection *conn, seq_view *view);

/* Adds a segment, with no changes, as number `index`. It takes the segment, even if it fails. */
void table_insert(table *rows, size_t index, segment *seg);

static inline void table_append(table *rows, segment *seg) {
    table_insert(rows, rows->segment_count, seg);
}

static inline uint64_t table_length(const table *rows) {
    return rows->segment_rows - rows->front_rows - rows->holes + rows->changes.added.count;
}

static inline cell_type table_cell_type(const table *rows, size_t column) {
    return stored_cell_type(rows->definition, column);
}

static inline bool table_has_words(const table *rows, size_t column) {
    return type_has_bytes(table_cell_type(rows, column));
}

static inline bool table_is_text(const table *rows, size_t column) {
    return table_cell_type(rows, column) == CELL_TEXT;
}

/* The first segment that ends at `rowid` or later; the number of segments if there is none. */
static inline size_t table_segment_for(const table *rows, int64_t rowid) {
    size_t count = rows->segment_count;
    if (count == 0 || rows->segments[count - 1]->rowids.last < rowid) return count;
    size_t first = 0;
    for (; count > 1; count -= count / 2)
        first += rows->segments[first + count / 2 - 1]->rowids.last < rowid ? count / 2 : 0;
    return first;
}

/* The segments [*first, return) overlap a range. */
size_t table_segments_in(const table *rows, range rowids, size_t *first);

/* The counts that a change to this row goes to. */
static inline churn *table_churn_at(table *rows, int64_t rowid) {
    size_t index = table_segment_for(rows, rowid);
    return index < rows->segment_count ? &rows->segments[index]->churn : &rows->tail;
}

/* A range that holds every row. */
range table_bounds(const table *rows);

/* How many rows lie in a range. */
uint64_t table_rows_in(table *rows, range rowids);

/* The same, or any bound on them that is at most `enough`. The range may be empty. */
static inline uint64_t table_rows_at_most(table *rows, range rowids, uint64_t enough) {
    if (range_is_empty(rowids)) return 0;
    uint64_t span = seq_distance(rowids.first, rowids.last);
    return span < enough ? span + 1 : table_rows_in(rows, rowids);
}

/* Where a row is: in an overlay record, or else at a position of a segment. */
typedef struct row_place {
    const uint8_t *record;
    segment *seg;
    uint32_t position;
} row_place;

/* Whether a segment has the row, removed or not. */
static inline bool table_locate_stored(table *rows, int64_t rowid, row_place *place) {
    size_t index = table_segment_for(rows, rowid);
    *place = (row_place){.seg = index < rows->segment_count ? rows->segments[index] : NULL};
    return place->seg && segment_find(place->seg, rowid, &place->position);
}

/* False if there is no such row. */
static inline bool table_locate(table *rows, int64_t rowid, row_place *place) {
    if (table_locate_stored(rows, rowid, place) &&
        !position_set_has(&place->seg->removed, place->position))
        return true;
    place->record = rowmap_find(&rows->changes.added, rowid);
    return place->record != NULL;
}

/* For a blob: hands what went wrong in it to the connection. Returns whether nothing has failed. */
static inline bool table_settle(table *rows) {
    return core_ok(rows->conn, seq_view_status(rows->view), NULL);
}

/* Frees what the other segments hold for reading a column's large words. */
void table_drop_large_words(const table *rows, size_t column, const segment *reading) SEQ_COLD;

static inline cell cell_read_from(const table *rows, const segment *seg, size_t column,
                                  cell value) {
    if (SEQ_UNLIKELY(value.size > LARGE_WORD_BYTES)) table_drop_large_words(rows, column, seg);
    return value;
}

/* The cell with a raw value. Its text is valid until the next read of that column, in any segment.
 */
static inline cell table_cell(const table *rows, segment *seg, size_t column, int64_t raw) {
    return cell_read_from(rows, seg, column, segment_cell(seg, column, raw));
}

/* The same, where it is that of the row at a position. */
static inline cell table_cell_at(const table *rows, segment *seg, size_t column, uint32_t position,
                                 int64_t raw) {
    const seq_vocabulary *words = seg->columns[column].vocabulary;
    return cell_read_from(rows, seg, column,
                          words && words->blocks ? window_cell(seg, column, position, raw)
                                                 : segment_cell(seg, column, raw));
}

/* The same for any row. */
static inline cell table_read(table *rows, const row_place *place, size_t column) {
    if (place->record) return record_cell(&rows->changes, place->record, column);
    return table_cell_at(rows, place->seg, column, place->position,
                         segment_access(place->seg, column, place->position));
}

#endif
