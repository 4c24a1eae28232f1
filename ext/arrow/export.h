/*
 * Writes a table's rows as batches (arrow/fields.h), a column at a time.
 *
 * Space: one batch of a few megabytes, or of one row if that is larger, and the column readers.
 */
#ifndef EXT_ARROW_EXPORT_H
#define EXT_ARROW_EXPORT_H

#include "arrow/fields.h"
#include "scan/scan.h"

/* Zeroed, it is ready for its fields, whose columns the caller sets, and then for a start. */
typedef struct arrow_export {
    arrow_fields fields;
    seq_buffer out; /* the last batch */
    bool is_ascii;  /* all of its text */
    scan source;
    range rest;
    bool is_listed;
    seq_text listed; /* the rowids that are left, of 8 bytes each */
    uint32_t most_rows;
    struct known_date *known;
} arrow_export;

/* Starts on all rows, or on those whose ascending rowids are `listed`, which it borrows. */
void arrow_export_start(arrow_export *job, table *rows, const seq_text *listed);

/* Writes the next batch. False at the end, or on failure. The table may change between calls. */
bool arrow_export_next(arrow_export *job);

/* Leaves it zeroed. It does not touch the table, which may be gone. */
void arrow_export_free(arrow_export *job);

#endif
