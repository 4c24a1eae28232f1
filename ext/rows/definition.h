/* What a table's CREATE statement says. */
#ifndef EXT_ROWS_DEFINITION_H
#define EXT_ROWS_DEFINITION_H

#include "base/cell.h"
#include "dictionaries/date.h"

enum {
    /* Building a segment takes about 50 bytes a row, and half a second for each column. */
    DEFAULT_SEGMENT_ROWS = 1 << 23,
    MIN_SEGMENT_ROWS = 2,
    MAX_SEGMENT_ROWS = 1 << 26
};

/* import/options.c lists them in this order. */
typedef enum column_type {
    COLUMN_INTEGER,
    COLUMN_BOOLEAN,
    COLUMN_REAL,
    COLUMN_NUMERIC,
    COLUMN_TEXT,
    /* These hold the same dates, and differ in name alone. */
    COLUMN_DATE,
    COLUMN_DATETIME,
    COLUMN_TIMESTAMP,
    COLUMN_TIME,
    COLUMN_BLOB
} column_type;

static inline bool column_holds_dates(column_type type) {
    return type >= COLUMN_DATE && type <= COLUMN_TIME;
}

static inline cell_type column_cell_type(column_type type) {
    if (type <= COLUMN_BOOLEAN) return CELL_INTEGER;
    if (type >= COLUMN_TEXT) return type == COLUMN_BLOB ? CELL_BLOB : CELL_TEXT;
    return type == COLUMN_REAL ? CELL_REAL : CELL_NUMERIC;
}

/* In capitals. */
const char *column_type_name(column_type type);

/* Each makes the cell that a column stores for its argument, whose text it may borrow. False if the
 * column cannot hold it. */
bool column_takes_text(connection *conn, column_type type, seq_text text, cell *stored);
bool column_takes_value(connection *conn, column_type type, sqlite3_value *value, cell *stored);

/* The same for a value of another table, which must stay the same: text may become the number that
 * it spells and the reverse, but nothing is rounded, trimmed or made NULL. Any new text replaces
 * `*owned`. */
bool column_keeps_cell(connection *conn, column_type type, cell value, cell *stored, cell *owned);

/* What CURRENT_TIMESTAMP, CURRENT_DATE and CURRENT_TIME ask for. */
typedef enum clock_default {
    DEFAULT_FIXED,
    DEFAULT_TIMESTAMP,
    DEFAULT_DATE,
    DEFAULT_TIME
} clock_default;

typedef struct column_definition {
    char *name;
    char *source_name; /* what from= says, or NULL */
    column_type type;
    bool not_null;
    cell fallback; /* the DEFAULT, which it owns */
    clock_default clock;
    seq_options options;
} column_definition;

/* The time that all of a statement's rows get. Zeroed, it is yet to be read. */
typedef struct statement_time {
    bool is_read;
    char text[SEQ_DATE_BYTES];
} statement_time;

/* What a column stores in place of NULL. It borrows its text. */
cell column_default(connection *conn, const column_definition *column, statement_time *now);

/* A UNIQUE constraint, or a PRIMARY KEY that is not the rowid. */
typedef struct unique_key {
    size_t *columns; /* stored ones, none of them twice */
    size_t count;
    bool is_primary;
} unique_key;

typedef struct definition {
    column_definition *columns; /* the stored ones */
    size_t column_count;
    /* A column that names the rowid, or NULL, and its place among those that SQL sees. */
    char *key_name;
    size_t key_place;
    char *key_source_name;
    bool key_is_primary;
    unique_key *uniques; /* in the order of their declarations */
    size_t unique_count;
    bool never_reuses; /* AUTOINCREMENT */
    bool secure_delete;
    uint32_t segment_rows; /* the most in one segment */
    uint32_t merge_rows;   /* the most that a commit merges; 0 leaves it to store/fold_plan.c */
    char *source;          /* the dotted name that from= gives, or NULL. Only CREATE uses it */
} definition;

void definition_free(definition *shape);

static inline bool key_has_column(const unique_key *key, size_t column) {
    for (size_t i = 0; i < key->count; i++)
        if (key->columns[i] == column) return true;
    return false;
}

enum {
    ROWID_COLUMN = -1
};

/* The stored column with a name, in any case, or ROWID_COLUMN. Fails if there is neither. */
bool definition_find(connection *conn, const definition *shape, seq_text name, int *column);

static inline cell_type stored_cell_type(const definition *shape, size_t column) {
    return column_cell_type(shape->columns[column].type);
}

/* The columns that SQL sees. */
static inline size_t declared_columns(const definition *shape) {
    return shape->column_count + (shape->key_name != NULL);
}

/* The stored column behind one that SQL sees. The rowid is -1, on either side. */
static inline int stored_column_of(const definition *shape, int declared) {
    if (!shape->key_name || declared < (int)shape->key_place) return declared;
    return declared == (int)shape->key_place ? -1 : declared - 1;
}

/* Whether it is the hidden column, which comes last (aggregate/grouping.h). */
static inline bool is_group_column(const definition *shape, int declared) {
    return declared == (int)declared_columns(shape);
}

static inline size_t declared_column_of(const definition *shape, size_t stored) {
    return stored + (shape->key_name && stored >= shape->key_place);
}

#endif
