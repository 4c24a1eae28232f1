/* Functions that load delimited text. */
#include "import/import.h"

#include "base/json.h"
#include "func/scalar.h"
#include "store/replication.h"

static void import_from(const call *from, csv_input *input) {
    connection *conn = from->conn;
    seq_text table_name;
    seq_text list = {"", 0};
    csv_options options;
    if (!argument_text(from, 0, "table", &table_name))
        fail(conn, SQLITE_ERROR, "table must be a name, not NULL");
    argument_text(from, 2, "options", &list);
    if (!replication_permits_write(conn) || !csv_options_parse(conn, list, &options)) return;
    sqlite3_str *report = sqlite3_str_new(conn->db);
    csv_import(input, table_name, &options, report);
    json_result(conn, from->context, report);
}

/* It would load as a header with no rows. */
static bool is_file_name(seq_text text) {
    static const char *const endings[] = {".csv", ".tsv", ".txt", ".gz"};
    for (size_t i = 0; i < SEQ_COUNT_OF(endings); i++) {
        size_t size = strlen(endings[i]);
        if (text.size > size &&
            seq_text_is((seq_text){text.bytes + text.size - size, size}, endings[i]))
            return !memchr(text.bytes, '\n', text.size) && !memchr(text.bytes, '\r', text.size);
    }
    return false;
}

static void sql_import(const call *from) {
    sqlite3_value *data = from->argv[1];
    int type = sqlite3_value_type(data);
    seq_text bytes = {0};
    if (type == SQLITE_TEXT) {
        bytes = value_text(from->conn, data);
        if (is_file_name(bytes))
            fail(from->conn, SQLITE_ERROR,
                 "data is the content of a file, not its name: write readfile(%z)",
                 describe_text(bytes));
    } else if (type == SQLITE_BLOB) {
        bytes.size = (size_t)sqlite3_value_bytes(data);
        bytes.bytes = sqlite3_value_blob(data);
        if (!bytes.bytes && bytes.size > 0) fail_memory(from->conn);
    } else {
        fail(from->conn, SQLITE_ERROR, "data must be a blob or text, not %z%s",
             describe_value(data),
             type == SQLITE_NULL ? " (readfile() gives NULL for a file that it cannot read)" : "");
    }
    csv_input input = csv_input_of_bytes(from->conn, bytes);
    import_from(from, &input);
}

static void sql_import_from(const call *from) {
    seq_text reader;
    if (!argument_text(from, 1, "reader", &reader)) {
        fail(from->conn, SQLITE_ERROR, "reader must be the name of a function, not NULL");
        return;
    }
    csv_input input = csv_input_of_reader(from->conn, reader);
    import_from(from, &input);
    csv_input_close(&input);
}

const function import_functions[] = {
    {"seq_import", 2, 3, SQLITE_DIRECTONLY | SQLITE_RESULT_SUBTYPE, .run = sql_import},
    {"seq_import_from", 2, 3, SQLITE_DIRECTONLY | SQLITE_RESULT_SUBTYPE, .run = sql_import_from},
    {0}};
