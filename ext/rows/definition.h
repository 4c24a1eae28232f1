/* What a table's CREATE statement says. */
#ifndef EXT_ROWS_DEFINITION_H
#define EXT_ROWS_DEFINITION_H

#include "seq/options.h"

enum {
    /* Building a segment takes about 50 bytes a row, and half a second for each column. */
    DEFAULT_SEGMENT_ROWS = 1 << 23,
    MIN_SEGMENT_ROWS = 2,
    MAX_SEGMENT_ROWS = 1 << 26
};

typedef struct column_definition {
    char *name;
    bool is_text;
    bool not_null;
    seq_options options;
} column_definition;

typedef struct definition {
    column_definition *columns;
    size_t column_count;
    bool is_sets;
    bool secure_delete;
    uint32_t segment_rows; /* the most in one segment */
} definition;

void definition_free(definition *shape);

/* The columns that SQL sees. Those of seq_sets are its rowid and its one stored column. */
static inline size_t declared_columns(const definition *shape) {
    return shape->column_count + shape->is_sets;
}

#endif
