/*
 * The column reader: the one way to read many rows of a segment's column. It takes a selection of
 * rows, and fills a vector with their raw values (rows/segment.h).
 *
 * It chooses for each call. If the column has been unpacked, it reads that. Otherwise it decodes
 * the stretch that holds the rows if they are close together, and fetches each one if they are not.
 *
 * Space: two vectors, and a table of the segment's distinct values once decoding has paid for it.
 * With 16,384 or more of those, a long reading also keeps 2 to 4 bytes for each row of the segment,
 * if that fits a quarter of `cache_bytes` (layouts/balanced/balanced_expand.c).
 */
#ifndef EXT_ROWS_COLUMN_READER_H
#define EXT_ROWS_COLUMN_READER_H

#include "rows/segment.h"

/* Rows of one segment. They ascend within `span`, unless there is damage; or if that is empty, they
 * are in any order. */
typedef struct selection {
    const uint32_t *positions; /* may be NULL if they are all of the span */
    size_t count;
    seq_stretch span;
} selection;

/* Of at least one position, in ascending order. */
static inline selection selection_of(const uint32_t *positions, size_t count) {
    return (selection){
        positions, count, {positions[0], SEQ_MAX(positions[count - 1], positions[0]) + 1}};
}

/* Zeroed, it is ready for its column. */
typedef struct column_reader {
    /* The caller reads whole segments, so the reader may spend a few bytes a row on them. */
    bool reads_all;

    segment *seg; /* that the rest is about */
    size_t column;
    seq_decoder decoder;
    seq_stretch held; /* the positions in `decoded` */
    int64_t *decoded, *picked;
    size_t decoded_capacity, picked_capacity;
} column_reader;

/* The raw values of at least one row, until the next call. NULL on failure. */
const int64_t *column_read(column_reader *reader, segment *seg, size_t column, selection rows);

/* Room for `count` values, in which the next call may also put its own. NULL on failure. */
int64_t *column_reader_vector(connection *conn, column_reader *reader, size_t count);

/* Whether so many rows of a span are read sooner by decoding it than one by one. */
bool column_is_dense(segment *seg, size_t column, uint64_t count, seq_stretch span);

/* Forgets the segment, which may be gone. */
void column_reader_leave(column_reader *reader);
void column_reader_free(column_reader *reader);

#endif
