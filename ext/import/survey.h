/*
 * The first reading of a file, which finds its rows and the kinds of cell in each column. It takes
 * memory for a row and a sample, whatever the file's size.
 */
#ifndef EXT_IMPORT_SURVEY_H
#define EXT_IMPORT_SURVEY_H

#include "import/layout.h"
#include "store/store.h"

/* A target is the number of a stored column, or one past them for the INTEGER PRIMARY KEY. */
#define CSV_NO_COLUMN SIZE_MAX

static inline column_definition csv_target(const definition *shape, size_t index) {
    return index < shape->column_count
               ? shape->columns[index]
               : (column_definition){.name = shape->key_name, .type = COLUMN_INTEGER};
}

typedef struct csv_example {
    csv_count line;
    char *shown; /* for a message */
} csv_example;

typedef struct csv_column {
    char *title; /* its cell of the header, or NULL */
    char *name;
    size_t target;
    column_type type;
    bool is_declared; /* types= or the table has given the type */
    unsigned reading; /* a mark or an order, once the types are settled */

    unsigned kinds, misfits; /* of all its cells */
    csv_example firsts[CSV_KIND_COUNT];
    csv_count last_word; /* the row */
    double sum;
    csv_count addends;
    /* Bit n of each: n.9 and n.10 have been seen. Then, any such as 2.50. */
    uint64_t tenths, tens;
    bool has_padding;
} csv_column;

typedef struct csv_survey {
    connection *conn;
    const csv_options *options;
    const definition *shape; /* of the table that is appended to, or NULL */
    csv_splitter splitter;
    csv_heading heading;
    csv_column *columns;
    size_t width;       /* a row's further cells must be empty */
    size_t least_width; /* that a row must have */
    csv_count rows, skipped_lines;
    bool after_gap;     /* a blank line has come since the last row that had values */
    sqlite3_str *notes; /* JSON strings, with commas between */
} csv_survey;

/* The first three members are set. Free the survey even if this fails. */
bool csv_survey_take(csv_survey *survey, csv_input *input);
void csv_survey_free(csv_survey *survey);

/* Goes to the first row of data, which is ahead or is held. */
void csv_go_to_data(csv_survey *survey);
/* Leaves the next row of data in the splitter, and counts it. False at the end, or on failure. */
bool csv_next_row(csv_survey *survey);

/* Whether each cell of the splitter's row names a column of `shape`, which may be NULL, or is as
 * names= has it. (names.c) */
bool csv_names_columns(const csv_splitter *splitter, const definition *shape);
/* A name as names= and types= take it, for sqlite3_free() or "%z". */
char *csv_quote_name(connection *conn, seq_text name);
/* Gives each column a name of its own, and the type and target that are declared for it. */
void csv_name_columns(csv_survey *survey);
/* After the tally. Numbers a new table's columns, or fails if one has no place in the table. */
void csv_settle_targets(csv_survey *survey, const char *table_name);

/* Judges every row's cells, and refuses rows that may be no data. (tally.c) */
void csv_tally(csv_survey *survey);

/* Settles the type, reading and target of every column. Returns whether nothing has failed.
 * `table_name` goes with the shape. (typing.c) */
bool csv_settle_types(csv_survey *survey, const char *table_name);

/* The second reading, which adds the rows to a table. Call it within a statement that writes the
 * table, and that is undone if this fails. Under OR FAIL a row that breaks a constraint leaves
 * those before it in the table. `rows` becomes the number that were added. (load.c) */
void csv_load(csv_survey *survey, store *shared, int on_conflict);

#endif
