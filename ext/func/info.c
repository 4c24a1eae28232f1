/* Functions that describe, check, tune and maintain. */
#include "base/json.h"
#include "func/describe.h"
#include "func/scalar.h"
#include "io/cache.h"
#include "store/check.h"
#include "store/permuted.h"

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
    if (!argument_text(from, 0, "table", &name)) return;
    source *opened = source_open(conn, from->argv[0], true);
    if (!opened) return;
    store *shared = opened->answer.shared;
    if (shared) shared->references++;
    /* A read transaction that stayed open could not wait for the write lock. */
    source_release(opened);
    if (!shared) {
        fail(conn, SQLITE_ERROR, "%z is not a seq table", describe_text(name));
        return;
    }
    probe_optimize(conn, shared);
    store_release(shared);
}

enum {
    MAX_THREADS = 2 /* that a build can use */
};

static void set_cache_bytes(connection *conn, uint64_t bytes) {
    if (bytes < seq_cache_budget(conn->cache)) {
        for (store *shared = conn->stores; shared; shared = shared->next)
            table_drop_shortcuts(&shared->rows);
        stored_blobs_trim(conn, 0);
        permuted_trim(conn, 0);
        for (stored_blob *blob = conn->blobs; blob; blob = blob->next)
            table_drop_shortcuts(&blob->rows);
    }
    seq_cache_set_budget(conn->cache, bytes);
}

/* Whether the call gives a setting a new value, which is a count. */
static bool new_setting(const call *from, const char *name, uint64_t *count) {
    int64_t given;
    if (!argument_integer(from, 1, name, &given)) return false;
    if (given < 0)
        fail(from->conn, SQLITE_ERROR, "%s must be 0 or more, not %lld", name, (long long)given);
    *count = (uint64_t)given;
    return given >= 0;
}

static void config_cache_bytes(const call *from) {
    uint64_t bytes;
    if (new_setting(from, "cache_bytes", &bytes)) set_cache_bytes(from->conn, bytes);
    if (from->argc == 1 || !argument_is_null(from, 1))
        sqlite3_result_int64(from->context, (int64_t)seq_cache_budget(from->conn->cache));
}

static void config_threads(const call *from) {
    seq_env *env = &from->conn->env;
    uint64_t threads;
    if (new_setting(from, "threads", &threads))
        env->threads = (unsigned)SEQ_MIN(threads, MAX_THREADS);
    if (from->argc == 1 || !argument_is_null(from, 1))
        sqlite3_result_int64(from->context, SEQ_MAX(env->threads, 1));
}

static void sql_config(const call *from) {
    connection *conn = from->conn;
    seq_text name;
    if (!argument_text(from, 0, "name", &name)) return;
    bool is_kernel = seq_text_is(name, "kernel");
    if (seq_text_is(name, "cache_bytes"))
        config_cache_bytes(from);
    else if (seq_text_is(name, "threads"))
        config_threads(from);
    else if (!is_kernel && !seq_text_is(name, "cache_used"))
        fail(conn, SQLITE_ERROR, "name must be cache_bytes, threads, cache_used or kernel, not %z",
             describe_text(name));
    else if (from->argc > 1)
        fail(conn, SQLITE_ERROR, "%z can only be read", describe_text(name));
    else if (is_kernel)
        sqlite3_result_text(from->context, seq_kernel_name(&conn->env), -1, SQLITE_STATIC);
    else
        sqlite3_result_int64(from->context, (int64_t)seq_cache_used(conn->cache));
}

static void sql_version(const call *from) {
    sqlite3_result_text(from->context, SEQ_VERSION, -1, SQLITE_STATIC);
}

const function info_functions[] = {
    {"seq_info", 1, 1, SQLITE_RESULT_SUBTYPE, .query = sql_info, .kinds = SEQ_ANY_KIND},
    {"seq_check", 1, 1, .run = sql_check},
    {"seq_optimize", 1, 1, SQLITE_DIRECTONLY, .run = sql_optimize},
    {"seq_config", 1, 2, SQLITE_DIRECTONLY, .run = sql_config},
    {"seq_version", 0, 0, SQLITE_INNOCUOUS, .run = sql_version},
    {0}};
