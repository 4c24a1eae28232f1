#include "rows/team.h"

#include "rows/tally.h"
#include "runtime/thread_pool.h"

typedef struct team_member {
    connection conn; /* first, so that it leads back here */
    table rows;
    const seq_task *task; /* that is running, or NULL */
    size_t last_task;
    char apart[SEQ_CACHE_LINE];
} team_member;

typedef struct team_job {
    team *crew;
    void (*run)(const team_task *task);
    void *job;
} team_job;

/* Tasks call SQLite's allocator. In single-thread mode that has no lock, and all of SQLite's
 * mutexes are one dummy. */
static bool host_allows_threads(void) {
#if defined(__wasm__) || (defined(SQLITE_THREADSAFE) && SQLITE_THREADSAFE == 0)
    return false; /* such a SQLite has no mutex routines to link with */
#else
    return HOST_HAS(mutex_alloc) && sqlite3_threadsafe() &&
           sqlite3_mutex_alloc(SQLITE_MUTEX_STATIC_APP1) !=
               sqlite3_mutex_alloc(SQLITE_MUTEX_STATIC_APP2);
#endif
}

unsigned team_size(connection *conn, size_t tasks) {
    unsigned size = seq_worker_count(&conn->env, tasks);
    return size > 1 && host_allows_threads() ? size : 1;
}

static bool member_is_interrupted(void *user) {
    const team_member *own = user;
    return own->task && seq_poll(own->task->env) != SEQ_OK;
}

/* ---- Lending a table ---- */

static bool fits_cache(const table *rows, size_t first, size_t end, const bool *is_read) {
    uint64_t bytes = 0;
    for (size_t i = first; i < end; i++) {
        const segment *seg = rows->segments[i];
        bytes += seg->rowset_part.size;
        for (size_t column = 0; column < seg->column_count; column++) {
            const column_entry *entry = &seg->columns[column].entry;
            bytes += is_read[column] ? entry->values.size + entry->dictionary.size : 0;
        }
    }
    return bytes <= seq_cache_budget(rows->conn->cache) / 4 * 3;
}

/* Opens the columns, and builds the derived tables that are due. False if they cannot be lent. */
static bool open_columns(segment *seg, const bool *is_read) {
    if (seg->rowset_part.size > 0) segment_rowset(seg);
    for (size_t column = 0; column < seg->column_count && !failed(seg->conn); column++) {
        const segment_column *own = &seg->columns[column];
        if (!is_read[column]) continue;
        const seq_sequence *sequence = segment_sequence(seg, column);
        if (!sequence) break;
        seq_expand_if_due(sequence);
        segment_settle(seg, sequence);
        if (type_has_bytes(own->entry.type)) segment_vocabulary(seg, column);
        if (type_is_real(own->entry.type)) segment_expect_keys(seg, column, 0);
        if (own->view && !seq_container_can_lend(&own->view->container)) return false;
    }
    return !failed(seg->conn);
}

static void page_in(connection *conn, seq_container *container) {
    if (!failed(conn)) seq_pages_read_all(&container->pages, &conn->env);
    core_ok(conn, seq_pages_status(&container->pages), NULL);
}

static void page_columns_in(segment *seg, const bool *is_read) {
    if (seg->rowset) page_in(seg->conn, &seg->rowset->container);
    for (size_t column = 0; column < seg->column_count; column++) {
        const segment_column *own = &seg->columns[column];
        if (!is_read[column]) continue;
        page_in(seg->conn, &own->view->container);
        if (own->vocabulary) page_in(seg->conn, own->vocabulary->container);
        if (own->reals) page_in(seg->conn, &own->reals->container);
    }
}

