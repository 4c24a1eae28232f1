#include "rows/definition.h"

#include "base/connection.h"

void definition_free(definition *shape) {
    for (size_t column = 0; column < shape->column_count; column++)
        sqlite3_free(shape->columns[column].name);
    sqlite3_free(shape->columns);
    *shape = (definition){0};
}
