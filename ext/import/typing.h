/* Settles how each column is read, from the kinds of all its cells. Doubt is an error. */
#ifndef EXT_IMPORT_TYPING_H
#define EXT_IMPORT_TYPING_H

#include "import/survey.h"

/* Each sets the type, mark, order and target of every column, and returns whether nothing has
 * failed. The first is for a new table, whose columns are those with a target. */
bool csv_choose_types(csv_survey *survey);
bool csv_match_types(csv_survey *survey, const definition *shape, const char *table_name);

#endif
