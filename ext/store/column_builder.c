#include "store/column_builder.h"

#include "api/build.h"
#include "scan/scan.h"
#include "sequence/alphabet.h"

/* Whether there is another row, as the caller knows there must be. */
static bool has_row(const scan *cursor) {
    connection *conn = cursor->rows->conn;
    if (cursor->done) fail(conn, SQLITE_CORRUPT_VTAB, "the log removes rows that no segment has");
    return !failed(conn);
}

int64_t *gather_rowids(table *rows, range rowids, uint32_t count) {
    int64_t *found = allocate(rows->conn, count, sizeof *found);
    if (!found) return NULL;
    scan cursor = {0};
    scan_seek(&cursor, rows, rowids, false);
    for (uint32_t i = 0; i < count && has_row(&cursor); i++, scan_next(&cursor)) {
        found[i] = scan_rowid(&cursor);
        if (i > 0 && found[i] <= found[i - 1])
            fail(rows->conn, SQLITE_CORRUPT_VTAB, "rowid %lld is repeated or out of order",
                 (long long)found[i]);
    }
    scan_free(&cursor);
    if (!failed(rows->conn)) return found;
    sqlite3_free(found);
    return NULL;
}

/* A value that `raws` lacks: next to their range if possible, so that the alphabet stays dense. */
static int64_t unused_value(connection *conn, const int64_t *raws, uint32_t count) {
    int64_t least = INT64_MAX;
    for (uint32_t i = 0; i < count; i++) least = SEQ_MIN(least, raws[i]);
    if (least > INT64_MIN) return least - 1;
    seq_alphabet alphabet;
    int64_t unused = INT64_MIN;
    if (core_ok(conn, seq_alphabet_find(connection_env_for(conn, count), raws, count, &alphabet),
                NULL))
        for (uint32_t i = 0; i < alphabet.size && alphabet.values[i] == unused; i++) unused++;
    seq_alphabet_free(&conn->env, &alphabet);
    return unused;
}

/* ---- Cells. Those that are not NULL become the first `filled` raws. ---- */

typedef struct gathering {
    table *rows;
    size_t column;
    range rowids;
    uint32_t count, filled;
    const seq_env *env;
    int64_t *raws;
    bool *is_null;
    built_column built;
} gathering;

/* Hands each cell that is not NULL to `take`. False as soon as that is, or on failure. */
SEQ_INLINE bool take_cells(gathering *job, bool (*take)(gathering *, void *, const cell *),
                           void *user) {
    scan cursor = {0};
    scan_seek(&cursor, job->rows, job->rowids, false);
    uint32_t done = 0;
    for (job->filled = 0; done < job->count && has_row(&cursor); done++, scan_next(&cursor)) {
        cell value = scan_read(&cursor, job->column);
        job->is_null[done] = value.type == CELL_NULL;
        if (value.type == CELL_NULL) continue;
        if (!take(job, user, &value)) break;
        job->filled++;
    }
    scan_free(&cursor);
    return done == job->count && !failed(job->rows->conn);
}

static bool take_key(gathering *job, void *user, const cell *value) {
    (void)user;
    job->raws[job->filled] = value->integer;
    return true;
}

static void gather_numbers(gathering *job, const store *shared) {
    table *rows = job->rows;
    if (!take_cells(job, take_key, NULL)) return;
    if (kind_has_labels(shared->kind))
        shared->kind->resolve_labels(shared, rows->conn, job->raws, job->filled);
    if (type_is_real(table_cell_type(rows, job->column)))
        core_ok(rows->conn,
                seq_reals_build(job->env, job->raws, job->filled, &job->built.dictionary), NULL);
}

/* `user` is the address of the dates, which are not allocated until there is one. */
static bool take_date(gathering *job, void *user, const cell *value) {
    seq_date **dates = user;
    seq_date date;
    if (!seq_date_parse(cell_text(value), &date) || date.irregular) return false;
    if (!*dates) *dates = allocate(job->rows->conn, job->count, sizeof date);
    if (*dates) (*dates)[job->filled] = date;
    return *dates != NULL;
}

