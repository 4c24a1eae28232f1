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
#include "import/options.h"

typedef struct csv_row {
    seq_text *cells; /* valid until the next row */
    size_t count;
    size_t quoted;         /* cells; \N counts as one too */
    seq_text text;         /* as it is written */
    csv_count line, lines; /* its first line, from 1, and how many it has */
    const char *flaw;      /* if it cannot be split. It is then its first line, as one cell */
    bool is_too_big;       /* that is its flaw */
} csv_row;

typedef struct csv_place {
    size_t at; /* in the window */
    csv_count line;
} csv_place;

typedef struct csv_splitter {
    connection *conn;
    const csv_options *options;
    csv_decoder decoder;
    int separator;
    bool quotes, escapes;
    bool ends_cell[256];

    seq_buffer window; /* 8 line ends follow it, to stop a search */
    bool ended;
    csv_place next, last; /* where the next row starts, and where `row` did */
    bool holds; /* the window keeps the text from `held` on, so `next` may go back there */
    csv_place held;
    csv_count footer_line; /* the first that footer= leaves out */

    csv_row row;
    size_t capacity;
    seq_buffer unquoted;
} csv_splitter;

/* It starts with CSV_LINES. For footer=, it first reads the whole file to count them. */
void csv_splitter_start(csv_splitter *splitter, csv_input *input, const csv_options *options);
void csv_splitter_free(csv_splitter *splitter);
void csv_splitter_set(csv_splitter *splitter, int separator);

/* Fills `row`. False at the end, or on failure. */
bool csv_split(csv_splitter *splitter);
/* Fails if `row` has one. */
void csv_refuse_flaw(const csv_splitter *splitter);

/* Splits the row at a line, which is ahead or is held. */
bool csv_split_line(csv_splitter *splitter, csv_count line);
/* Only moves there. */
void csv_skip_to(csv_splitter *splitter, csv_count line);
/* Call it at the end. */
void csv_splitter_rewind(csv_splitter *splitter);

/* One past the last cell that is not empty. */
static inline size_t csv_extent(const csv_row *row) {
    size_t extent = row->count;
    while (extent > 0 && row->cells[extent - 1].size == 0) extent--;
    return extent;
}

/* A comment beyond doubt, where "#1" or "#ff0000" might be a value. */
static inline bool csv_is_remark(const csv_row *row) {
    const char *start = row->text.bytes;
    return start[0] == '#' && (row->text.size == 1 || start[1] == ' ' || start[1] == '#');
}

#endif
