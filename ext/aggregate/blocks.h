/*
 * The rows that pass a filter, in blocks, for a caller that reads whole columns of raw values.
 *
 * Where every row of a stretch passes, no row is listed: a block is just its positions. Where one
 * column is all that matters, a block is its values with their stored counts, and no row is read.
 */
#ifndef EXT_AGGREGATE_BLOCKS_H
#define EXT_AGGREGATE_BLOCKS_H

#include "scan/batch_column.h"
#include "scan/json_filter.h"

enum {
    BLOCK_ROWS = SCAN_BLOCK, /* at most */
    MAX_BLOCK_COLUMNS = 4
};

typedef struct row_block {
    size_t count;
    /* One row of the overlay, or else rows of a segment. With no columns there is only `count`. */
    const uint8_t *record;
    segment *seg;
    const batch *all; /* whose rows they are, from `first` on; unless there are `raws` */
    size_t first;
    const int64_t *raws;     /* of the only column, or NULL */
    const uint64_t *weights; /* the rows that each of those stands for; NULL for one each */
} row_block;

/* Zeroed, it is ready for its callbacks, and for blocks_add_column(). */
typedef struct block_reader {
    /* Called before a segment's first block. Returns whether its rows, and those added in and
     * before it, may come in any order. */
    bool (*enter)(void *user, segment *seg);
    void (*visit)(void *user, const row_block *rows);
    void *user;

    batch_column columns[MAX_BLOCK_COLUMNS];
    size_t column_count;
    unsigned unread; /* a bit for each of those, in the batch that is being visited */
    scan cursor;
    segment *entered;
} block_reader;

/* Names a column that will be read, or ROWID_COLUMN. */
void blocks_add_column(block_reader *reader, table *rows, int column);

/* Visits the blocks, in rowid order unless `enter` allows any. It stops on failure. */
void blocks_read(block_reader *reader, const json_filter *wanted);

/* A column's raw values, or the rowids, in a segment's block. NULL on failure. */
const int64_t *block_raws(block_reader *reader, const row_block *rows, int column);

static inline uint32_t block_position(const row_block *rows, size_t index) {
    const batch *all = rows->all;
    index += rows->first;
    return all->positions ? all->positions[index] : all->span.first + (uint32_t)index;
}

#endif
