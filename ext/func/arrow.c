/* What a package needs for Arrow: seq_batches, seq_spellings and seq_import_batches. */
#include "arrow/export.h"
#include "arrow/load.h"
#include "arrow/spellings.h"
#include "func/scalar.h"
#include "func/tvf.h"
#include "import/appender.h"
#include "store/replication.h"
#include "vtab/command.h"

typedef struct batches_cursor {
    tvf_cursor base;
    arrow_export job;
} batches_cursor;

static void batches_next(tvf_cursor *base) {
    arrow_export *job = &((batches_cursor *)base)->job;
    base->at++;
    base->done = !source_follow(base->sources[0].opened, &job->source) || !arrow_export_next(job);
}

static bool read_exported_fields(const call *from, const source *whole, arrow_fields *fields) {
    seq_text text;
    if (!argument_text(from, 1, "fields", &text)) return false;
    json_reader json = json_open(from->conn, text);
    if (arrow_fields_read(&json, fields)) json_end(&json);
    json_finish(&json);
    for (size_t i = 0; i < fields->count && !failed(from->conn); i++) {
        arrow_field *field = &fields->items[i];
        source_column(whole, (seq_text){field->name, strlen(field->name)}, &field->column);
    }
    return !failed(from->conn);
}

static void batches_start(tvf_cursor *base, const call *from) {
    arrow_export *job = &((batches_cursor *)base)->job;
    source *whole = base->sources[0].opened;
    arrow_export_free(job);
    bool is_listed = !argument_is_null(from, 2);
    if (is_listed && sqlite3_value_type(from->argv[2]) != SQLITE_BLOB)
        fail(from->conn, SQLITE_ERROR, "rowids must be a blob, not %z",
             describe_value(from->argv[2]));
    if (!read_exported_fields(from, whole, &job->fields) || !source_table(whole) ||
        (whole->answer.shared && !import_suits(whole->answer.shared)))
        return;
    cell blob = is_listed ? value_blob(from->conn, from->argv[2]) : (cell){0};
    seq_text rowids = cell_text(&blob);
    arrow_export_start(job, whole->rows, is_listed ? &rowids : NULL);
    base->at = 0;
    if (!failed(from->conn)) batches_next(base);
}

static cell_type batches_key_type(const tvf_cursor *base) {
    (void)base;
    return CELL_BLOB;
}

static void batches_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const arrow_export *job = &((batches_cursor *)base)->job;
    if (column == 0)
        sqlite3_result_blob64(context, job->out.bytes, job->out.size, SQLITE_TRANSIENT);
    else
        sqlite3_result_int(context, job->is_ascii);
}

static void batches_close(tvf_cursor *base) {
    arrow_export_free(&((batches_cursor *)base)->job);
}

const tvf batches_function = {.name = "seq_batches",
                              .columns = "batch, is_ascii",
                              .column_count = 2,
                              .arguments = {"table", "fields", "rowids"},
                              .required_arguments = 2,
                              .source_count = 1,
                              .takes_table = true,
                              .has_own_order = true,
                              .key_type = batches_key_type,
                              .cost = {.rows = 100, .start = 100, .each = 10000},
                              .cursor_size = sizeof(batches_cursor),
                              .start = batches_start,
                              .next = batches_next,
                              .position = tvf_kept_place,
                              .column = batches_column,
                              .close = batches_close};

static void sql_spellings(const call *from, source *column) {
    if (source_type(column) != CELL_TEXT) return;
    sqlite3_str *out = sqlite3_str_new(from->conn->db);
    if (spellings_write(column->rows, column->column, out))
        json_result(from->conn, from->context, out);
    else
        sqlite3_free(sqlite3_str_finish(out));
}

/* SQLite may evaluate a SELECT's call twice, and the reader gives each batch only once. */
static void sql_import_batches(const call *from) {
    connection *conn = from->conn;
    csv_request request = {0};
    seq_text reader = {0};
    if (!command_claim_call(conn))
        fail(conn, SQLITE_ERROR, "write INSERT INTO seq_import_batches VALUES (...)");
    else if (!argument_text(from, 0, "table", &request.table) ||
             !argument_text(from, 1, "reader", &reader) ||
             !argument_text(from, 2, "options", &request.options))
        fail(conn, SQLITE_ERROR, "no argument may be NULL");
    else if ((request.on_conflict = command_on_conflict(conn)) == SQLITE_FAIL)
        fail(conn, SQLITE_ERROR, "it loads all rows or none, so it does not take OR FAIL");
    if (failed(conn) || !replication_permits_write(conn)) return;
    csv_input input = csv_input_of_reader(conn, reader);
    request.input = &input;
    request.report = sqlite3_str_new(conn->db);
    if (!failed(conn)) arrow_import(&request);
    csv_input_close(&input);
    json_result(conn, from->context, request.report);
}

const function arrow_functions[] = {
    {"seq_spellings", 1, 1, SQLITE_RESULT_SUBTYPE, .query = sql_spellings},
    {"seq_import_batches", 3, 3, SQLITE_DIRECTONLY | SQLITE_RESULT_SUBTYPE,
     .run = sql_import_batches},
    {0}};
