/*
 * Loads delimited text into a seq table. The file is read twice:
 *
 *     input -> decode -> split -> sniff, heading, survey     what is in it? Then typing decides.
 *     input -> decode -> split -> load                       its rows become cells
 *
 * All writes are made within one statement (source/probe.h), so SQLite undoes them together.
 */
#ifndef EXT_IMPORT_IMPORT_H
#define EXT_IMPORT_IMPORT_H

#include "import/input.h"
#include "import/options.h"

/* Appends a JSON report to `out`, unless it fails. */
void csv_import(csv_input *input, seq_text table_name, const csv_options *options,
                sqlite3_str *out);

#endif
