#include "import/survey.h"

#include <string.h>

#include "base/json.h"
#include "base/limit.h"
#include "import/names.h"
#include "import/sniff.h"

enum {
    /* SQLite counts these against its limit in the arguments of a virtual table. */
    COLUMNS_KEPT_BACK = 6
};

void csv_warn(csv_survey *survey, char *message) {
    if (!message) {
        fail_memory(survey->conn);
        return;
    }
    if (sqlite3_str_length(survey->warnings) > 0) sqlite3_str_appendall(survey->warnings, ",");
    cell text = text_cell((seq_text){message, strlen(message)});
    json_append(survey->warnings, &text);
    if (sqlite3_str_errcode(survey->warnings) != SQLITE_OK) fail_memory(survey->conn);
    sqlite3_free(message);
}

/* ---- Rows ---- */

/* Files that have been joined have a header each. But a lone column of words may hold its own name.
 */
static bool repeats_header(const csv_survey *survey, const csv_row *row) {
    if (!survey->heading.is_header || (survey->width == 1 && !survey->heading.is_over_values))
        return false;
    for (size_t i = 0; i < survey->width; i++) {
        const char *title = survey->columns[i].title ? survey->columns[i].title : "";
        seq_text text = i < row->count ? row->cells[i] : (seq_text){"", 0};
        if ((text.size > 0 && text.bytes[0] != title[0]) || text.size != strlen(title) ||
            memcmp(text.bytes, title, text.size) != 0)
            return false;
    }
    return true;
}

static void refuse_width(csv_survey *survey, const csv_row *row) {
    bool is_long = row->count > survey->width;
    fail(survey->conn, SQLITE_ERROR,
         "line %llu has %d cell%s, but line %llu has %d, and %s %z: %s, or give %s",
         (unsigned long long)row->line, (int)row->count, row->count == 1 ? "" : "s",
         (unsigned long long)survey->heading.line, (int)survey->width,
         is_long ? "nothing above" : "it ends at", describe_text(row->cells[csv_extent(row) - 1]),
         is_long ? "quote any cell that holds the separator" : "mend it",
         is_long ? "separator= or skip="
                 : "fill=1 for NULL in the rest, or rows= to stop before it");
}

static bool is_data(csv_survey *survey, const csv_row *row) {
    if (SEQ_UNLIKELY(row->count != survey->width || row->flaw)) {
        if (row->is_comment && (row->count == 1 || csv_is_remark(&survey->splitter))) return false;
        size_t extent = csv_extent(row);
        if (row->flaw)
            fail(survey->conn, SQLITE_ERROR, "line %llu: %s", (unsigned long long)row->line,
                 row->flaw);
        else if (extent > survey->width || (extent > 0 && row->count < survey->least_width))
            refuse_width(survey, row);
    }
    return csv_extent(row) > 0 && !repeats_header(survey, row) && !failed(survey->conn);
}

bool csv_next_row(csv_survey *survey) {
    const csv_row *row = &survey->splitter.row;
    bool is_enough = survey->options->has_rows && survey->rows == survey->options->rows;
    while (csv_split(&survey->splitter)) {
        if (!is_enough && is_data(survey, row)) {
            survey->rows++;
            return true;
        }
        survey->skipped_lines += row->lines;
    }
    return false;
}

static void go_to_data(csv_survey *survey) {
    csv_skip_to(&survey->splitter, survey->heading.line);
    if (survey->heading.is_header) csv_split(&survey->splitter);
    survey->splitter.holds = false;
    survey->rows = 0;
    survey->skipped_lines = survey->heading.line - 1;
}

void csv_survey_rewind(csv_survey *survey) {
    csv_splitter_rewind(&survey->splitter);
    go_to_data(survey);
}

/* ---- Columns ---- */

static void read_heading(csv_survey *survey, const csv_sample *sample) {
    connection *conn = survey->conn;
    const csv_row *row = &survey->splitter.row;
    csv_skip_to(&survey->splitter, survey->heading.line);
    if (!csv_split(&survey->splitter)) return;
    if (row->flaw)
        fail(conn, SQLITE_ERROR, "line %llu: %s", (unsigned long long)row->line, row->flaw);
    /* Separators that end every row make no columns. */
    size_t width = SEQ_MAX(csv_extent(row), SEQ_MIN(row->count, sample->used));
    int most = sqlite3_limit(conn->db, SQLITE_LIMIT_COLUMN, -1) - COLUMNS_KEPT_BACK;
    most = SEQ_MAX(most, 1);
    if (row->count <= (size_t)most) width = row->count;
    if (width > (size_t)most)
        fail(conn, SQLITE_TOOBIG, "line %llu has %d columns, over SQLite's limit of %d",
             (unsigned long long)row->line, (int)width, most);
    survey->columns = failed(conn) ? NULL : allocate_zeroed(conn, width, sizeof *survey->columns);
    if (!survey->columns) return;
    survey->width = width;
    if (survey->options->has_rows && survey->options->rows == 0) survey->sure_width = sample->used;
    if (!survey->options->fills)
        survey->least_width = survey->heading.is_header ? csv_extent(row) : width;
    for (size_t i = 0; i < width; i++) {
        survey->columns[i].type = COLUMN_TEXT;
        if (survey->heading.is_header && row->cells[i].size > 0)
            survey->columns[i].title =
                format_text(conn, "%.*s", (int)row->cells[i].size, row->cells[i].bytes);
    }
}

