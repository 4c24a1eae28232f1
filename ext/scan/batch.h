/* A batch: some rows of a table in rowid order, which are read a column at a time. */
#ifndef EXT_SCAN_BATCH_H
#define EXT_SCAN_BATCH_H

#include "rows/column_reader.h"
#include "rows/table.h"

/* Each row is an overlay record or, if that is NULL, a position of `seg`. Zeroed, it is empty. */
typedef struct batch {
    size_t count, capacity;
    segment *seg;
    seq_stretch span; /* that the positions lie in */
    bool has_records;
    bool is_whole; /* the rows are all of the span, and `positions` need not list them */
    uint32_t *positions;
    /* Unless there are records, a scan by columns leaves these out: */
    int64_t *rowids;
    const uint8_t **records;
} batch;

bool batch_reserve(connection *conn, batch *rows, size_t count);
void batch_free(batch *rows);

static inline uint32_t batch_position(const batch *rows, size_t row) {
    return rows->is_whole ? rows->span.first + (uint32_t)row : rows->positions[row];
}

/* NULL if the row is the segment's. */
static inline const uint8_t *batch_record(const batch *rows, size_t row) {
    return rows->has_records ? rows->records[row] : NULL;
}

/* The first row from `first` on that is a record, or else `end`. */
static inline size_t batch_stored_until(const batch *rows, size_t first, size_t end) {
    if (!rows->has_records) return end;
    while (first < end && !rows->records[first]) first++;
    return first;
}

/* One column of a table's batches. Zeroed, it is ready for its table and its column. */
typedef struct batch_column {
    table *rows;
    int column; /* or ROWID_COLUMN */
    column_reader reader;
    uint32_t *positions; /* room for those of a batch that has records */
    size_t capacity;
} batch_column;

void batch_column_free(batch_column *own);

/* The raw values of rows [first, first + count), or their rowids, until the next call. A record
 * gives its key (rows/overlay.h). NULL on failure. */
const int64_t *batch_read(batch_column *own, const batch *rows, size_t first, size_t count);

static inline cell raw_cell(segment *seg, int column, int64_t raw) {
    return column == ROWID_COLUMN ? integer_cell(raw) : segment_cell(seg, (size_t)column, raw);
}

static inline bool raw_is_null(const segment *seg, int column, int64_t raw) {
    return column != ROWID_COLUMN && seg->columns[column].entry.has_null &&
           raw == seg->columns[column].entry.null_value;
}

static inline cell record_cell_or_rowid(const table *rows, const uint8_t *record, int column) {
    return column == ROWID_COLUMN ? integer_cell(record_rowid(record))
                                  : record_cell(&rows->changes, record, (size_t)column);
}

/* The cell of a row that was read as `raw`. Its text is valid until the next of that column. */
static inline cell batch_cell(const table *whole, int column, const batch *rows, size_t row,
                              int64_t raw) {
    const uint8_t *record = batch_record(rows, row);
    if (record) return record_cell_or_rowid(whole, record, column);
    return column == ROWID_COLUMN
               ? integer_cell(raw)
               : table_cell_at(whole, rows->seg, (size_t)column, batch_position(rows, row), raw);
}

/* Whether the values that batch_read() has given are integers that stand for themselves. */
bool batch_is_plain(const batch_column *own, const batch *rows, size_t first, size_t count,
                    const int64_t *raws);

#endif
