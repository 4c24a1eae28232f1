#include "import/survey.h"

#include <string.h>

#include "import/phrase.h"

enum {
    /* SQLite counts these against its limit in the arguments of a virtual table. */
    COLUMNS_KEPT_BACK = 6
};

/* Files that have been joined have a header each. But a row of words may equal the header. */
static bool repeats_header(const csv_survey *survey, const csv_row *row) {
    const csv_heading *heading = &survey->heading;
    unsigned keeps = survey->options->keeps_repeats;
    if (!heading->is_header || keeps == CSV_YES) return false;
    for (size_t i = 0; i + heading->has_row_names < survey->width; i++) {
        const char *title = survey->columns[i + heading->has_row_names].title;
        seq_text text = i < row->count ? row->cells[i] : csv_text("");
        if (text.size == 0
                ? title != NULL
                : !title || text.bytes[0] != title[0] || seq_text_compare(text, csv_text(title)))
            return false;
    }
    if (keeps == CSV_NO || heading->is_over_values || heading->has_row_names) return true;
    if (survey->width > 1)
        fail(survey->conn, SQLITE_ERROR,
             "line %llu may be a row, or the header again: give repeats=keep or repeats=skip",
             row->line);
    return false;
}

static void refuse_width(const csv_survey *survey, const csv_row *row, size_t extent) {
    seq_text last = row->cells[extent - 1];
    bool stands_apart = survey->rows > 0 && (survey->after_gap || row->text.bytes[0] == '#');
    if (stands_apart && extent > 1 && row->text.bytes[0] != '#' &&
        !(csv_judge(survey->options, last).kinds & CSV_VALUES))
        csv_refuse_second_header(survey->conn, row->line, survey->rows, "");
    const char *advice = "mend it, or give fill=1 for NULL in the rest";
    if (survey->rows > 0)
        advice = "mend it, or give fill=1 for NULL in the rest, or rows=%llu to stop before it";
    else if (row->count == 1 && !survey->options->separator)
        advice = "mend it, or give fill=1 for NULL in the rest, or separator=none";
    if (extent > survey->width) advice = "quote any cell that holds the separator";
    if (stands_apart && (extent == 1 || row->text.bytes[0] == '#'))
        advice = "give rows=%llu to stop before it";
    fail(survey->conn, SQLITE_ERROR,
         "line %llu has %d cell%s, but line %llu has %d, and it ends at %z: %z", row->line,
         (int)row->count, row->count == 1 ? "" : "s", survey->heading.line, (int)survey->width,
         describe_text(last), sqlite3_mprintf(advice, survey->rows));
}

/* A row that is empty is none, unless its cells are written out as "". */
static bool is_data(csv_survey *survey, const csv_row *row) {
    size_t extent = csv_extent(row);
    if (extent == 0) {
        survey->after_gap = true;
        return row->quoted >= survey->width;
    }
    if (SEQ_UNLIKELY(row->count != survey->width || row->flaw)) {
        if (row->text.bytes[0] == '#' && (row->count == 1 || csv_is_remark(row))) return false;
        csv_refuse_flaw(&survey->splitter);
        if (repeats_header(survey, row) && extent < survey->width) return false;
        if (extent > survey->width || row->count < survey->least_width)
            refuse_width(survey, row, extent);
    }
    const char *title = survey->columns->title;
    bool differs = survey->heading.has_row_names || (title && *title != *row->cells->bytes);
    return (differs || !repeats_header(survey, row)) && !failed(survey->conn);
}

bool csv_next_row(csv_survey *survey) {
    const csv_row *row = &survey->splitter.row;
    bool is_enough = survey->options->has_rows && survey->rows == survey->options->rows;
    while (csv_split(&survey->splitter)) {
        if (!is_enough && row->line < survey->splitter.footer_line && is_data(survey, row)) {
            survey->rows++;
            return true;
        }
        survey->skipped_lines += row->lines;
    }
    return false;
}

void csv_go_to_data(csv_survey *survey) {
    csv_splitter *splitter = &survey->splitter;
    csv_skip_to(splitter, survey->heading.line);
    if (survey->heading.is_header) csv_split(splitter);
    splitter->holds = survey->after_gap = false;
    survey->rows = 0;
    survey->skipped_lines = survey->heading.line - 1;
    for (csv_count left = survey->options->units; left > 0 && csv_split(splitter);) {
        survey->skipped_lines += splitter->row.lines;
        left -= csv_extent(&splitter->row) > 0;
    }
}

static void read_heading(csv_survey *survey, const csv_sample *sample) {
    connection *conn = survey->conn;
    const csv_heading *heading = &survey->heading;
    const csv_row *row = &survey->splitter.row;
    csv_refuse_flaw(&survey->splitter);
    size_t most =
        (size_t)SEQ_MAX(sqlite3_limit(conn->db, SQLITE_LIMIT_COLUMN, -1) - COLUMNS_KEPT_BACK, 1);
    /* Separators that end every row make no columns. */
    bool reads_on = !survey->options->has_rows || survey->options->rows > 0;
    size_t width = row->count < most && reads_on && sample->end > sample->rows + 1
                       ? row->count
                       : SEQ_MAX(csv_extent(row), SEQ_MIN(row->count, sample->fit.used));
    if ((width += heading->has_row_names) > most)
        fail(conn, SQLITE_TOOBIG, "line %llu has %d columns, over SQLite's limit of %d", row->line,
             (int)width, (int)most);
    survey->columns = failed(conn) ? NULL : allocate_zeroed(conn, width, sizeof *survey->columns);
    if (!survey->columns) return;
    survey->width = width;
    if (survey->options->fills != CSV_YES)
        survey->least_width = heading->is_header ? csv_extent(row) + heading->has_row_names : width;
    for (size_t i = heading->has_row_names; i < width && heading->is_header; i++) {
        seq_text title = row->cells[i - heading->has_row_names];
        if (title.size > 0)
            survey->columns[i].title = format_text(conn, "%.*s", (int)title.size, title.bytes);
    }
}

bool csv_survey_take(csv_survey *survey, csv_input *input) {
    connection *conn = survey->conn;
    survey->notes = sqlite3_str_new(NULL);
    csv_splitter_start(&survey->splitter, input, survey->options);
    csv_sample *sample = allocate(conn, 1, sizeof *sample);
    if (!failed(conn) && csv_find_separator(&survey->splitter, sample) &&
        sample->end == sample->rows)
        fail(conn, SQLITE_ERROR, "the data has no header and no rows");
    if (!failed(conn)) survey->heading = csv_find_heading(sample, survey->shape);
    if (!failed(conn)) read_heading(survey, sample);
    sqlite3_free(sample);
    if (!failed(conn)) csv_name_columns(survey);
    if (!failed(conn)) csv_tally(survey);
    return !failed(conn);
}

void csv_survey_free(csv_survey *survey) {
    for (csv_column *column = survey->columns; survey->width > 0; survey->width--, column++) {
        sqlite3_free(column->title);
        sqlite3_free(column->name);
        for (size_t kind = 0; kind < CSV_KIND_COUNT; kind++)
            sqlite3_free(column->firsts[kind].shown);
    }
    sqlite3_free(survey->columns);
    sqlite3_free(sqlite3_str_finish(survey->notes));
    csv_splitter_free(&survey->splitter);
}
