/*
 * Many queries in one call, as arrays of little-endian 64-bit integers.
 *
 * Space: the result, and up to 6 MiB.
 */
#include "rank/many.h"
#include "func/scalar.h"
#include "rows/team.h"
#include "runtime/endian.h"

enum {
    ITEM = sizeof(int64_t),
    /* The queries are grouped a round at a time. The more that one segment gets together, the more
     * of it they find in the processor's cache. */
    ROUND_PER_SEGMENT = 1 << 14,
    MAX_ROUND_SEGMENTS = 16,
    /* Before each wave of a team's rounds, the calling thread answers a few queries alone, and so
     * builds any derived table that the last wave has paid for. */
    LONE_QUERIES = 1 << 8,
    ROUNDS_PER_WORKER = 8,
    FEWEST_TEAM_QUERIES = 1 << 13, /* for each worker */
    QUERIES_PER_CHANGE = 16        /* each worker has to index the pending changes */
};

typedef struct array {
    const uint8_t *bytes;
    size_t count;
} array;

/* False if the argument is NULL, or on failure. */
static bool argument_array(const call *from, int index, const char *name, array *items) {
    if (argument_is_null(from, index)) return false;
    sqlite3_value *value = from->argv[index];
    if (sqlite3_value_type(value) != SQLITE_BLOB) {
        fail(from->conn, SQLITE_ERROR, "%s must be a blob of 64-bit integers, not %z", name,
             describe_value(value));
        return false;
    }
    int size = sqlite3_value_bytes(value);
    *items = (array){sqlite3_value_blob(value), (size_t)size / ITEM};
    if (!items->bytes && size > 0) fail_memory(from->conn);
    if (size % ITEM != 0)
        fail(from->conn, SQLITE_ERROR,
             "%s has %d bytes, which is not a whole number of 64-bit integers", name, size);
    return !failed(from->conn);
}

static bool holds_integers(const source *column) {
    const column_definition *own = &column->rows->definition->columns[column->column];
    if (source_type(column) != CELL_INTEGER)
        fail(column->conn, SQLITE_ERROR, "the source must hold integers, but column %s is %s",
             own->name, column_type_name(own->type));
    return !failed(column->conn);
}

static void load_items(const array *items, size_t first, size_t count, int64_t *loaded) {
    const uint8_t *bytes = items->bytes + first * ITEM;
    for (size_t i = 0; i < count; i++) loaded[i] = (int64_t)seq_load64(bytes + i * ITEM);
}

typedef struct query_job {
    size_t column;
    const array *values, *numbers; /* the first may be NULL */
    void (*answer)(const query_list *);
    int64_t *answers;
    size_t first, end, round; /* the queries that are being answered, and how many at once */
} query_job;

static void answer_round(const team_task *task) {
    const query_job *job = task->job;
    connection *conn = task->rows->conn;
    size_t first = job->first + task->index * job->round;
    uint32_t count = (uint32_t)SEQ_MIN(job->end - first, job->round);
    int64_t *answers = job->answers + first;
    int64_t *room = allocate(conn, 2 * (uint64_t)count, ITEM);
    if (!room) return;
    if (job->values) load_items(job->values, first, count, room);
    load_items(job->numbers, first, count, room + count);
    job->answer(&(query_list){task->rows, job->column, count, room, room + count, answers});
    for (size_t i = 0; i < count && !failed(conn); i++)
        seq_store64((uint8_t *)&answers[i], (uint64_t)answers[i]);
    connection_work(conn, count);
    sqlite3_free(room);
}

/* A team pages the whole column in, so there must be about a query for each page. */
static size_t useful_workers(const table *rows, size_t column, size_t queries) {
    uint64_t pages = 0;
    for (size_t i = 0; i < rows->segment_count; i++)
        pages += seq_page_count(rows->segments[i]->columns[column].entry.values.size);
    uint64_t changes = table_change_count(rows);
    if (queries < pages || queries / QUERIES_PER_CHANGE < changes) return 1;
    return team_size(rows->conn, queries / FEWEST_TEAM_QUERIES);
}

/* Answers the next `count` queries, in rounds of at most `most`. */
static void answer_wave(query_job *job, table *rows, size_t count, size_t most, size_t workers) {
    bool *is_read =
        workers > 1 ? allocate_zeroed(rows->conn, rows->definition->column_count, sizeof *is_read)
                    : NULL;
    if (is_read) is_read[job->column] = true;
    team crew = team_start(rows, WHOLE_RANGE, is_read, is_read ? workers : 1);
    size_t rounds = ((count - 1) / most / crew.size + 1) * crew.size;
    job->round = (count - 1) / rounds + 1;
    job->end = job->first + count;
    team_run(&crew, (count - 1) / job->round + 1, answer_round, job);
    team_end(&crew);
    job->first = job->end;
    sqlite3_free(is_read);
}

/* `values` may be NULL. */
static void answer_all(const call *from, const source *column, const array *values,
                       const array *numbers, void (*answer)(const query_list *)) {
    table *rows = column->rows;
    size_t total = numbers->count;
    size_t most = SEQ_MIN(rows->segment_count + 1, MAX_ROUND_SEGMENTS) * ROUND_PER_SEGMENT;
    size_t workers = from->conn->env.threads > 1 ? useful_workers(rows, column->column, total) : 1;
    query_job job = {column->column, values, numbers, answer,
                     .answers = allocate(from->conn, total, ITEM)};
    while (job.first < total && !failed(from->conn)) {
        if (workers > 1) answer_wave(&job, rows, SEQ_MIN(total - job.first, LONE_QUERIES), most, 1);
        size_t count = SEQ_MIN(total - job.first, workers * ROUNDS_PER_WORKER * most);
        if (count > 0) answer_wave(&job, rows, count, most, workers);
    }
    result_blob(from, (seq_blob){(uint8_t *)job.answers, total * ITEM});
}

/* The arguments are f(source, values, numbers). Both are checked, even if one is NULL. */
static void answer_pairs(const call *from, const source *column, const char *name,
                         void (*answer)(const query_list *)) {
    array values;
    array numbers;
    bool has_values = holds_integers(column) && argument_array(from, 1, "values", &values);
    if (!argument_array(from, 2, name, &numbers) || !has_values) return;
    if (values.count == numbers.count)
        answer_all(from, column, &values, &numbers, answer);
    else
        fail(from->conn, SQLITE_ERROR, "values and %s differ in length: %d and %d integers", name,
             (int)values.count, (int)numbers.count);
}

static void sql_access_many(const call *from, source *column) {
    array positions;
    if (holds_integers(column) && argument_array(from, 1, "positions", &positions))
        answer_all(from, column, NULL, &positions, table_access_many);
}

static void sql_rank_many(const call *from, source *column) {
    answer_pairs(from, column, "positions", table_rank_many);
}

static void sql_select_many(const call *from, source *column) {
    answer_pairs(from, column, "occurrences", table_select_many);
}

const function many_functions[] = {{"seq_access_many", 2, 2, .query = sql_access_many},
                                   {"seq_rank_many", 3, 3, .query = sql_rank_many},
                                   {"seq_select_many", 3, 3, .query = sql_select_many},
                                   {0}};
