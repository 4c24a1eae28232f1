/*
 * The rows that pass a filter, in blocks, for a caller that reads whole columns of raw values.
 *
 * Where every row of a stretch passes, no row is listed: a block is just its positions. Where one
 * column is all that matters, a block is its values with their stored counts, and no row is read.
 */
#ifndef EXT_QUERY_BLOCKS_H
#define EXT_QUERY_BLOCKS_H

#include "query/json_filter.h"

enum {
    BLOCK_ROWS = SCAN_BLOCK, /* at most */
    /* Beside a column's number and ROWID_COLUMN: */
    NO_COLUMN = -2,
    SEVERAL_COLUMNS = -3
};

typedef struct row_block {
    size_t count;
    /* One row of the overlay, or else rows of a segment. With NO_COLUMN there is only `count`. */
    const uint8_t *record;
    segment *seg;
    seq_stretch span;
    const uint32_t *positions; /* NULL if they are the whole span, or if there are `raws` */
    const int64_t *raws;       /* of the only column, or NULL */
    const uint64_t *weights;   /* the rows that each of those stands for; NULL for one each */
} row_block;

typedef struct block_reader {
    int column; /* the only one that is read, NO_COLUMN or SEVERAL_COLUMNS */
    /* Called before a segment's first block. Returns whether its rows may come in any order. */
    bool (*enter)(void *user, segment *seg);
    void (*visit)(void *user, const row_block *rows);
    void *user;

    /* These start zeroed. */
    scan cursor;
    segment *entered;
    bool in_any_order;
    int64_t *raws;
    size_t capacity;
} block_reader;

/* Visits the blocks in rowid order. It stops on failure. */
void blocks_read(block_reader *reader, const json_filter *wanted);

/* A column's raw values, or the rowids, in a segment's block. They last until the next call. NULL
 * on failure. */
const int64_t *block_raws(block_reader *reader, const row_block *rows, int column);

static inline uint32_t block_position(const row_block *rows, size_t index) {
    return rows->positions ? rows->positions[index] : rows->span.first + (uint32_t)index;
}

#endif
