/* The second reading of a file, which turns its rows into cells and adds them to a table. */
#include "base/number.h"
#include "dictionaries/date.h"
#include "import/calendar.h"
#include "import/numeral.h"
#include "import/survey.h"
#include "store/bulk.h"

typedef struct loader {
    csv_survey *survey;
    store *shared;
    cell *cells;                   /* for each target */
    char (*dates)[CSV_DATE_BYTES]; /* room for one in each column */
    int on_conflict;
    int64_t *doomed; /* room for the rows that one replaces */
    statement_time now;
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

static int64_t choose_rowid(const loader *load, doomed_rows *doomed) {
    store *shared = load->shared;
    const cell *key = &load->cells[shared->definition.column_count];
    if (key->type == CELL_NULL) return store_new_rowid(shared);
    if (!store_has_row(shared, key->integer)) return key->integer;
    if (load->on_conflict == SQLITE_REPLACE)
        doomed->rowids[doomed->count++] = key->integer;
    else
        fail(load->survey->conn, SQLITE_CONSTRAINT_PRIMARYKEY,
             "line %llu, column %s: another row has the key %lld", load->survey->splitter.row.line,
             shared->definition.key_name, (long long)key->integer);
    return key->integer;
}

/* As INSERT does. */
static void complete_row(loader *load) {
    store *shared = load->shared;
    connection *conn = load->survey->conn;
    for (size_t i = 0; i < shared->definition.column_count; i++) {
        const column_definition *declared = &shared->definition.columns[i];
        if (load->cells[i].type == CELL_NULL)
            load->cells[i] = column_default(conn, declared, &load->now);
        if (declared->not_null && load->cells[i].type == CELL_NULL)
            fail(conn, SQLITE_CONSTRAINT_NOTNULL,
                 "line %llu, column %s: it is NOT NULL, and has no value",
                 load->survey->splitter.row.line, declared->name);
    }
}

static void add_row(const loader *load) {
    if (!store_prepare_change(load->shared)) return;
    doomed_rows doomed = {load->doomed, 0};
    int64_t rowid = choose_rowid(load, &doomed);
    unique_enforce(load->shared, load->cells, NULL, load->on_conflict == SQLITE_REPLACE, &doomed);
    if (!failed(load->survey->conn))
        store_change(load->shared, doomed.rowids, doomed.count, rowid, load->cells);
}

/* Passes over a row that has broken a constraint, if the statement says so. */
static void refuse_row(const loader *load, bulk *many) {
    connection *conn = load->survey->conn;
    if (!failure_is_conflict(conn)) return;
    if (load->on_conflict == SQLITE_IGNORE) {
        failure_forget(conn);
        if (many) bulk_skip(many);
    } else if (sqlite3_strglob("line *", conn->message) != 0) {
        failure_locate(conn, "line %llu", load->survey->splitter.row.line);
    }
}

static bool gives_rowids(const csv_survey *survey, const definition *shape) {
    for (size_t i = 0; i < survey->width; i++)
        if (survey->columns[i].target == shape->column_count) return true;
    return false;
}

/* Rows that are still being collected can be neither replaced nor kept after a failure. */
static bool suits_bulk(const loader *load) {
    const definition *shape = &load->shared->definition;
    return !gives_rowids(load->survey, shape) && load->on_conflict != SQLITE_FAIL &&
           (load->on_conflict != SQLITE_REPLACE || shape->unique_count == 0);
}

void csv_load(csv_survey *survey, store *shared, int on_conflict) {
    connection *conn = survey->conn;
    size_t count = shared->definition.column_count + 1;
    loader load = {survey,
                   shared,
                   allocate_zeroed(conn, count, sizeof *load.cells),
                   allocate(conn, count, sizeof *load.dates),
                   on_conflict,
                   .doomed = allocate(conn, shared->definition.unique_count + 1, sizeof(int64_t))};
    bulk many = {0};
    bool in_bulk = !failed(conn) && suits_bulk(&load) && bulk_start(&many, shared, survey->rows);
    csv_splitter_rewind(&survey->splitter);
    unsigned long long added = 0;
    for (csv_go_to_data(survey); csv_next_row(survey);) {
        read_row(&load);
        complete_row(&load);
        if (!failed(conn) && in_bulk)
            bulk_add(&many, load.cells);
        else if (!failed(conn))
            add_row(&load);
        added += !failed(conn);
        if (failed(conn)) refuse_row(&load, in_bulk ? &many : NULL);
        if (failed(conn)) break;
    }
    survey->rows = added;
    bulk_free(&many);
    sqlite3_free(load.cells);
    sqlite3_free(load.dates);
    sqlite3_free(load.doomed);
}
