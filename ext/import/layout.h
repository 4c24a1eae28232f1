/*
 * The layout of a file: its separator, where its table starts, and whether that has a header. All
 * are judged on a sample of its first rows. Where two readings are reasonable, that is a failure.
 */
#ifndef EXT_IMPORT_LAYOUT_H
#define EXT_IMPORT_LAYOUT_H

#include "import/kind.h"
#include "import/split.h"

enum {
    CSV_SAMPLE_ROWS = 500,
    CSV_SAMPLE_BYTES = 1 << 20
};

/* A row that is not empty. */
typedef struct csv_outline {
    csv_count line;
    uint64_t hash;
    size_t count, extent, filled;         /* of its cells */
    uint64_t words, values, years, dates; /* a bit for each cell; those past 62 share the last */
    csv_cell first;
    bool is_flawed, is_comment, is_remark, follows_blank;
    bool is_quoted, is_label; /* its first cell: "Account" and Account: */
    bool is_counting;         /* 0, 1, 2, as pandas names columns */
    bool is_prose;            /* a space follows its first comma */
} csv_outline;

/* How well a separator makes a table of the sample. */
typedef struct csv_fit {
    int separator;
    size_t width;                  /* the commonest number of cells past 1; or else 1 */
    size_t above, agreeing, below; /* rows before the first that has it; that have it; and others */
    size_t used;                   /* the greatest extent of those that agree */
    size_t quoted, values, dates, comma_numbers; /* cells, in all rows */
    bool is_headed;   /* the first that agrees has no values, and later ones have */
    bool is_orphaned; /* it has values, below a single bare cell */
} csv_fit;

typedef struct csv_sample {
    csv_splitter *splitter;
    csv_outline rows[CSV_SAMPLE_ROWS], *end;
    csv_fit fit;
} csv_sample;

typedef struct csv_heading {
    csv_count line;
    bool is_header;
    bool is_over_values; /* a word of it stands above numbers or dates */
    bool is_assumed;     /* all columns are words, so only custom says that it is a header */
    bool has_row_names;  /* as R writes them: in a first column, which the header lacks */
} csv_heading;

#define CSV_HEADER_OR_ROW "line %llu may be a header or a row: give header=1 or header=0"

/* Takes a new splitter past skip=, Excel's sep= and all remarks but the last, which it holds. It
 * sets the separator, and fills the sample. Returns whether nothing has failed. (separator.c) */
bool csv_find_separator(csv_splitter *splitter, csv_sample *sample);

/* Leaves the table's first row in the splitter. `shape` is the table that is appended to, or NULL.
 * The sample is not empty. (heading.c) */
csv_heading csv_find_heading(const csv_sample *sample, const definition *shape);

/* `rows` are those of the table above the line, and `more` is further advice. */
void csv_refuse_second_header(connection *conn, csv_count line, csv_count rows, const char *more);

#endif
