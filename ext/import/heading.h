/*
 * Finds where a file's table starts, below any titles, and whether its first row is a header.
 * The evidence is words that stand above columns of numbers or dates.
 */
#ifndef EXT_IMPORT_HEADING_H
#define EXT_IMPORT_HEADING_H

#include "import/sample.h"
#include "rows/definition.h"

typedef struct csv_heading {
    uint64_t line;
    bool is_header;
    bool is_over_values; /* a word of it stands above numbers or dates */
    bool is_assumed;     /* all columns are words, so only custom says that it is a header */
} csv_heading;

/* `shape` is the table that is appended to, or NULL. The sample is not empty. */
csv_heading csv_find_heading(csv_splitter *splitter, const csv_options *options,
                             const csv_sample *sample, const definition *shape);

#endif
