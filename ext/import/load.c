/* The second reading of a file, which turns its rows into cells and adds them to a table. */
#include "base/number.h"
#include "dictionaries/date.h"
#include "import/appender.h"
#include "import/calendar.h"
#include "import/numeral.h"
#include "import/survey.h"

typedef struct loader {
    csv_survey *survey;
    cell *cells;                   /* for each target */
    char (*dates)[CSV_DATE_BYTES]; /* room for one in each column */
} loader;

/* ---- Cells. Each function returns false if the text is not of its type. ---- */

static bool read_integer(const csv_column *column, seq_text text, cell *value) {
    csv_numeral numeral;
    *value = integer_cell(seq_text_is(text, "true"));
    return value->integer || seq_text_is(text, "false") ||
           (csv_numeral_parse(text, column->reading, &numeral) &&
            decimal_integer(&numeral.number, &value->integer));
}

static bool read_real(const csv_column *column, seq_text text, cell *value) {
    csv_numeral numeral;
    if (!csv_numeral_parse(text, column->reading, &numeral)) return false;
    double real = csv_numeral_real(&numeral);
    *value = column->type == COLUMN_REAL ? real_cell(real) : numeric_cell(real);
    int64_t written;
    int64_t held;
    /* NUMERIC gives whole numbers back as integers, so it must not round one. */
    return column->type == COLUMN_REAL || numeral.number.is_real ||
           !decimal_integer(&numeral.number, &written) ||
           (real_is_integer(real, &held) && held == written);
}

static bool read_date(const csv_column *column, seq_text text, char *room, cell *value) {
    csv_date date;
    *value = text_cell(text);
    if (seq_is_date(text)) return true;
    if (!csv_date_parse(text, &date)) return false;
    *value = text_cell((seq_text){room, csv_date_write(&date, column->reading, room)});
    return value->size > 0;
}

static SEQ_NOINLINE cell read_slowly(const loader *load, const csv_column *column, seq_text text) {
    const csv_survey *survey = load->survey;
    bool is_real = type_is_real(column_cell_type(column->type));
    cell value;
    text = text_trim(text);
    if (csv_is_empty(survey->options, text)) return (cell){0};
    if (column_holds_dates(column->type)
            ? read_date(column, text, load->dates[column->target], &value)
        : is_real ? read_real(column, text, &value)
                  : column->type != COLUMN_BLOB && read_integer(column, text, &value))
        return value;
    unsigned kinds = csv_judge(survey->options, text).kinds;
    if (kinds == CSV_INFINITY && is_real)
        return key_cell(column_cell_type(column->type),
                        text.bytes[0] == '-' ? -SEQ_INFINITE_KEY : SEQ_INFINITE_KEY);
    if (kinds != CSV_MISSING)
        fail(survey->conn, SQLITE_CONSTRAINT_DATATYPE,
             "line %llu, column %s: %z cannot be stored as %s%s%z", survey->splitter.row.line,
             column->name, describe_text(text), column_type_name(column->type),
             kinds & CSV_VALUES ? "" : ", but may stand for a missing value: give null=",
             kinds & CSV_VALUES ? NULL : describe_text(text));
    return (cell){0};
}

static inline cell read_cell(const loader *load, const csv_column *column, seq_text text) {
    int64_t integer;
    if (csv_is_empty(load->survey->options, text)) return (cell){0};
    if (column->type == COLUMN_TEXT) return text_cell(text);
    if (column->type == COLUMN_INTEGER && csv_plain_integer(text, &integer))
        return integer_cell(integer);
    if (column_holds_dates(column->type) &&
        (column->kinds | CSV_EMPTY | CSV_HAS_TIME) == (CSV_ISO_DATE | CSV_EMPTY | CSV_HAS_TIME))
        return text_cell(text);
    return read_slowly(load, column, text);
}

/* ---- Rows ---- */

static void read_row(const loader *load) {
    const csv_survey *survey = load->survey;
    const csv_row *row = &survey->splitter.row;
    for (size_t i = 0; i < survey->width; i++) {
        const csv_column *column = &survey->columns[i];
        if (column->target != CSV_NO_COLUMN)
            load->cells[column->target] =
                i < row->count ? read_cell(load, column, row->cells[i]) : (cell){0};
    }
}

static bool gives_rowids(const csv_survey *survey, const definition *shape) {
    for (size_t i = 0; i < survey->width; i++)
        if (survey->columns[i].target == shape->column_count) return true;
    return false;
}

void csv_load(csv_survey *survey, store *shared, int on_conflict) {
    const definition *shape = &shared->definition;
    appender rows = {shared, on_conflict, .unit = "line"};
    appender_start(&rows, gives_rowids(survey, shape), survey->rows);
    loader load = {survey, rows.cells,
                   allocate(survey->conn, shape->column_count + 1, sizeof *load.dates)};
    csv_splitter_rewind(&survey->splitter);
    for (csv_go_to_data(survey); !failed(survey->conn) && csv_next_row(survey);) {
        read_row(&load);
        appender_add(&rows, survey->splitter.row.line);
    }
    survey->rows = rows.added;
    appender_finish(&rows);
    sqlite3_free(load.dates);
}
