/* Functions that describe, check and maintain. */
#include "base/json.h"
#include "func/scalar.h"
#include "func/upkeep/describe.h"
#include "store/check.h"
#include "store/replication.h"

static void sql_info(const call *from, source *column) {
    sqlite3_str *out = sqlite3_str_new(from->conn->db);
    describe_source(column, out);
    json_result(from->conn, from->context, out);
}

static void check_source(source *opened) {
    store *shared = opened->answer.shared;
    seq_error error;
    if (shared && opened->whole_table)
        store_check(shared, 0, shared->definition.column_count);
    else if (shared)
        store_check(shared, opened->column, opened->column + 1);
    else if (source_table(opened))
        core_ok(opened->conn, seq_check(opened->rows->view, &error), &error);
}

static void sql_check(const call *from) {
    connection *conn = from->conn;
    if (argument_is_null(from, 0)) return;
    source *opened = source_open(conn, from->argv[0], true);
    if (opened) check_source(opened);
    source_release(opened);
    /* Bytes that cannot be read are this function's answer. Anything else is still an error. */
    if (!failed(conn)) {
        sqlite3_result_text(from->context, "ok", -1, SQLITE_STATIC);
    } else if (failure_is_about_bytes(conn)) {
        sqlite3_result_text(from->context, conn->message, -1, SQLITE_TRANSIENT);
        failure_forget(conn);
    }
}

static void sql_optimize(const call *from) {
    connection *conn = from->conn;
    seq_text name;
    if (!argument_text(from, 0, "table", &name) || !replication_permits_write(conn)) return;
    /* A read transaction that stayed open could not wait for the write lock. */
    if (!sqlite3_get_autocommit(conn->db)) source_lock(conn, name);
    source *opened = source_open(conn, from->argv[0], true);
    if (!opened) return;
    store *shared = opened->answer.shared;
    if (shared) shared->references++;
    source_release(opened);
    if (!shared) {
        fail(conn, SQLITE_ERROR, "%z is not a seq table", describe_text(name));
        return;
    }
    probe_optimize(conn, shared);
    store_release(shared);
}

static void sql_version(const call *from) {
    sqlite3_result_text(from->context, SEQ_VERSION, -1, SQLITE_STATIC);
}

const function info_functions[] = {
    {"seq_info", 1, 1, SQLITE_RESULT_SUBTYPE, .query = sql_info, .kinds = SEQ_ANY_KIND},
    {"seq_check", 1, 1, .run = sql_check},
    {"seq_optimize", 1, 1, SQLITE_DIRECTONLY, .run = sql_optimize},
    {"seq_version", 0, 0, SQLITE_INNOCUOUS, .run = sql_version},
    {0}};
