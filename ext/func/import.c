/*
 * Functions that load delimited text.
 *
 * SQLite may evaluate a SELECT's call any number of times, and cannot undo it if the SELECT fails
 * later. So a call in a SELECT loads only a table that was new or empty when the statement came to
 * it, and each file only once. The INSERT form (vtab/command.h) needs neither rule.
 */
#include "import/import.h"

#include "base/json.h"
#include "func/scalar.h"
#include "rows/rowmap.h"
#include "runtime/hash.h"
#include "store/replication.h"
#include "vtab/command.h"

enum {
    HISTORY_KEY = -0x5e8 /* auxdata that lasts for one run of a statement, as in func/scalar.c */
};

/* A table that the statement has loaded, or one file of it. */
typedef struct deed {
    int64_t hash;     /* of the table's name; for a file, also of its data or its reader's name */
    uint64_t files;   /* of a table */
    uint64_t options; /* a hash */
    char *report;     /* of a file */
} deed;

static void free_history(void *deeds) {
    for (rowmap_cursor at = {0}; rowmap_at(deeds, at); rowmap_step(deeds, &at))
        sqlite3_free(((const deed *)(const void *)rowmap_at(deeds, at))->report);
    rowmap_clear(deeds);
    sqlite3_free(deeds);
}

/* Adds it if it is new. It lasts until another is added. NULL on failure. */
static deed *find_deed(const call *from, uint64_t hash) {
    rowmap *deeds = sqlite3_get_auxdata(from->context, HISTORY_KEY);
    if (!deeds && (deeds = allocate(from->conn, 1, sizeof *deeds))) {
        *deeds = rowmap_new(sizeof(deed));
        sqlite3_set_auxdata(from->context, HISTORY_KEY, deeds, free_history);
        deeds = sqlite3_get_auxdata(from->context, HISTORY_KEY);
    }
    if (!deeds) fail_memory(from->conn);
    if (failed(from->conn)) return NULL;
    deed *found = (void *)rowmap_find(deeds, (int64_t)hash);
    if (!found && (found = (void *)rowmap_insert(from->conn, deeds, (int64_t)hash)))
        *found = (deed){.hash = (int64_t)hash};
    return found;
}

/* `identity` is the data, or the reader's name. */
static void import_once(const call *from, csv_request *request, seq_text identity) {
    uint64_t table_hash = seq_hash(request->table.bytes, request->table.size, 0);
    uint64_t options = seq_hash(request->options.bytes, request->options.size, 0);
    deed *file = find_deed(from, table_hash)
                     ? find_deed(from, seq_hash(identity.bytes, identity.size, table_hash + 1))
                     : NULL;
    if (!file) return;
    if (file->report && file->options == options) {
        sqlite3_str_appendall(request->report, file->report);
        return;
    }
    deed *loaded = find_deed(from, table_hash);
    request->may_append = loaded->files > 0 && !file->report;
    csv_import(request);
    if (!failed(from->conn)) {
        loaded->files++;
        file->options = options;
        sqlite3_free(file->report);
        file->report = format_text(from->conn, "%s", sqlite3_str_value(request->report));
    } else if (request->may_append) {
        failure_locate(from->conn, "file %llu (those before it stay loaded)",
                       (unsigned long long)loaded->files + 1);
    }
}

static void import_from(const call *from, csv_input *input, seq_text identity) {
    connection *conn = from->conn;
    csv_request request = {input, .options = {"", 0}, .may_append = command_claim_call(conn)};
    request.on_conflict = request.may_append ? command_on_conflict(conn) : SQLITE_ABORT;
    if (!argument_text(from, 0, "table", &request.table))
        fail(conn, SQLITE_ERROR, "table must be a name, not NULL");
    argument_text(from, 2, "options", &request.options);
    if (!replication_permits_write(conn)) return;
    request.report = sqlite3_str_new(conn->db);
    if (request.may_append)
        csv_import(&request);
    else
        import_once(from, &request, identity);
    json_result(conn, from->context, request.report);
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
    import_from(from, &input, bytes);
}

static void sql_import_from(const call *from) {
    seq_text reader;
    if (!argument_text(from, 1, "reader", &reader)) {
        fail(from->conn, SQLITE_ERROR, "reader must be the name of a function, not NULL");
        return;
    }
    csv_input input = csv_input_of_reader(from->conn, reader);
    import_from(from, &input, reader);
    csv_input_close(&input);
}

const function import_functions[] = {
    {"seq_import", 2, 3, SQLITE_DIRECTONLY | SQLITE_RESULT_SUBTYPE, .run = sql_import},
    {"seq_import_from", 2, 3, SQLITE_DIRECTONLY | SQLITE_RESULT_SUBTYPE, .run = sql_import_from},
    {0}};
