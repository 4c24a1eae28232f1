#include "base/connection.h"

#include <stdlib.h>
#include <string.h>

#include "base/pool.h"

#define DEFAULT_CACHE_BYTES ((uint64_t)256 << 20)

enum {
    QUIET_BUILD = 1 << 16, /* values; a millisecond or two */
    LEAST_HEAP = 1 << 20,
    HEAP_PER_CACHE_BYTE = 8
};

static void *resize(void *user, void *memory, size_t size) {
    void *moved = sqlite3_realloc64(memory, size);
    if (!moved && size > 0 && user) ((connection *)user)->oversized = size > SEQ_LARGE_ALLOCATION;
    return moved;
}

const seq_env sqlite_memory = {.resize = resize};

/* Running a statement notices sqlite3_interrupt() in every version, and the progress handler. */
static bool interrupted(void *user) {
    connection *conn = user;
    static const seq_text key = {"", 0};
    sqlite3_stmt *statement = pool_take(conn, POOL_POLL, key);
    int code =
        statement ? SQLITE_OK : sqlite3_prepare_v2(conn->db, "SELECT ?", -1, &statement, NULL);
    if (code == SQLITE_OK) code = sqlite3_step(statement);
    pool_give(conn, POOL_POLL, key, statement);
    return code == SQLITE_INTERRUPT;
}

connection *connection_new(sqlite3 *db) {
    connection *conn = sqlite3_malloc(sizeof *conn);
    if (!conn) return NULL;
    const char *kernel = getenv("SQLITE_SEQ_KERNEL");
    seq_env env = {
        .resize = resize, .user = conn, .portable = kernel && strcmp(kernel, "portable") == 0};
    sqlite3_randomness(sizeof env.hash_secret, &env.hash_secret);
    *conn = (connection){.db = db, .env = env, .quiet_env = env, .references = 1};
    conn->env.interrupted = interrupted;
    conn->cache = seq_cache_new(&conn->env, DEFAULT_CACHE_BYTES);
    if (conn->cache) return conn;
    sqlite3_free(conn);
    return NULL;
}

void connection_release(void *pointer) {
    connection *conn = pointer;
    if (--conn->references > 0) return;
    seq_thread_pool_free(conn->env.pool);
    attachments_free(&conn->attachments);
    seq_cache_free(conn->cache);
    sqlite3_free(conn->message);
    sqlite3_free(conn);
}

void connection_set_threads(connection *conn, uint64_t threads) {
    if (threads > 1 && !conn->env.pool) {
        conn->env.pool = conn->quiet_env.pool = seq_thread_pool_new(&conn->env);
        if (!conn->env.pool) fail_memory(conn);
    }
    if (!failed(conn))
        conn->env.threads = conn->quiet_env.threads = (unsigned)SEQ_MIN(threads, SEQ_MAX_THREADS);
}

static uint64_t usable_heap(const connection *conn, uint64_t held) {
    int64_t limit = sqlite3_hard_heap_limit64(-1);
    if (limit <= 0) return UINT64_MAX;
    uint64_t heap = (uint64_t)limit;
    uint64_t used = (uint64_t)sqlite3_memory_used();
    uint64_t room = heap - SEQ_MIN(used, heap) + held + seq_cache_used(conn->cache);
    while (heap / 4 * 3 > room && heap > LEAST_HEAP) heap /= 2;
    return SEQ_MAX(heap, LEAST_HEAP);
}

uint64_t connection_fit_heap(connection *conn, uint64_t held) {
    uint64_t heap = usable_heap(conn, held);
    uint64_t budget = SEQ_MIN(heap / HEAP_PER_CACHE_BYTE, DEFAULT_CACHE_BYTES);
    if (!conn->cache_is_set && budget != seq_cache_budget(conn->cache))
        seq_cache_set_budget(conn->cache, budget);
    return heap;
}

const seq_env *connection_env_for(const connection *conn, uint64_t count) {
    return count < QUIET_BUILD ? &conn->quiet_env : &conn->env;
}

bool connection_in_transaction(const connection *conn) {
    return !sqlite3_get_autocommit(conn->db) ||
           sqlite3_txn_state(conn->db, NULL) == SQLITE_TXN_WRITE;
}

void *derive(connection *conn, seq_derived *slot, const seq_recipe *recipe, void *source) {
    if (failed(conn)) return NULL;
    void *built = seq_derived_build(slot, recipe, source, &conn->env, conn->cache);
    if (!recipe->needed)
        failure_excuse_memory(conn);
    else if (!built)
        fail_memory(conn);
    return built;
}

void connection_poll(connection *conn) {
    conn->unpolled = 0;
    if (!failed(conn)) core_ok(conn, seq_poll(&conn->env), NULL);
}

/* ---- Memory ---- */

static void *or_fail(connection *conn, void *memory) {
    if (!memory) fail_memory(conn);
    return memory;
}

void *allocate(connection *conn, uint64_t count, size_t size) {
    return or_fail(conn, seq_allocate(&conn->env, count, size));
}

void *allocate_zeroed(connection *conn, uint64_t count, size_t size) {
    return or_fail(conn, seq_allocate_zeroed(&conn->env, count, size));
}

void *grow(connection *conn, void *array, size_t *capacity, size_t needed, size_t size) {
    return or_fail(conn, seq_grow(&conn->env, array, capacity, needed, size));
}

void *grow_zeroed(connection *conn, void *array, size_t *capacity, size_t needed, size_t size) {
    size_t old = *capacity;
    char *grown = grow(conn, array, capacity, needed, size);
    if (grown && *capacity > old) memset(grown + old * size, 0, (*capacity - old) * size);
    return grown;
}

void *relocate(connection *conn, void *array, size_t count, size_t room, size_t size) {
    void *moved = failed(conn) ? NULL : allocate(conn, room, size);
    if (!moved) return array;
    if (count > 0) memcpy(moved, array, count * size);
    sqlite3_free(array);
    return moved;
}

char *format_text(connection *conn, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    return or_fail(conn, text);
}
