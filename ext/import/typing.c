/* Settles how each column is read, from the kinds of all its cells. Doubt is an error. */
#include <string.h>

#include "base/json.h"
#include "import/phrase.h"
#include "import/survey.h"

enum {
    ABSENT = CSV_EMPTY | CSV_MISSING,
    TRAITS = (1 << CSV_KIND_COUNT) - CSV_HAS_TIME,
    NEEDS_A_MARK = CSV_POINT_OR_GROUP | CSV_COMMA_OR_GROUP
};

#define EITHER_MARK "decimal=point or decimal=comma"

/* ---- Messages ---- */

/* The column's first cell of any of these kinds, of which it has some. */
static const csv_example *first_of(const csv_column *column, unsigned kinds) {
    const csv_example *first = NULL;
    for (unsigned kind = 0; kind < CSV_KIND_COUNT; kind++)
        if ((column->kinds & kinds) >> kind & 1 &&
            (!first || column->firsts[kind].line < first->line))
            first = &column->firsts[kind];
    return first ? first : column->firsts;
}

/* Takes `message`, which is NULL if memory has run out. */
static void note(csv_survey *survey, char *message) {
    if (sqlite3_str_length(survey->notes) > 0) sqlite3_str_appendall(survey->notes, ",");
    cell text = text_cell(csv_text(message ? message : ""));
    json_append(survey->notes, &text);
    if (!message || sqlite3_str_errcode(survey->notes) != SQLITE_OK) fail_memory(survey->conn);
    sqlite3_free(message);
}

static void keep_as_text(csv_survey *survey, csv_column *column, unsigned strays) {
    const csv_example *first = first_of(column, strays);
    column->type = COLUMN_TEXT;
    note(survey, sqlite3_mprintf("line %llu, column %s: %s makes the column TEXT", first->line,
                                 column->name, first->shown));
}

/* Fails if the column has any of the kinds. `format` is the doubt and its options, with a %s for
 * the cell or for the column's name. A new column can also be left as text. */
static void refuse(csv_survey *survey, const csv_column *column, unsigned kinds, const char *doubt,
                   const char *options) {
    if (!(column->kinds & kinds)) return;
    connection *conn = survey->conn;
    const csv_example *first = first_of(column, kinds);
    char *name = csv_quote_name(conn, csv_text(column->name));
    char *advice = format_text(conn, options, strstr(options, "%q") ? name : first->shown);
    if (advice && !survey->shape)
        advice = format_text(conn, "%z%stypes='%q TEXT'", advice, *options ? " or " : "", name);
    fail(conn, SQLITE_ERROR, "line %llu, column %s: %s %s: %s%z", first->line, column->name,
         first->shown, doubt, advice && *advice ? "give " : "mend it", advice);
    sqlite3_free(name);
}

/* ---- Families. A column of numbers is INTEGER until its mark is known. ---- */

static bool is_numeric(const csv_column *column) {
    return column->target != CSV_NO_COLUMN && !type_has_bytes(column_cell_type(column->type));
}

static void choose_family(csv_survey *survey, csv_column *column) {
    static const struct {
        column_type type;
        unsigned members, guests;
    } families[] = {
        {COLUMN_INTEGER, CSV_NUMBERS, CSV_INFINITY | CSV_DEBIT | CSV_POWER | CSV_SPACED},
        {COLUMN_DATE, CSV_DATES, CSV_BAD_DATE},
        {COLUMN_BOOLEAN, CSV_BOOLEAN, 0},
        {COLUMN_TEXT, CSV_AMOUNT | CSV_POWER | CSV_SPACED, CSV_WORD}};
    unsigned kinds = column->kinds;
    column->type = COLUMN_TEXT;
    for (size_t i = 0; i < SEQ_COUNT_OF(families); i++) {
        if (!(kinds & families[i].members)) continue;
        unsigned strays =
            kinds & ~(families[i].members | families[i].guests | CSV_MARKER | ABSENT | TRAITS);
        if (families[i].type == COLUMN_TEXT) strays = kinds & CSV_WORD ? 0 : families[i].members;
        if (!strays && kinds & (CSV_FRACTION | CSV_POWER | CSV_INFINITY))
            strays = kinds & CSV_LONG_INTEGER;
        column->type = families[i].type;
        if (strays) keep_as_text(survey, column, strays);
        return;
    }
    if (survey->options->dates && !(kinds & CSV_WORD))
        refuse(survey, column, CSV_BAD_DATE, "is not a date in the order of dates=", "");
}

/* ---- Readings ---- */

/* The mark that a column shows to the others, or 0. A list such as 12,5 or a telephone number such
 * as 555.123.456 shows none, so those forms count only where the separator goes with their mark. */
static unsigned mark_shown(const csv_column *column, int separator) {
    unsigned own = CSV_MARKS & ~column->misfits;
    if (!is_numeric(column) || own == CSV_MARKS) return 0;
    if (column->kinds & CSV_BOTH_MARKS) return own;
    if (own == CSV_POINT)
        return column->kinds & CSV_SHOWS_MARK || (separator == ',' && column->kinds & CSV_GROUPED)
                   ? own
                   : 0;
    return separator == ';' && column->kinds & (CSV_SHOWS_MARK | CSV_POINT_OR_GROUP) ? own : 0;
}

