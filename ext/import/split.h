/*
 * Splits text into rows of cells, as RFC 4180 does, but with any separator and line end. Spaces
 * around a cell are dropped, unless they are within its quotes.
 *
 * It keeps a window on the text. A row that runs off the window's end is split again once that has
 * been refilled, and at least doubled.
 */
#ifndef EXT_IMPORT_SPLIT_H
#define EXT_IMPORT_SPLIT_H

#include "import/decode.h"

enum {
    CSV_MAX_ROW_BYTES = 16 << 20,
    CSV_MAX_CELLS = 32767 /* the most columns that any build of SQLite allows */
};

typedef struct csv_row {
    seq_text *cells; /* valid until the next row */
    size_t count;
    uint64_t line, lines; /* its first line, from 1, and how many it has */
    bool is_comment;      /* it starts with '#' */
    const char *flaw;     /* if it cannot be split. It is then its first line, as one cell */
} csv_row;

typedef struct csv_place {
    size_t at; /* in the window */
    uint64_t line;
} csv_place;

typedef struct csv_splitter {
    connection *conn;
    csv_decoder decoder;
    int separator;
    bool quotes;
    bool ends_cell[256];

    seq_buffer window; /* a line end follows it, to stop a search */
    bool ended;
    csv_place next, last; /* where the next row starts, and where `row` did */
    bool holds; /* the window keeps the text from `held` on, so `next` may go back there */
    csv_place held;

    csv_row row;
    size_t capacity;
    seq_buffer unquoted;
} csv_splitter;

/* It starts with no separator and no quotes, and so gives whole lines. */
void csv_splitter_start(csv_splitter *splitter, csv_input *input, csv_encoding encoding);
void csv_splitter_free(csv_splitter *splitter);
void csv_splitter_set(csv_splitter *splitter, int separator, bool quotes);

/* Fills `row`. False at the end, or on failure. */
bool csv_split(csv_splitter *splitter);

/* Moves to the start of a line, which is ahead or is held. */
void csv_skip_to(csv_splitter *splitter, uint64_t line);
/* Call it at the end. */
void csv_splitter_rewind(csv_splitter *splitter);

/* One past the last cell that is not empty. */
static inline size_t csv_extent(const csv_row *row) {
    size_t extent = row->count;
    while (extent > 0 && row->cells[extent - 1].size == 0) extent--;
    return extent;
}

#endif
