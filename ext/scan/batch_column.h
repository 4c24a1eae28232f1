/*
 * One column of whole batches of rows, which need not come from one scan: as raw values, or as a
 * coder's numbers. The table stays as it is. A batch with no record needs no `rowids` or `records`,
 * and if it is all of its span, no `positions`.
 */
#ifndef EXT_SCAN_BATCH_COLUMN_H
#define EXT_SCAN_BATCH_COLUMN_H

#include "aggregate/group_keys.h"
#include "scan/scan.h"

/* Zeroed, it is ready for its table and its column. */
typedef struct batch_column {
    table *rows;
    int column;         /* or ROWID_COLUMN */
    const scan *lister; /* that all the batches come from; or NULL */
    int64_t *raws;      /* of each row of the last batch that is not a record */
    uint32_t *positions, *numbers;
    int64_t *piece; /* decoded values, of which some are wanted */
    size_t piece_capacity, raw_capacity, position_capacity, number_capacity;
    segment *seg; /* that the decoder is for */
    seq_decoder decoder;
} batch_column;

/* Fills in `raws`. False on failure. */
bool batch_column_read(batch_column *own, const batch *rows);

/* Reads the batch, and gives its rows' numbers until the next call. NULL on failure. */
uint32_t *batch_column_numbers(batch_column *own, const batch *rows, group_keys *keys);

/* A cell of the batch that was read. Its text is valid until the next read of that column. */
static inline cell batch_column_cell(const batch_column *own, const batch *rows, size_t row) {
    if (own->column == ROWID_COLUMN || !rows->has_records || !rows->records[row])
        return raw_cell(rows->seg, own->column, own->raws[row]);
    return record_cell(&own->rows->changes, rows->records[row], (size_t)own->column);
}

/* Whether the batch's raws are all integers that stand for themselves. */
static inline bool batch_column_is_plain(const batch_column *own, const batch *rows) {
    if (own->column == ROWID_COLUMN) return true;
    return !rows->has_records && table_cell_type(own->rows, (size_t)own->column) == CELL_INTEGER &&
           !rows->seg->columns[own->column].entry.has_null;
}

void batch_column_free(batch_column *own);

#endif
