#include "import/import.h"

#include <string.h>

#include "base/json.h"
#include "import/appender.h"
#include "import/survey.h"

typedef struct job {
    probe_filler filler; /* first, so that it leads back here */
    const csv_request *request;
    csv_options options;
    csv_survey survey;
    /* Under OR FAIL, the failure that waits until the statement has kept the earlier rows. */
    int late_code;
    char *late_message;
} job;

/* ---- The report ---- */

static void append_member(sqlite3_str *out, const char *before, const char *text) {
    cell value = text ? text_cell((seq_text){text, strlen(text)}) : (cell){0};
    sqlite3_str_appendall(out, before);
    json_append(out, &value);
}

static void write_report(csv_survey *survey, const definition *shape, sqlite3_str *out) {
    sqlite3_str_appendf(out, "{\"rows\":%llu,\"columns\":[", survey->rows);
    const char *opening = "{\"name\":";
    for (size_t i = 0; i < survey->width; i++) {
        const csv_column *column = &survey->columns[i];
        if (column->target == CSV_NO_COLUMN) continue;
        append_member(out, opening, csv_target(shape, column->target).name);
        append_member(out, ",\"type\":", column_type_name(column->type));
        sqlite3_str_appendall(out, "}");
        opening = ",{\"name\":";
    }
    append_member(out, "],\"encoding\":", survey->splitter.decoder.encoding);
    int separator = survey->splitter.separator;
    const char single[] = {(char)separator, 0};
    append_member(out, ",\"separator\":",
                  separator == CSV_NO_SEPARATOR ? NULL : (separator == CSV_GAPS ? "  " : single));
    sqlite3_str_appendf(out, ",\"skipped_lines\":%llu", survey->skipped_lines);
    if (sqlite3_str_length(survey->notes) > 0)
        sqlite3_str_appendf(out, ",\"warnings\":[%s]", sqlite3_str_value(survey->notes));
    sqlite3_str_appendall(out, "}");
    /* It is made within the statement, which its failure must undo. */
    if (sqlite3_str_errcode(out) == SQLITE_TOOBIG)
        fail(survey->conn, SQLITE_TOOBIG, "the report would exceed SQLite's length limit");
    if (sqlite3_str_errcode(out) != SQLITE_OK) fail_memory(survey->conn);
}

/* ---- The two statements ---- */

static void fill_new(probe_filler *filler, store *shared) {
    job *work = (job *)filler;
    csv_load(&work->survey, shared, work->request->on_conflict);
    if (work->request->on_conflict == SQLITE_FAIL && failure_is_conflict(work->survey.conn))
        work->late_code = failure_take(work->survey.conn, &work->late_message);
    if (!failed(work->survey.conn))
        write_report(&work->survey, &shared->definition, work->request->report);
}

static void fill_existing(probe_filler *filler, store *shared) {
    job *work = (job *)filler;
    work->survey.shape = &shared->definition;
    if (!import_suits(shared)) return;
    if (!work->request->may_append && table_length(&shared->rows) > 0)
        fail(
            shared->rows.conn, SQLITE_ERROR,
            "%s has rows, and a SELECT loads only a new or empty table. If an earlier try has left "
            "them, drop it first. To add to them, write INSERT INTO %s VALUES (%z, ...)",
            shared->tables.name,
            work->request->input->reader ? "seq_import_from(name, reader)"
                                         : "seq_import(name, data)",
            describe_text(work->request->table));
    else if (csv_survey_take(&work->survey, work->request->input) &&
             csv_settle_types(&work->survey, shared->tables.name))
        fill_new(filler, shared);
}

static void create_table(job *work, const target *names) {
    connection *conn = work->request->input->conn;
    const csv_survey *survey = &work->survey;
    if (!csv_survey_take(&work->survey, work->request->input) ||
        !csv_settle_types(&work->survey, NULL))
        return;
    sqlite3_str *sql = sqlite3_str_new(NULL);
    for (size_t i = 0; i < survey->width; i++) {
        const csv_column *column = &survey->columns[i];
        if (column->target != CSV_NO_COLUMN)
            sqlite3_str_appendf(sql, "%s\"%w\" %s", column->target > 0 ? ", " : "", column->name,
                                column_type_name(column->type));
    }
    char *columns = sqlite3_str_finish(sql);
    work->filler.fill = fill_new;
    if (columns)
        probe_create(conn, names, columns, &work->filler);
    else
        fail_memory(conn);
    sqlite3_free(columns);
}

void csv_import(const csv_request *request) {
    connection *conn = request->input->conn;
    job work = {{fill_existing}, request, .survey = {.conn = conn, .options = &work.options}};
    dotted_name name = {0};
    target names;
    if (csv_options_parse(conn, request->options, &work.options) &&
        import_target(conn, request->table, &name, &names) &&
        !probe_append(conn, &names, &work.filler) && !failed(conn))
        create_table(&work, &names);
    if (work.late_code != SQLITE_OK) fail(conn, work.late_code, "%z", work.late_message);
    csv_survey_free(&work.survey);
    csv_options_free(&work.options);
    sqlite3_free(name.storage);
}
