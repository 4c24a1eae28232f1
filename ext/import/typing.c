#include "import/typing.h"

#include <string.h>

#include "import/names.h"

#define ABSENT CSV_FROM_TO(CSV_EMPTY, CSV_MISSING)
#define NEEDS_POINT CSV_FROM_TO(CSV_POINT_REAL, CSV_POINT_INTEGER)
#define NEEDS_COMMA CSV_FROM_TO(CSV_COMMA_REAL, CSV_COMMA_INTEGER)
#define NEEDS_A_MARK CSV_FROM_TO(CSV_POINT_OR_GROUP, CSV_COMMA_OR_GROUP)

/* ---- Messages ---- */

/* The column's first cell of any of these kinds, of which it has some. */
static const csv_example *first_of(const csv_column *column, unsigned kinds) {
    const csv_example *first = NULL;
    for (unsigned kind = 0; kind < CSV_KIND_COUNT; kind++)
        if (column->kinds & kinds & CSV_ONLY(kind) &&
            (!first || column->firsts[kind].line < first->line))
            first = &column->firsts[kind];
    return first ? first : column->firsts;
}

static char *about(const csv_column *column, unsigned kinds, const char *remark) {
    const csv_example *first = first_of(column, kinds);
    return sqlite3_mprintf("line %llu, column %s: %s %s", (unsigned long long)first->line,
                           column->name, first->shown, remark);
}

static void refuse(csv_survey *survey, const csv_column *column, unsigned kinds,
                   const char *remark) {
    char *message = remark ? about(column, kinds, remark) : NULL;
    if (!message) fail_memory(survey->conn);
    fail(survey->conn, SQLITE_ERROR, "%z", message);
}

/* Fails if the column has cells of both sets. */
static void refuse_both(csv_survey *survey, const csv_column *column, unsigned one, unsigned other,
                        const char *difference) {
    if (!(column->kinds & one) || !(column->kinds & other)) return;
    bool is_later = first_of(column, one)->line > first_of(column, other)->line;
    const csv_example *earlier = first_of(column, is_later ? other : one);
    char *remark = sqlite3_mprintf("and %s on line %llu differ in %s: mend one, or make the column "
                                   "TEXT",
                                   earlier->shown, (unsigned long long)earlier->line, difference);
    refuse(survey, column, is_later ? one : other, remark);
    sqlite3_free(remark);
}

/* ---- Spellings ---- */

static bool is_numeric(const csv_column *column) {
    return column_cell_type(column->type) != CELL_TEXT;
}

static csv_mark mark_of(unsigned kinds) {
    if (!(kinds & NEEDS_POINT) == !(kinds & NEEDS_COMMA)) return CSV_ANY_MARK;
    return kinds & NEEDS_POINT ? CSV_POINT : CSV_COMMA;
}

/* For a column of numbers such as 1.234: the mark of the other columns, or else the one that goes
 * with the separator. Semicolons are a sign of a decimal comma, but no proof. */
static csv_mark presume_mark(csv_survey *survey, const csv_column *column, unsigned all_kinds) {
    if (mark_of(all_kinds) != CSV_ANY_MARK) return mark_of(all_kinds);
    int separator = survey->splitter.separator;
    bool has_comma = column->kinds & CSV_ONLY(CSV_COMMA_OR_GROUP);
    if (all_kinds & NEEDS_COMMA || separator == ';' || (has_comma && separator != ','))
        refuse(survey, column, NEEDS_A_MARK,
               "may have a fraction or thousands: give decimal=point or decimal=comma");
    else if (has_comma)
        csv_warn(survey, about(column, CSV_ONLY(CSV_COMMA_OR_GROUP),
                               "was read as thousands; decimal=comma reads it as a fraction"));
    return CSV_POINT;
}

