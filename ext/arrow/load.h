/* Appends batches (arrow/fields.h) to a table. It trusts none of their bytes. */
#ifndef EXT_ARROW_LOAD_H
#define EXT_ARROW_LOAD_H

#include "import/import.h"

/* The reader gives one batch at each call, and the options are {"fields": [...], "rows": N}. All
 * writes are made within one statement, so SQLite undoes them together. */
void arrow_import(const csv_request *request);

#endif