bool csv_is_void(const csv_survey *survey, size_t index) {
    if (index < survey->sure_width) return false;
    size_t end = survey->heading.is_header ? index + 1 : survey->width;
    for (size_t i = index; i < end; i++)
        if (survey->columns[i].title || survey->columns[i].kinds & ~CSV_ONLY(CSV_EMPTY))
            return false;
    return survey->heading.is_header || index > 0;
}

static SEQ_NOINLINE void note_kind(csv_survey *survey, csv_column *column, csv_kind kind,
                                   seq_text text) {
    column->kinds |= CSV_ONLY(kind);
    column->firsts[kind] = (csv_example){survey->splitter.row.line, describe_text(text)};
    if (!column->firsts[kind].shown) fail_memory(survey->conn);
}

static void survey_row(csv_survey *survey, const csv_row *row) {
    size_t count = SEQ_MIN(row->count, survey->width);
    for (size_t i = 0; i < count; i++) {
        csv_column *column = &survey->columns[i];
        seq_text text = row->cells[i];
        if (SEQ_UNLIKELY(text.size > MAX_WORD_BYTES))
            fail(survey->conn, SQLITE_TOOBIG,
                 "line %llu, column %s: a cell has at most %d bytes, not %d",
                 (unsigned long long)row->line, column->name, MAX_WORD_BYTES, (int)text.size);
        /* A word settles the type. Values that soon follow it are still worth a warning. */
        if (column->kinds & CSV_ONLY(CSV_WORD) && survey->rows > CSV_SAMPLE_ROWS) continue;
        csv_kind kind = csv_kind_of(survey->options, text, &column->has_time);
        if (!(column->kinds & CSV_ONLY(kind))) note_kind(survey, column, kind, text);
    }
}

/* Whether a row starts as a spreadsheet's sum does. */
static bool is_total(const csv_row *row) {
    static const char *const labels[] = {"total", "totals", "grand total", "sum",
                                         "summe", "gesamt", "totaal",      "totale"};
    const seq_text *first = row->cells;
    while (first->size == 0) first++;
    char letter = (char)(first->bytes[0] | ' ');
    if (letter != 't' && letter != 's' && letter != 'g') return false;
    seq_text label = {first->bytes, first->size - (first->bytes[first->size - 1] == ':')};
    for (size_t i = 0; i < SEQ_COUNT_OF(labels); i++)
        if (seq_text_is(label, labels[i])) return true;
    return false;
}

static void survey_rows(csv_survey *survey) {
    const csv_row *row = &survey->splitter.row;
    unsigned long long total_row = 0;
    unsigned long long total_line = 0;
    while (csv_next_row(survey)) {
        survey_row(survey, row);
        if (total_row > 0 || !is_total(row)) continue;
        total_row = survey->rows;
        total_line = row->line;
    }
    unsigned kinds = 0;
    for (size_t i = 0; i < survey->width; i++) kinds |= survey->columns[i].kinds;
    if (total_row == survey->rows && total_row > 2 && kinds & CSV_NUMBERS &&
        !survey->options->has_rows)
        fail(
            survey->conn, SQLITE_ERROR,
            "line %llu looks like a total: give rows=%llu to leave it out, or rows=%llu to load it",
            total_line, total_row - 1, total_row);
}

bool csv_survey_take(csv_survey *survey, csv_input *input, const csv_options *options,
                     const definition *shape) {
    connection *conn = input->conn;
    *survey = (csv_survey){.conn = conn, .options = options, .warnings = sqlite3_str_new(NULL)};
    csv_splitter_start(&survey->splitter, input, options->encoding);
    csv_sample *sample = allocate(conn, 1, sizeof *sample);
    if (!failed(conn) && csv_sniff(&survey->splitter, options, sample) && sample->count == 0)
        fail(conn, SQLITE_ERROR, "the data has no header and no rows");
    if (!failed(conn))
        survey->heading = csv_find_heading(&survey->splitter, options, sample, shape);
    if (!failed(conn)) read_heading(survey, sample);
    sqlite3_free(sample);
    if (failed(conn)) return false;
    csv_name_columns(survey, shape);
    go_to_data(survey);
    survey_rows(survey);
    return !failed(conn);
}

void csv_survey_free(csv_survey *survey) {
    if (!survey->conn) return;
    for (size_t i = 0; i < survey->width; i++) {
        csv_column *column = &survey->columns[i];
        sqlite3_free(column->title);
        sqlite3_free(column->name);
        for (size_t kind = 0; kind < CSV_KIND_COUNT; kind++)
            sqlite3_free(column->firsts[kind].shown);
    }
    sqlite3_free(survey->columns);
    sqlite3_free(sqlite3_str_finish(survey->warnings));
    csv_splitter_free(&survey->splitter);
}
