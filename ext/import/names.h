/* From the cells of a header to the names of columns. */
#ifndef EXT_IMPORT_NAMES_H
#define EXT_IMPORT_NAMES_H

#include "import/survey.h"
#include "rows/definition.h"

/* A target is the number of a stored column, or one past them for the INTEGER PRIMARY KEY. */
#define CSV_NO_COLUMN SIZE_MAX

static inline column_definition csv_target(const definition *shape, size_t index) {
    return index < shape->column_count
               ? shape->columns[index]
               : (column_definition){.name = shape->key_name, .type = COLUMN_INTEGER};
}

/* The target that has this name, in any letter case. */
size_t csv_column_named(const definition *shape, seq_text name);

/* Whether a header's cell at `index` names a target, as it is or as a new table would name it. */
bool csv_names_a_column(connection *conn, const definition *shape, seq_text title, size_t index);

/* Gives each column a name that a table can have, and no other has. A name that is reserved is left
 * as it is if `shape`, which may be NULL, has it. */
void csv_name_columns(csv_survey *survey, const definition *shape);

#endif
