/* The second reading of a file, which turns its rows into cells and adds them to a table. */
#ifndef EXT_IMPORT_LOAD_H
#define EXT_IMPORT_LOAD_H

#include "import/survey.h"
#include "store/store.h"

/* The survey's types are settled. Call it within a statement that writes the table, and that is
 * undone if this fails. */
void csv_load(csv_survey *survey, store *shared);

#endif
