#include "scan/batch.h"

#include "sequence/value_ranges.h"

bool batch_reserve(connection *conn, batch *rows, size_t count) {
    if (count <= rows->capacity) return true;
    size_t capacities[3] = {rows->capacity, rows->capacity, rows->capacity};
    int64_t *rowids = grow(conn, rows->rowids, &capacities[0], count, sizeof *rowids);
    if (rowids) rows->rowids = rowids;
    const uint8_t **records =
        grow(conn, (void *)rows->records, &capacities[1], count, sizeof *records);
    if (records) rows->records = records;
    uint32_t *positions = grow(conn, rows->positions, &capacities[2], count, sizeof *positions);
    if (positions) rows->positions = positions;
    if (!rowids || !records || !positions) return false;
    rows->capacity = capacities[0];
    return true;
}

void batch_free(batch *rows) {
    sqlite3_free(rows->rowids);
    sqlite3_free((void *)rows->records);
    sqlite3_free(rows->positions);
}

static const int64_t *read_rowids(batch_column *own, const batch *rows, size_t first,
                                  size_t count) {
    if (rows->has_records) return rows->rowids + first;
    int64_t *rowids = column_reader_vector(own->rows->conn, &own->reader, count);
    if (rowids && rows->is_whole)
        segment_rowids(rows->seg, batch_position(rows, first), (uint32_t)count, rowids);
    else if (rowids)
        segment_rowids_at(rows->seg, rows->positions + first, count, rowids);
    return failed(own->rows->conn) ? NULL : rowids;
}

/* The segment's rows are read together, and then spread out among the records. */
static const int64_t *read_mixed(batch_column *own, const batch *rows, size_t first, size_t count) {
    connection *conn = own->rows->conn;
    const uint8_t *const *records = rows->records + first;
    uint32_t *positions = grow(conn, own->positions, &own->capacity, count, sizeof *positions);
    if (positions) own->positions = positions;
    int64_t *spread = column_reader_vector(conn, &own->reader, count);
    if (!positions || !spread) return NULL;
    size_t stored = 0;
    for (size_t i = 0; i < count; i++)
        if (!records[i]) positions[stored++] = rows->positions[first + i];
    const int64_t *raws = stored == 0 ? spread
                                      : column_read(&own->reader, rows->seg, (size_t)own->column,
                                                    selection_of(positions, stored));
    for (size_t i = count; raws && i-- > 0;) {
        if (records[i])
            record_key(&own->rows->changes, records[i], (size_t)own->column, &spread[i]);
        else
            spread[i] = raws[--stored];
    }
    return raws ? spread : NULL;
}

const int64_t *batch_read(batch_column *own, const batch *rows, size_t first, size_t count) {
    if (!connection_work(own->rows->conn, count)) return NULL;
    if (own->column == ROWID_COLUMN) return read_rowids(own, rows, first, count);
    if (rows->has_records) return read_mixed(own, rows, first, count);
    uint32_t start = batch_position(rows, first);
    selection wanted = rows->is_whole ? (selection){NULL, count, {start, start + (uint32_t)count}}
                                      : selection_of(rows->positions + first, count);
    return column_read(&own->reader, rows->seg, (size_t)own->column, wanted);
}

bool batch_is_plain(const batch_column *own, const batch *rows, size_t first, size_t count,
                    const int64_t *raws) {
    if (own->column == ROWID_COLUMN) return true;
    size_t column = (size_t)own->column;
    if (table_cell_type(own->rows, column) != CELL_INTEGER) return false;
    if (!rows->has_records && !rows->seg->columns[column].entry.has_null) return true;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *record = batch_record(rows, first + i);
        if (record ? !record_key(&own->rows->changes, record, column, &(int64_t){0})
                   : raw_is_null(rows->seg, own->column, raws[i]))
            return false;
    }
    return true;
}

void batch_column_free(batch_column *own) {
    column_reader_free(&own->reader);
    if (own->positions) sqlite3_free(own->positions);
    own->positions = NULL;
    own->capacity = 0;
}