static void settle_order(csv_survey *survey, csv_column *column) {
    unsigned kinds = column->kinds;
    refuse_both(survey, column, CSV_ONLY(CSV_DMY_DATE), CSV_ONLY(CSV_MDY_DATE),
                "the order of day and month");
    column->order = survey->options->dates;
    if (kinds & CSV_ONLY(CSV_DMY_DATE)) column->order = CSV_DMY;
    if (kinds & CSV_ONLY(CSV_MDY_DATE)) column->order = CSV_MDY;
    if (kinds & CSV_ONLY(CSV_SHORT_DATE))
        refuse(survey, column, CSV_ONLY(CSV_SHORT_DATE),
               "has a year of two digits: give dates=dmy or dates=mdy to read it as 1969 to 2068");
    if (kinds & CSV_ONLY(CSV_EITHER_DATE) && column->order == CSV_ANY_ORDER)
        refuse(survey, column, CSV_ONLY(CSV_EITHER_DATE),
               "may have the day or the month first: give dates=dmy or dates=mdy");
}

static void settle_spellings(csv_survey *survey) {
    csv_column *end = survey->columns + survey->width;
    unsigned all_kinds = 0;
    for (const csv_column *column = survey->columns; column < end; column++)
        if (is_numeric(column)) all_kinds |= column->kinds;
    for (csv_column *column = survey->columns; column < end; column++) {
        if (column_holds_dates(column->type)) settle_order(survey, column);
        if (!is_numeric(column)) continue;
        refuse_both(survey, column, NEEDS_POINT, NEEDS_COMMA, "their decimal mark");
        column->mark = survey->options->decimal ? survey->options->decimal : mark_of(column->kinds);
        if (column->mark == CSV_ANY_MARK && column->kinds & NEEDS_A_MARK)
            column->mark = presume_mark(survey, column, all_kinds);
    }
}

/* ---- A new table ---- */

static bool has_reals(const csv_column *column) {
    unsigned reals = CSV_ONLY(CSV_INFINITY) | CSV_ONLY(CSV_EXPONENT) | CSV_ONLY(CSV_POINT_REAL) |
                     CSV_ONLY(CSV_COMMA_REAL) |
                     CSV_ONLY(column->mark == CSV_COMMA ? CSV_COMMA_OR_GROUP : CSV_POINT_OR_GROUP);
    return column->kinds & reals;
}

static void keep_as_text(csv_survey *survey, csv_column *column, unsigned strays) {
    column->type = COLUMN_TEXT;
    csv_warn(survey, about(column, strays, "makes the column TEXT"));
}

/* Every column of numbers is INTEGER until its mark is known. */
static void choose_family(csv_survey *survey, csv_column *column) {
    static const struct {
        column_type type;
        unsigned members, guests, doubts;
    } families[] = {{COLUMN_INTEGER, CSV_NUMBERS, CSV_FROM_TO(CSV_INFINITY, CSV_DEBIT), 0},
                    {COLUMN_DATE, CSV_DATES, 0, CSV_ONLY(CSV_BAD_DATE)},
                    {COLUMN_BOOLEAN, CSV_ONLY(CSV_BOOLEAN), 0, 0}};
    for (size_t i = 0; i < SEQ_COUNT_OF(families); i++) {
        if (!(column->kinds & families[i].members)) continue;
        unsigned doubts = families[i].doubts | CSV_ONLY(CSV_MARKER);
        unsigned strays = ~(families[i].members | families[i].guests | doubts | ABSENT);
        column->type = families[i].type;
        if (column->kinds & strays)
            keep_as_text(survey, column, strays);
        else if (column->kinds & doubts)
            refuse(survey, column, doubts,
                   column->type == COLUMN_DATE
                       ? "is not a date: mend it, name it with null=, or make the column TEXT"
                       : "may stand for a missing value: name it with null=, or make the column "
                         "TEXT");
        return;
    }
    if (column->kinds & CSV_ONLY(CSV_AMOUNT) && !(column->kinds & CSV_ONLY(CSV_WORD)))
        keep_as_text(survey, column, CSV_ONLY(CSV_AMOUNT));
    if (column->kinds & CSV_ONLY(CSV_BAD_DATE) && survey->options->dates != CSV_ANY_ORDER &&
        !(column->kinds & CSV_ONLY(CSV_WORD)))
        refuse(survey, column, CSV_ONLY(CSV_BAD_DATE), "is not a date in the order of dates=");
}

