/*
 * Loads delimited text into a seq table. The file is read twice:
 *
 *     input -> decode -> split -> layout, survey, tally     what is in it? Then typing decides.
 *     input -> decode -> split -> load                      its rows become cells
 *
 * A file loads only if it has one reasonable reading. Otherwise the error names the line and the
 * readings, and ends with "give" and the options that pick one.
 *
 * All writes are made within one statement (source/probe.h), so SQLite undoes them together.
 */
#ifndef EXT_IMPORT_IMPORT_H
#define EXT_IMPORT_IMPORT_H

#include "import/input.h"

typedef struct csv_request {
    csv_input *input;
    seq_text table, options;
    bool may_append;     /* to a table that has rows */
    int on_conflict;     /* as sqlite3_vtab_on_conflict() */
    sqlite3_str *report; /* gets JSON, unless the import fails */
} csv_request;

void csv_import(const csv_request *request);

#endif
