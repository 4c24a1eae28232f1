/*
 * A test-only extension that shows the tests what SQLite's Tcl binding cannot.
 *
 *   shim_memory_used()            bytes that SQLite has allocated, in the whole process
 *   shim_memory_highwater(reset)  their peak; a true `reset` starts a new measurement
 *   shim_pages_read(reset)        pages that this connection has read from its files
 *   shim_heap_limit(bytes)        sets the hard heap limit, which the pragma can only lower
 *   shim_length_limit(bytes)      sets this connection's length limit, and returns the old one
 *   shim_connections()            connections with the shim that are not yet fully closed
 *   shim_integrity(vtab, schema, name)
 *                                 what xIntegrity says, for a host too old to ask it; `vtab` is
 *                                 the operand that EXPLAIN shows
 */
#include <sqlite3ext.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

SQLITE_EXTENSION_INIT1

static int open_connections;

static void memory_used(sqlite3_context *context, int argc, sqlite3_value **argv) {
    (void)argc, (void)argv;
    sqlite3_result_int64(context, sqlite3_memory_used());
}

static void memory_highwater(sqlite3_context *context, int argc, sqlite3_value **argv) {
    sqlite3_result_int64(context, sqlite3_memory_highwater(argc > 0 && sqlite3_value_int(argv[0])));
}

static void pages_read(sqlite3_context *context, int argc, sqlite3_value **argv) {
    int misses = 0;
    int peak = 0;
    sqlite3_db_status(sqlite3_context_db_handle(context), SQLITE_DBSTATUS_CACHE_MISS, &misses,
                      &peak, argc > 0 && sqlite3_value_int(argv[0]));
    sqlite3_result_int(context, misses);
}

static void heap_limit(sqlite3_context *context, int argc, sqlite3_value **argv) {
    sqlite3_int64 bytes = argc > 0 ? sqlite3_value_int64(argv[0]) : 0;
    sqlite3_result_int64(context, sqlite3_hard_heap_limit64(bytes));
}

static void length_limit(sqlite3_context *context, int argc, sqlite3_value **argv) {
    sqlite3_result_int(context,
                       sqlite3_limit(sqlite3_context_db_handle(context), SQLITE_LIMIT_LENGTH,
                                     argc > 0 ? sqlite3_value_int(argv[0]) : -1));
}

static void integrity(sqlite3_context *context, int argc, sqlite3_value **argv) {
    (void)argc;
    typedef struct module_4 {
        char earlier_fields[offsetof(sqlite3_module, xShadowName) + sizeof(void (*)(void))];
        int (*xIntegrity)(sqlite3_vtab *, const char *, const char *, int, char **);
    } module_4;
    const char *address = (const char *)sqlite3_value_text(argv[0]) + sizeof "vtab";
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    sqlite3_vtab *vtab = (sqlite3_vtab *)(uintptr_t)strtoull(address, NULL, 16);
    char *message = NULL;
    int code = SQLITE_MISUSE;
    if (vtab->pModule->iVersion >= 4)
        code = ((const module_4 *)vtab->pModule)
                   ->xIntegrity(vtab, (const char *)sqlite3_value_text(argv[1]),
                                (const char *)sqlite3_value_text(argv[2]), 0, &message);
    sqlite3_result_text(context, message, -1, sqlite3_free);
    if (code != SQLITE_OK) sqlite3_result_error_code(context, code);
}

static void connections(sqlite3_context *context, int argc, sqlite3_value **argv) {
    (void)argc, (void)argv;
    sqlite3_result_int(context, open_connections);
}

/* SQLite destroys a connection's functions only once its close has succeeded. */
static void connection_closed(void *unused) {
    (void)unused;
    open_connections--;
}

__attribute__((visibility("default"))) int sqlite3_shim_init(sqlite3 *db, char **message,
                                                             const sqlite3_api_routines *api);

int sqlite3_shim_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
    SQLITE_EXTENSION_INIT2(api)
    (void)message;
    static const struct {
        const char *name;
        void (*call)(sqlite3_context *, int, sqlite3_value **);
    } functions[] = {
        {"shim_memory_used", memory_used},   {"shim_memory_highwater", memory_highwater},
        {"shim_pages_read", pages_read},     {"shim_heap_limit", heap_limit},
        {"shim_length_limit", length_limit}, {"shim_integrity", integrity}};
    open_connections++;
    int code = sqlite3_create_function_v2(db, "shim_connections", 0, SQLITE_UTF8, NULL, connections,
                                          NULL, NULL, connection_closed);
    for (size_t i = 0; i < sizeof functions / sizeof *functions && code == SQLITE_OK; i++)
        code = sqlite3_create_function(db, functions[i].name, -1, SQLITE_UTF8, NULL,
                                       functions[i].call, NULL, NULL);
    return code;
}