bool csv_choose_types(csv_survey *survey) {
    for (size_t i = 0; i < survey->width; i++) choose_family(survey, &survey->columns[i]);
    settle_spellings(survey);
    size_t count = 0;
    for (size_t i = 0; i < survey->width; i++) {
        csv_column *column = &survey->columns[i];
        column->target = csv_is_void(survey, i) ? CSV_NO_COLUMN : count++;
        if (column->type == COLUMN_DATE && column->has_time) column->type = COLUMN_DATETIME;
        if (column->type != COLUMN_INTEGER || !has_reals(column)) continue;
        column->type = COLUMN_REAL;
        if (column->kinds & CSV_ONLY(CSV_LONG_INTEGER))
            keep_as_text(survey, column, CSV_ONLY(CSV_LONG_INTEGER));
    }
    if (survey->rows == 0)
        csv_warn(survey, sqlite3_mprintf("there are no rows, so every column is TEXT"));
    else if (survey->heading.is_assumed)
        csv_warn(survey, sqlite3_mprintf("line %llu was taken for the header; header=0 loads it",
                                         (unsigned long long)survey->heading.line));
    return !failed(survey->conn);
}

/* ---- A table that exists ---- */

static void match_name(csv_survey *survey, size_t index, const definition *shape,
                       const char *table_name) {
    csv_column *column = &survey->columns[index];
    seq_text name = {column->name, strlen(column->name)};
    unsigned long long line = survey->heading.line;
    column->target = csv_column_named(shape, name);
    if (column->target == CSV_NO_COLUMN && column->title)
        column->target = csv_column_named(shape, (seq_text){column->title, strlen(column->title)});
    if (column->target == CSV_NO_COLUMN && !csv_is_void(survey, index))
        fail(survey->conn, SQLITE_ERROR,
             "line %llu: %s has no column %z; to match by position give header=0, and skip=%llu if "
             "the line is a header",
             line, table_name, describe_text(name), line);
    for (size_t i = 0; i < index && column->target != CSV_NO_COLUMN; i++)
        if (survey->columns[i].target == column->target)
            fail(survey->conn, SQLITE_ERROR, "line %llu names column %s twice", line,
                 csv_target(shape, column->target).name);
}

static void match_position(csv_survey *survey, size_t index, const definition *shape,
                           const char *table_name) {
    csv_column *column = &survey->columns[index];
    size_t count = declared_columns(shape);
    int stored = stored_column_of(shape, (int)index);
    column->target = stored < 0 ? shape->column_count : (size_t)stored;
    if (index >= count) column->target = CSV_NO_COLUMN;
    if (survey->width < count || (column->target == CSV_NO_COLUMN && !csv_is_void(survey, index)))
        fail(survey->conn, SQLITE_ERROR,
             "the data has %d column%s and no header to name them, and %s has %d",
             (int)survey->width, survey->width == 1 ? "" : "s", table_name, (int)count);
    if (column->target == CSV_NO_COLUMN) return;
    sqlite3_free(column->name);
    column->name = format_text(survey->conn, "%s", csv_target(shape, column->target).name);
}

bool csv_match_types(csv_survey *survey, const definition *shape, const char *table_name) {
    for (size_t i = 0; i < survey->width && !failed(survey->conn); i++) {
        csv_column *column = &survey->columns[i];
        (survey->heading.is_header ? match_name : match_position)(survey, i, shape, table_name);
        if (column->target == CSV_NO_COLUMN) continue;
        column->type = csv_target(shape, column->target).type;
        /* The survey of a column stops at a word, so its spelling could not be settled. */
        if (is_numeric(column) && column->kinds & CSV_ONLY(CSV_WORD))
            refuse(survey, column, CSV_ONLY(CSV_WORD),
                   "is not a number: if it stands for a missing value, name it with null=");
    }
    if (!failed(survey->conn)) settle_spellings(survey);
    return !failed(survey->conn);
}
