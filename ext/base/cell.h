/* A cell: what a column holds in one row, and its conversions from and to SQL values. */
#ifndef EXT_BASE_CELL_H
#define EXT_BASE_CELL_H

#include "base/encoding.h"
#include "base/number.h"
#include "dictionaries/real.h"
#include "sequence/options.h"

/* All of a column's cells that are not NULL have one type. A date is text. */
typedef enum cell_type {
    CELL_NULL,
    CELL_INTEGER,
    CELL_REAL,    /* `integer` is the key of a double (dictionaries/real.h) */
    CELL_NUMERIC, /* the same, but SQL sees a whole number as an integer */
    CELL_TEXT,
    CELL_BLOB /* stored and ordered as text is: each is a word */
} cell_type;

/* It borrows its bytes. Text is UTF-8. At 16 bytes it is passed and returned in registers. */
typedef struct cell {
    cell_type type;
    uint32_t size; /* of text or a blob; otherwise 0 */
    union {
        int64_t integer;
        const char *bytes;
    };
} cell;

static inline cell integer_cell(int64_t integer) {
    return (cell){.type = CELL_INTEGER, .integer = integer};
}

static inline bool type_has_bytes(cell_type type) {
    return type >= CELL_TEXT;
}

/* A cell of a type that has no bytes. */
static inline cell key_cell(cell_type type, int64_t key) {
    return (cell){.type = type, .integer = key};
}

/* Neither takes NaN. */
static inline cell real_cell(double real) {
    return key_cell(CELL_REAL, seq_real_key(real));
}

static inline cell numeric_cell(double real) {
    return key_cell(CELL_NUMERIC, seq_real_key(real));
}

static inline bool type_is_real(cell_type type) {
    return type == CELL_REAL || type == CELL_NUMERIC;
}

static inline double cell_real(const cell *value) {
    return seq_key_real(value->integer);
}

/* Whether SQL sees the cell as an integer, and which. */
static inline bool cell_integer(const cell *value, int64_t *integer) {
    *integer = value->integer;
    return value->type == CELL_INTEGER ||
           (value->type == CELL_NUMERIC && real_is_integer(cell_real(value), integer));
}

static inline cell word_cell(cell_type type, seq_text word) {
    return (cell){.type = type, .size = (uint32_t)word.size, .bytes = word.bytes};
}

static inline cell text_cell(seq_text text) {
    return word_cell(CELL_TEXT, text);
}

static inline seq_text cell_text(const cell *value) {
    return (seq_text){value->bytes, value->size};
}

/* A cell that owns its bytes, for cell_free(). NULL on failure. */
cell cell_copy(connection *conn, const cell *value);
void cell_free(cell *owner);

/* Orders the cells of one column as SQL does. The arguments suit qsort(). */
int cell_compare(const void *first, const void *second);

static inline void cell_result(sqlite3_context *context, const cell *value) {
    int64_t integer;
    if (cell_integer(value, &integer))
        sqlite3_result_int64(context, integer);
    else if (type_is_real(value->type))
        sqlite3_result_double(context, cell_real(value));
    else if (value->type == CELL_TEXT)
        result_text(context, value->size > 0 ? cell_text(value) : (seq_text){"", 0},
                    SQLITE_TRANSIENT);
    else if (value->type == CELL_BLOB)
        sqlite3_result_blob(context, value->size > 0 ? value->bytes : "", (int)value->size,
                            SQLITE_TRANSIENT);
}

/* The cell of a value that is a blob. It is empty on failure. */
cell value_blob(connection *conn, sqlite3_value *value);

/* Whether a value stands exactly for an integer, as 3, 3.0 and ' 3 ' do. */
bool value_integer(connection *conn, sqlite3_value *value, int64_t *integer);

/* Each applies SQLite's numeric affinity, and gives a CELL_INTEGER, a CELL_REAL, or NULL for what
 * is not a number. The second runs a statement unless the text is an integer. */
cell value_number(connection *conn, sqlite3_value *value);
cell text_number(connection *conn, seq_text text);

/* The text that SQLite makes of one of those, for cell_free(). */
cell number_text(connection *conn, cell number);

/* Where one of those stands among the keys of a type that is not text. NULL is after them all. */
number_place place_of_number(cell number, cell_type type);

/* The cell of a type of reals that equals a number. If no double does, one that never occurs. */
cell sought_real(cell number, cell_type type);

/* Writes a double with digits enough to tell it from any other. */
void append_real(sqlite3_str *out, double real);

/* A short SQL literal for a message, for sqlite3_free() or "%z". NULL when out of memory. */
char *describe_value(sqlite3_value *value);
char *describe_text(seq_text text);
char *describe_cell(const cell *value);

#endif
