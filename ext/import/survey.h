/*
 * The first reading of a file, which finds its shape and the kinds of cell in each column. It takes
 * memory for a row and a sample, whatever the file's size.
 */
#ifndef EXT_IMPORT_SURVEY_H
#define EXT_IMPORT_SURVEY_H

#include "import/heading.h"

typedef struct csv_example {
    uint64_t line;
    char *shown; /* for a message */
} csv_example;

typedef struct csv_column {
    char *title; /* its cell of the header, or NULL */
    char *name;
    unsigned kinds;
    bool has_time;
    csv_example firsts[CSV_KIND_COUNT]; /* of each of its kinds */

    /* How it is read (typing.h), and where it goes. */
    column_type type;
    csv_mark mark;
    csv_order order;
    size_t target; /* names.h */
} csv_column;

typedef struct csv_survey {
    connection *conn;
    const csv_options *options;
    csv_splitter splitter;
    csv_heading heading;
    csv_column *columns;
    size_t width;       /* a row's further cells must be empty */
    size_t least_width; /* that a row must have */
    size_t sure_width;  /* with rows=0, the columns up to the sample's last value are not void */
    uint64_t rows, skipped_lines;
    sqlite3_str *warnings; /* JSON strings, with commas between */
} csv_survey;

/* `shape` is the table that is appended to, or NULL. Free the survey even if this fails. */
bool csv_survey_take(csv_survey *survey, csv_input *input, const csv_options *options,
                     const definition *shape);
void csv_survey_free(csv_survey *survey);

/* Starts the second reading. */
void csv_survey_rewind(csv_survey *survey);

/* Leaves the next row of data in the splitter, and counts it. False at the end, or on failure. */
bool csv_next_row(csv_survey *survey);

/* Takes `message`, which is NULL if memory has run out. */
void csv_warn(csv_survey *survey, char *message);

/* Whether a column has neither a name nor a value, as when each row ends with a separator. With no
 * header, only the last ones count: the others keep the numbering. */
bool csv_is_void(const csv_survey *survey, size_t index);

#endif
