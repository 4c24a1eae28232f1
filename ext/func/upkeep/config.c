/* seq_config(name, value) */
#include "func/scalar.h"

static void set_cache_bytes(connection *conn, uint64_t bytes) {
    conn->cache_is_set = true;
    seq_cache_set_budget(conn->cache, bytes);
    if (seq_cache_used(conn->cache) > bytes) stored_blobs_close_idle(conn);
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
    connection_fit_heap(from->conn, 0);
    if (from->argc == 1 || !argument_is_null(from, 1))
        sqlite3_result_int64(from->context, (int64_t)seq_cache_budget(from->conn->cache));
}

static void config_threads(const call *from) {
    uint64_t threads;
    if (new_setting(from, "threads", &threads)) connection_set_threads(from->conn, threads);
    if (from->argc == 1 || !argument_is_null(from, 1))
        sqlite3_result_int64(from->context, SEQ_MAX(from->conn->env.threads, 1));
}

static void config_expansions(const call *from) {
    uint64_t are_allowed;
    if (new_setting(from, "expansions", &are_allowed))
        seq_cache_set_expansions(from->conn->cache, are_allowed > 0);
    if (from->argc == 1 || !argument_is_null(from, 1))
        sqlite3_result_int(from->context, !seq_cache_shelf(from->conn->cache)->refuses_modest);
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
    else if (seq_text_is(name, "expansions"))
        config_expansions(from);
    else if (!is_kernel && !seq_text_is(name, "cache_used"))
        fail(conn, SQLITE_ERROR,
             "name must be cache_bytes, threads, expansions, cache_used or kernel, not %z",
             describe_text(name));
    else if (from->argc > 1)
        fail(conn, SQLITE_ERROR, "%z can only be read", describe_text(name));
    else if (is_kernel)
        sqlite3_result_text(from->context, seq_kernel_name(&conn->env), -1, SQLITE_STATIC);
    else
        sqlite3_result_int64(from->context, (int64_t)seq_cache_used(conn->cache));
}

const function config_functions[] = {{"seq_config", 1, 2, SQLITE_DIRECTONLY, .run = sql_config},
                                     {0}};