/* `marks` are those that the file's columns show, and `all_kinds` those of its numbers. */
static void settle_mark(csv_survey *survey, csv_column *column, unsigned marks,
                        unsigned all_kinds) {
    int separator = survey->splitter.separator;
    unsigned kinds = column->kinds;
    column->reading = CSV_MARKS & ~column->misfits;
    if (column->reading == CSV_MARKS && kinds & NEEDS_A_MARK) {
        /* Between commas 1.234 is a fraction, unless it is as in 120 and 4.500. */
        bool is_plain = separator == ',' && !(kinds & CSV_COMMA_OR_GROUP) &&
                        !(kinds & CSV_ROUND && kinds & CSV_INTEGER);
        if (marks == CSV_MARKS || (!marks && !is_plain))
            refuse(survey, column, NEEDS_A_MARK, "may have a fraction or thousands", EITHER_MARK);
        column->reading = marks ? marks : CSV_POINT;
    }
    if (column->is_declared) return;
    if (column->reading == CSV_COMMA && !survey->options->decimal && !(kinds & CSV_BOTH_MARKS) &&
        (marks & CSV_POINT || (!(kinds & CSV_FRACTION) && separator != ';' && !marks)))
        refuse(survey, column, CSV_NARROWS, "may be a number, or a list or a code",
               kinds & CSV_FRACTION ? "types='%q REAL'" : "types='%q INTEGER'");
    if (!column->has_padding)
        refuse(survey, column, CSV_VERSION, "may be a number, or a version or a list",
               "types='%q REAL'");
    bool is_real =
        kinds & (CSV_INFINITY | CSV_POWER | CSV_FRACTION |
                 (column->reading == CSV_COMMA ? CSV_COMMA_OR_GROUP : CSV_POINT_OR_GROUP));
    if (!(all_kinds & CSV_SURE_DEBIT))
        refuse(survey, column, CSV_DEBIT, "may be a negative number, or a grade or a footnote",
               is_real ? "types='%q REAL'" : "types='%q INTEGER'");
    if (is_real && column->type == COLUMN_INTEGER) column->type = COLUMN_REAL;
    if (is_real && kinds & CSV_LONG_INTEGER) keep_as_text(survey, column, CSV_LONG_INTEGER);
}

static void settle_order(csv_survey *survey, csv_column *column) {
    static const char *const orders[] = {"",
                                         "dates=dmy",
                                         "dates=mdy",
                                         "dates=dmy or dates=mdy",
                                         "dates=ymd",
                                         "dates=dmy or dates=ymd",
                                         "dates=mdy or dates=ymd",
                                         "dates=dmy or dates=mdy or dates=ymd"};
    unsigned fits = CSV_ORDERS & ~column->misfits;
    const char *options = orders[survey->options->dates ? 0 : fits / CSV_DMY];
    column->reading = fits & (0 - fits);
    refuse(survey, column, CSV_BAD_DATE, "is not a date, but may stand for a missing one",
           "null=%s");
    refuse(survey, column, CSV_SHORT_DATE,
           "has a year of two digits, which would be from 1969 to 2068", options);
    if (fits != column->reading)
        refuse(survey, column, CSV_EITHER_DATE, "may have the day or the month first", options);
    if (!column->is_declared && column->kinds & CSV_HAS_TIME) column->type = COLUMN_DATETIME;
}

static void settle_column(csv_survey *survey, csv_column *column, unsigned marks,
                          unsigned all_kinds) {
    refuse(survey, column, CSV_MARKER, "may stand for a missing value", "null=%s");
    if (is_numeric(column))
        refuse(survey, column, CSV_WORD, "is not a number, but may stand for a missing one",
               "null=%s");
    if (column->kinds & CSV_CLASHES) {
        const csv_example *earlier = first_of(column, CSV_NARROWS);
        char *doubt = format_text(
            survey->conn, "and %s on line %llu differ in %s", earlier->shown, earlier->line,
            is_numeric(column) ? "their decimal mark" : "the order of day and month");
        refuse(survey, column, CSV_CLASHES, doubt, "");
        sqlite3_free(doubt);
    }
    if (is_numeric(column))
        settle_mark(survey, column, marks, all_kinds);
    else
        settle_order(survey, column);
}

bool csv_settle_types(csv_survey *survey, const char *table_name) {
    csv_column *end = survey->columns + survey->width;
    unsigned marks = 0;
    unsigned all_kinds = 0;
    csv_settle_targets(survey, table_name);
    for (csv_column *column = survey->columns; column < end; column++) {
        if (!column->is_declared) choose_family(survey, column);
        marks |= mark_shown(column, survey->splitter.separator);
        if (is_numeric(column)) all_kinds |= column->kinds;
    }
    for (csv_column *column = survey->columns; column < end && !failed(survey->conn); column++)
        if (column->type != COLUMN_TEXT) settle_column(survey, column, marks, all_kinds);
    csv_count line = survey->heading.line;
    if (survey->heading.has_row_names)
        note(survey,
             sqlite3_mprintf("line %llu names no first column, so that holds the names of the rows",
                             line));
    if (survey->rows == 0 && !survey->shape)
        note(survey, sqlite3_mprintf("there are no rows to tell the types from"));
    else if (survey->heading.is_assumed)
        note(survey,
             sqlite3_mprintf("line %llu was taken for the header; header=0 loads it", line));
    return !failed(survey->conn);
}
