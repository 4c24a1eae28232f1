/* The first rows of a file, as some separator splits them: enough to find its separator and header.
 */
#ifndef EXT_IMPORT_SAMPLE_H
#define EXT_IMPORT_SAMPLE_H

#include "import/kind.h"
#include "import/split.h"

enum {
    CSV_SAMPLE_ROWS = 500,
    CSV_SAMPLE_BYTES = 1 << 20
};

/* A row that is not empty. */
typedef struct csv_outline {
    uint64_t line, hash;
    size_t count, extent, filled, values, dates; /* of its cells */
    bool is_flawed, is_comment, is_remark, follows_blank;
} csv_outline;

typedef struct csv_sample {
    csv_outline rows[CSV_SAMPLE_ROWS];
    size_t count;
    size_t width;         /* the commonest number of cells past 1; or else 1 */
    size_t agreeing;      /* the rows that have it, */
    size_t first;         /* the first of them, */
    size_t used;          /* and their greatest extent */
    size_t values, dates; /* in all rows */
} csv_sample;

/* Reads on from the place that the splitter holds. */
void csv_sample_take(csv_splitter *splitter, const csv_options *options, csv_sample *sample);

uint64_t csv_row_hash(const csv_row *row);

/* A comment beyond doubt, where "#1" or "#ff0000" might be a value. */
static inline bool csv_is_remark(const csv_splitter *splitter) {
    const uint8_t *start = splitter->window.bytes + splitter->last.at;
    return start[0] == '#' &&
           (start[1] == ' ' || start[1] == '#' || start[1] == '\n' || start[1] == '\r');
}

#endif