static void borrow_segment(table *rows, segment *lender) {
    segment *seg = segment_copy(rows->conn, lender);
    if (!seg) return;
    seg->lender = lender;
    for (size_t column = 0; column < seg->column_count; column++) {
        segment_column *own = &seg->columns[column];
        seq_derived_borrow(&own->derived[DERIVED_KEYS],
                           &lender->columns[column].derived[DERIVED_KEYS]);
    }
    table_append(rows, seg);
    if (failed(rows->conn)) return;
    seg->churn = lender->churn;
    seg->removed = lender->removed;
    seg->front = lender->front;
}

static void start_member(team_member *own, const team *crew, size_t first, size_t end) {
    table *real = crew->rows;
    connection *conn = &own->conn;
    conn->env = conn->quiet_env = (seq_env){.resize = real->conn->env.resize,
                                            .user = conn,
                                            .portable = real->conn->env.portable,
                                            .hash_secret = real->conn->env.hash_secret};
    conn->env.interrupted = member_is_interrupted;
    conn->cache = seq_cache_new(&conn->env, seq_cache_budget(real->conn->cache));
    own->rows = table_new(conn, real->definition, real->kind);
    own->rows.changes = real->changes;
    own->rows.holes = real->holes;
    own->rows.front_rows = real->front_rows;
    own->rows.front_slot = real->front_slot;
    if (!conn->cache) fail_memory(conn);
    for (size_t i = first; i < end && !failed(conn); i++)
        borrow_segment(&own->rows, real->segments[i]);
    if (end - first == real->segment_count) tallies_borrow(&own->rows, real);
    failure_move(conn, real->conn);
}

team team_start(table *rows, range rowids, const bool *is_read, size_t tasks) {
    connection *conn = rows->conn;
    team crew = {rows, team_size(conn, tasks), NULL};
    size_t first;
    size_t end = table_segments_in(rows, rowids, &first);
    if (crew.size == 1 || !fits_cache(rows, first, end, is_read)) return (team){rows, 1, NULL};
    bool can_lend = true;
    for (size_t i = first; i < end && can_lend; i++)
        can_lend = open_columns(rows->segments[i], is_read);
    if (can_lend) crew.members = allocate_zeroed(conn, crew.size, sizeof *crew.members);
    if (!crew.members) return (team){rows, 1, NULL};
    seq_cache_hold(conn->cache);
    for (size_t i = first; i < end; i++) page_columns_in(rows->segments[i], is_read);
    for (unsigned i = 0; i < crew.size; i++) start_member(&crew.members[i], &crew, first, end);
    return crew;
}

void team_end(team *crew) {
    if (!crew->members) return;
    for (team_member *own = crew->members; own < crew->members + crew->size; own++) {
        own->rows.changes = overlay_new(own->rows.definition);
        table_free(&own->rows);
        seq_cache_free(own->conn.cache);
        failure_forget(&own->conn);
    }
    sqlite3_free(crew->members);
    seq_cache_release(crew->rows->conn->cache);
}

/* ---- Running ---- */

static seq_status run_member(const seq_task *task) {
    const team_job *work = task->job;
    team_member *own = &work->crew->members[task->worker];
    own->task = task;
    own->last_task = task->index;
    work->run(&(team_task){work->job, task->index, task->worker, &own->rows});
    own->task = NULL;
    return failed(&own->conn) ? SEQ_IO : SEQ_OK;
}

void team_run(team *crew, size_t count, void (*run)(const team_task *task), void *job) {
    connection *conn = crew->rows->conn;
    for (size_t index = 0; !crew->members && index < count && !failed(conn); index++)
        run(&(team_task){job, index, 0, crew->rows});
    if (!crew->members || failed(conn)) return;
    seq_env env = conn->env;
    env.threads = crew->size;
    seq_status status = seq_run_tasks(&env, count, run_member, &(team_job){crew, run, job});
    team_member *first = NULL;
    for (team_member *own = crew->members; own < crew->members + crew->size; own++)
        if (failed(&own->conn) && (!first || own->last_task < first->last_task)) first = own;
    if (first && status != SEQ_INTERRUPTED)
        failure_move(&first->conn, conn);
    else
        core_ok(conn, status, NULL);
}
