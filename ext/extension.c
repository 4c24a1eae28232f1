/* The entry point, which registers everything with a connection. */
#include "extension.h"

#include "base/resident.h"
#include "func/percentile.h"
#include "func/scalar.h"
#include "func/tvf.h"
#include "vtab/command.h"
#include "vtab/module.h"
#include "vtab/view.h"

SQLITE_EXTENSION_INIT1

enum {
    OLDEST_SQLITE = 3038000
};

/* Either kind of registration starts with its connection. */
static void release_registration(void *known) {
    connection_release(*(connection **)known);
    sqlite3_free(known);
}

static int register_function(connection *conn, const function *spec, int argc) {
    registration *known = sqlite3_malloc(sizeof *known);
    if (!known) return SQLITE_NOMEM;
    *known = (registration){conn, spec};
    conn->references++;
    return sqlite3_create_function_v2(conn->db, spec->name, argc, SQLITE_UTF8 | spec->flags, known,
                                      spec->step ? NULL : scalar_invoke,
                                      spec->step ? aggregate_step : NULL,
                                      spec->step ? aggregate_finish : NULL, release_registration);
}

static int register_tvf(connection *conn, const tvf *spec) {
    tvf_registration *known = sqlite3_malloc(sizeof *known);
    if (!known) return SQLITE_NOMEM;
    *known = (tvf_registration){conn, spec};
    conn->references++;
    return sqlite3_create_module_v2(conn->db, spec->name, &tvf_module, known, release_registration);
}

static int register_module(connection *conn, const char *name, const sqlite3_module *module) {
    conn->references++;
    return sqlite3_create_module_v2(conn->db, name, module, conn, connection_release);
}

static int register_modules(connection *conn) {
    static const tvf *const tvfs[] = {
        &each_function,     &histogram_function,      &unpack_function,
        &postings_function, &phrase_function,         &docs_function,
        &match_function,    &tokens_function,         &targets_function,
        &sources_function,  &common_sources_function, &pairs_function,
        &locate_function,   &followers_function,      &top_function,
        &summary_function,  &funnel_function,         &follows_function,
        &longest_function,  &batches_function};
    int code = register_module(conn, "seq", &seq_table_module.base);
    if (code == SQLITE_OK) code = register_module(conn, "seq_sets", &seq_sets_module.base);
    if (code == SQLITE_OK) code = register_module(conn, "seq_view", &seq_view_module);
    for (size_t i = 0; command_name(i) && code == SQLITE_OK; i++)
        code = register_module(conn, command_name(i), &command_module);
    for (size_t i = 0; i < SEQ_COUNT_OF(tvfs) && code == SQLITE_OK; i++)
        code = register_tvf(conn, tvfs[i]);
    return code;
}

/* What a connection has before the extension is loaded. */
typedef struct host_functions {
    bool is_listed;
    /* A second set of registrations would not see the first's open tables and pending rows. */
    bool has_extension;
    bool has_percentile[PERCENTILE_KINDS];
} host_functions;

static int register_all(connection *conn, const host_functions *host) {
    /* seq_version comes last, so that it is there only if everything is. */
    static const function *const families[] = {
        query_functions, many_functions,       order_functions,       build_functions,
        json_functions,  raw_functions,        permutation_functions, relation_functions,
        set_functions,   self_index_functions, config_functions,      import_functions,
        stamp_functions, group_functions,      rewrite_functions,     arrow_functions,
        info_functions};
    /* Only modules call the other routines that SQLITE_OMIT_VIRTUALTABLE leaves out. */
    int code = HOST_HAS(create_module_v2) ? register_modules(conn) : SQLITE_OK;
    for (int i = 0; i < PERCENTILE_KINDS && code == SQLITE_OK; i++)
        if (!host->has_percentile[i]) code = percentile_register(conn, i);
    for (size_t i = 0; i < SEQ_COUNT_OF(families); i++)
        for (const function *spec = families[i]; spec->name; spec++)
            for (int argc = spec->fewest_arguments;
                 argc <= spec->most_arguments && code == SQLITE_OK; argc++)
                code = register_function(conn, spec, argc);
    return code;
}

static int note_host_function(void *found, int count, char **values, char **names) {
    (void)count, (void)names;
    host_functions *host = found;
    host->is_listed = true;
    host->has_extension |= sqlite3_stricmp(values[0], "seq_version") == 0;
    for (int i = 0; i < PERCENTILE_KINDS; i++)
        host->has_percentile[i] |= sqlite3_stricmp(values[0], percentile_kind_at(i)->name) == 0;
    return 0;
}

/* Prepares a call with no arguments. Returns its error, or NULL. */
static const char *error_of_call(sqlite3 *db, const char *name) {
    char sql[40];
    sqlite3_snprintf(sizeof sql, sql, "SELECT %s()", name);
    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL) != SQLITE_OK) return sqlite3_errmsg(db);
    sqlite3_finalize(statement);
    return NULL;
}

/* A SELECT is the last resort: it may read the schema before our modules can claim their shadow
 * tables. */
static int find_host_functions(sqlite3 *db, host_functions *host) {
    int code = sqlite3_exec(db, "PRAGMA function_list", note_host_function, host, NULL);
    if (!host->is_listed && code != SQLITE_NOMEM) {
        host->has_extension = !error_of_call(db, "seq_version");
        for (int i = 0; i < PERCENTILE_KINDS && code != SQLITE_NOMEM; i++) {
            const char *error = error_of_call(db, percentile_kind_at(i)->name);
            host->has_percentile[i] = !error || sqlite3_strglob("no such function*", error) != 0;
            code = sqlite3_errcode(db);
        }
    }
    /* This clears the error, which would fail the sqlite3_open() that loads an auto-extension. */
    sqlite3_exec(db, "", NULL, NULL, NULL);
    return code == SQLITE_NOMEM ? code : SQLITE_OK;
}

int sqlite3_seq_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
#if defined(SQLITE_CORE) || defined(SQLITE_OMIT_LOAD_EXTENSION)
    (void)api;
#else
    if (!api) return SQLITE_MISUSE;
    /* SQLITE_EXTENSION_INIT2 would write it each time, while other threads may be reading it. */
    if (sqlite3_api != api) sqlite3_api = api;
#endif
    if (sqlite3_libversion_number() < OLDEST_SQLITE) {
        if (message)
            *message = sqlite3_mprintf("sqlite-seq needs SQLite 3.38 or later, not %s",
                                       sqlite3_libversion());
        return SQLITE_ERROR;
    }
    host_functions host = {0};
    int code = find_host_functions(db, &host);
    if (code != SQLITE_OK || host.has_extension) return code;
    connection *conn = connection_new(db);
    if (!conn) return SQLITE_NOMEM;
    code = register_all(conn, &host);
    connection_release(conn);
    if (code != SQLITE_OK) stay_resident();
    return code;
}

int sqlite3_sqliteseq_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
    return sqlite3_seq_init(db, message, api);
}
