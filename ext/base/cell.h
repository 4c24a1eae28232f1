/* A cell: what a column holds in one row, and its conversions from and to SQL values. */
#ifndef EXT_BASE_CELL_H
#define EXT_BASE_CELL_H

#include "base/encoding.h"
#include "seq/options.h"

/* In SQL's order. */
typedef enum cell_type {
    CELL_NULL,
    CELL_INTEGER,
    CELL_TEXT
} cell_type;

/* It borrows its text, which is UTF-8. At 16 bytes it is passed and returned in registers. */
typedef struct cell {
    cell_type type;
    uint32_t size; /* of text; otherwise 0 */
    union {
        int64_t integer;
        const char *bytes;
    };
} cell;

static inline cell integer_cell(int64_t integer) {
    return (cell){.type = CELL_INTEGER, .integer = integer};
}

static inline cell text_cell(seq_text text) {
    return (cell){.type = CELL_TEXT, .size = (uint32_t)text.size, .bytes = text.bytes};
}

static inline seq_text cell_text(const cell *value) {
    return (seq_text){value->bytes, value->size};
}

/* A cell that owns its text, for cell_free(). NULL on failure. */
cell cell_copy(connection *conn, const cell *value);
void cell_free(cell *owner);

/* Orders cells as SQL does. The arguments suit qsort(). */
int cell_compare(const void *first, const void *second);

static inline void cell_result(connection *conn, sqlite3_context *context, const cell *value) {
    if (value->type == CELL_INTEGER)
        sqlite3_result_int64(context, value->integer);
    else if (value->type == CELL_TEXT)
        result_text(conn, context, value->size > 0 ? cell_text(value) : (seq_text){"", 0},
                    SQLITE_TRANSIENT);
}

/* Whether a value stands exactly for an integer, as 3, 3.0 and ' 3 ' do. */
bool value_integer(connection *conn, sqlite3_value *value, int64_t *integer);

/* A short SQL literal for a message, for sqlite3_free() or "%z". NULL when out of memory. */
char *describe_value(sqlite3_value *value);
char *describe_text(seq_text text);

#endif