/* False unless the words are all dates that one dictionary can hold. */
static bool gather_dates(gathering *job) {
    seq_date *dates = NULL;
    seq_status status = SEQ_RANGE;
    if (take_cells(job, take_date, (void *)&dates) && dates)
        status = seq_dates_build(job->env, dates, job->filled, job->raws, &job->built.dictionary);
    sqlite3_free(dates);
    return status != SEQ_RANGE && core_ok(job->rows->conn, status, NULL);
}

static bool take_word(gathering *job, void *words, const cell *value) {
    job->raws[job->filled] = wordlist_add(job->rows->conn, words, cell_text(value));
    return true;
}

static void gather_words(gathering *job) {
    connection *conn = job->rows->conn;
    wordlist words = {0};
    seq_text *sorted = take_cells(job, take_word, &words)
                           ? wordlist_sort(conn, &words, job->raws, job->filled)
                           : NULL;
    if (!failed(conn))
        core_ok(conn, seq_vocabulary_build(job->env, sorted, words.count, &job->built.dictionary),
                NULL);
    sqlite3_free(sorted);
    wordlist_free(&words);
}

/* ---- The sequence ---- */

/* Spreads the raws out to their rows. */
static void place_nulls(gathering *job) {
    uint32_t left = job->filled;
    job->built.has_null = true;
    job->built.null_value = left > 0 ? unused_value(job->rows->conn, job->raws, left) : 0;
    for (uint32_t i = job->count; i-- > 0;)
        job->raws[i] = job->is_null[i] ? job->built.null_value : job->raws[--left];
}

static void compress_raws(gathering *job) {
    /* A table takes any rows. `auto` is the sorted layout wherever that is possible. */
    seq_options options = job->rows->definition->columns[job->column].options;
    options.never_runs = options.layout == SEQ_LAYOUT_SORTED;
    if (options.never_runs) options.layout = SEQ_LAYOUT_AUTO;

    connection *conn = job->rows->conn;
    seq_blob *blob = &job->built.values;
    seq_view *view = NULL;
    if (core_ok(conn, seq_build_with(job->env, job->raws, job->count, &options, blob, NULL),
                NULL) &&
        core_ok(conn, seq_open(job->env, blob->bytes, blob->size, &view, NULL), NULL)) {
        job->built.distinct = view->sequence->distinct;
        job->built.layout = view->sequence->layout->id;
    }
    seq_close(view);
}

built_column gathered_build(table *rows, size_t column, const gathered_cells *cells) {
    gathering job = {.rows = rows,
                     .column = column,
                     .count = cells->count,
                     .filled = cells->filled,
                     .env = connection_env_for(rows->conn, cells->count),
                     .raws = cells->raws,
                     .is_null = cells->is_null,
                     .built.dictionary = cells->dictionary};
    if (!failed(rows->conn) && job.filled < job.count) place_nulls(&job);
    if (!failed(rows->conn)) compress_raws(&job);
    return job.built;
}

built_column gather_column(store *shared, size_t column, range rowids, uint32_t count) {
    table *rows = &shared->rows;
    connection *conn = rows->conn;
    gathering job = {.rows = rows,
                     .column = column,
                     .rowids = rowids,
                     .count = count,
                     .env = connection_env_for(conn, count),
                     .raws = allocate(conn, count, sizeof *job.raws),
                     .is_null = allocate(conn, count, sizeof *job.is_null)};
    if (job.raws && job.is_null) {
        if (!table_is_text(rows, column))
            gather_numbers(&job, shared);
        else if (!gather_dates(&job) && !failed(conn))
            gather_words(&job);
        if (!failed(conn) && job.filled < count) place_nulls(&job);
    }
    sqlite3_free(job.is_null);
    if (!failed(conn)) compress_raws(&job);
    sqlite3_free(job.raws);
    return job.built;
}
