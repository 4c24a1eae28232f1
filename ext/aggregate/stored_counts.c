#include "aggregate/stored_counts.h"

#include "scan/count.h"
#include "sequence/batch.h"
#include "sequence/value_counts.h"

enum {
    /* Each of these costs as much as reading about this many rows: */
    ROWS_PER_CHANGE = 32,
    ROWS_PER_COUNT = 4,
    ROWS_PER_RANK = 32, /* a count among some of a segment's rows */
    ROWS_PER_MEMBER = 64
};

/* With no keys and no conditions of its own, a summary can take each column's counts by themselves.
 */
static bool takes_columns_apart(const summarizer *job) {
    return job->work->formulas.only_column == SEVERAL_COLUMNS && job->made.plan->key_count == 0 &&
           job->work->condition_count == 0;
}

/* The column whose counts serve a total. */
static int column_to_count(const summarizer *job, const totals *own) {
    return own->is_done               ? NO_COLUMN
           : takes_columns_apart(job) ? own->column
                                      : job->work->formulas.only_column;
}

bool stored_counts_may_serve(const summarizer *job) {
    const summary *made = &job->made;
    int column = job->work->formulas.only_column;
    for (size_t i = 0; i < made->totals_count; i++) {
        const totals *own = made->totals[i];
        if (own->kind == &percentile_totals || own->chooses_member ||
            own->column == SEVERAL_COLUMNS || own->column == ROWID_COLUMN ||
            (totals_take_pieces(own) && job->rows.rows->segment_rows <= REALS_IN_ORDER))
            return false;
    }
    return column >= 0 || takes_columns_apart(job) ||
           (column == NO_COLUMN && made->plan->key_count == 0);
}

static bool lists_members(const summarizer *job) {
    return job->work->request->has_members && job->made.plan->key_count > 0;
}

static bool are_few(const summarizer *job, uint64_t values, uint64_t rows, bool are_all) {
    return values * (lists_members(job) ? ROWS_PER_MEMBER
                     : are_all          ? ROWS_PER_COUNT
                                        : ROWS_PER_RANK) <=
           rows;
}

static bool column_is_likely(const summarizer *job, int column) {
    const conditions *tests = &job->work->request->wanted->columns;
    const table *rows = tests->rows;
    if (column == NO_COLUMN) return tests->count < 2;
    uint64_t values = 0;
    for (size_t i = 0; i < rows->segment_count; i++)
        values += rows->segments[i]->columns[column].entry.distinct;
    return tests->count == (conditions_on(tests, (size_t)column) != NULL) &&
           are_few(job, values, rows->segment_rows, true);
}

bool stored_counts_are_likely(const summarizer *job) {
    bool are_likely =
        stored_counts_may_serve(job) &&
        (takes_columns_apart(job) || column_is_likely(job, job->work->formulas.only_column));
    for (size_t i = 0; i < job->made.totals_count && are_likely; i++)
        are_likely = column_is_likely(job, column_to_count(job, job->made.totals[i]));
    return are_likely;
}

static bool counts_serve(summarizer *job, const scan_window *window, int column) {
    if (column == NO_COLUMN) return count_is_possible(&job->source, window, false);
    const overlay *changes = &job->source.rows->changes;
    const filter *guide = window->guide;
    uint32_t size = seq_stretch_size(window->span);
    if (size == 0 || window->unsettled > 1 || window->has_patterns ||
        (guide && (int)guide->column != column) ||
        !are_few(job, guide ? guide->symbols : window->seg->columns[column].entry.distinct, size,
                 size == window->seg->rows))
        return false;
    uint64_t count = rowmap_count(&changes->added, window->rowids) +
                     position_set_count(&window->seg->removed, window->span);
    return count * ROWS_PER_CHANGE <= size;
}

/* The next record within some rowids, or NULL. */
static const uint8_t *record_within(const rowmap *map, rowmap_cursor at, range rowids) {
    const uint8_t *record = rowmap_at(map, at);
    return record && record_rowid(record) <= rowids.last ? record : NULL;
}

/* The raw values of the rows that are gone from a window's span, in ascending order. */
typedef struct removals {
    int64_t *raws;
    size_t count, capacity, taken;
} removals;

static removals removals_in(const table *rows, const scan_window *window, size_t column) {
    connection *conn = rows->conn;
    removals gone = {0};
    for (seq_stretch left = window->span; connection_work(conn, 1);) {
        uint32_t position = position_set_next(&window->seg->removed, left);
        if (position == left.end) break;
        left.first = position + 1;
        int64_t *raws = grow(conn, gone.raws, &gone.capacity, gone.count + 1, sizeof *raws);
        if (!raws) break;
        gone.raws = raws;
        raws[gone.count++] = segment_access(window->seg, column, position);
    }
    if (gone.count > 1 && !failed(conn))
        core_ok(conn,
                seq_sort_integers(connection_env_for(conn, gone.count), gone.raws, gone.count),
                NULL);
    return gone;
}

/* Keeps the values that still occur, and pass. `guide` may be NULL. */
static size_t keep_passing(const filter *guide, removals *gone, const seq_value_counts *stored) {
    size_t kept = 0;
    for (size_t i = 0; i < stored->size; i++) {
        int64_t raw = stored->values[i];
        uint64_t weight = stored->counts[i];
        for (; gone->taken < gone->count && gone->raws[gone->taken] <= raw; gone->taken++)
            weight -= gone->raws[gone->taken] == raw && weight > 0;
        stored->values[kept] = raw;
        stored->counts[kept] = weight;
        kept += weight > 0 && (!guide || filter_accepts_raw(guide, raw));
    }
    return kept;
}

/* The first row of each raw value in the window that has not been removed. */
static void find_first_rows(const table *rows, const scan_window *window,
                            const seq_sequence *sequence, const int64_t *raws, size_t count,
                            uint32_t *positions) {
    uint32_t ranks[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++) ranks[i] = window->span.first;
    if (window->span.first > 0) seq_batch_rank(sequence, raws, count, ranks);
    memcpy(positions, ranks, count * sizeof *ranks);
    seq_batch_select(sequence, raws, count, positions);
    for (size_t i = 0; i < count && connection_work(rows->conn, 1); i++) {
        while (positions[i] < window->span.end && ranks[i] < sequence->length &&
               position_set_has(&window->seg->removed, positions[i]))
            positions[i] = seq_sequence_select_value(sequence, raws[i], ++ranks[i]);
        if (positions[i] >= window->span.end) fail_missing_rows(rows->conn);
    }
    segment_settle(window->seg, sequence);
}

static void add_value_counts(summarizer *job, const scan_window *window,
                             const seq_value_counts *stored, size_t size, size_t column) {
    for (size_t at = 0; at < size && !failed(job->conn); at += BLOCK_ROWS) {
        uint32_t positions[BLOCK_ROWS];
        int64_t *raws = stored->values + at;
        uint64_t *weights = stored->counts + at;
        size_t count =
            summarizer_sift_counts(job, window->seg, raws, weights, SEQ_MIN(size - at, BLOCK_ROWS));
        if (lists_members(job))
            find_first_rows(job->source.rows, window, stored->sequence, raws, count, positions);
        summarizer_add_counts(job,
                              (row_block){count, window->seg, .raws = raws, weights,
                                          lists_members(job) ? positions : NULL},
                              takes_columns_apart(job) ? (int)column : SEVERAL_COLUMNS);
    }
}

static void add_column_counts(summarizer *job, const scan_window *window, size_t column) {
    const scan *source = &job->source;
    const filter *guide = window->guide;
    const seq_sequence *sequence = segment_sequence(window->seg, column);
    if (!sequence) return;
    removals gone = removals_in(source->rows, window, column);
    seq_stretch symbols = guide ? seq_symbols_between(sequence, guide->runs[0].least,
                                                      guide->runs[guide->run_count - 1].greatest)
                                : (seq_stretch){0, sequence->distinct};
    seq_value_counts stored = seq_value_counts_of(sequence, symbols, window->span, false);
    while (!failed(job->conn) && seq_value_counts_next(&stored))
        add_value_counts(job, window, &stored, keep_passing(guide, &gone, &stored), column);
    seq_value_counts_free(&stored);
    sqlite3_free(gone.raws);
    segment_settle(window->seg, sequence);
}

static void add_records(summarizer *job, const scan_window *window) {
    const scan *source = &job->source;
    const rowmap *added = &source->rows->changes.added;
    rowmap_cursor at = rowmap_seek(added, window->rowids.first);
    for (const uint8_t *record;
         (record = record_within(added, at, window->rowids)) && connection_work(job->conn, 1);
         rowmap_step(added, &at))
        if (scan_accepts_record(source, record)) summarizer_add_record(job, record);
}

static void add_row_count(summarizer *job, const scan_window *window, uint64_t weight) {
    size_t count = summarizer_sift_counts(job, window->seg, NULL, &weight, weight > 0);
    summarizer_add_counts(job, (row_block){count, window->seg, .weights = &weight}, NO_COLUMN);
}

/* Several columns are counted only where all of a window's rows pass. */
static bool add_each_column(summarizer *job, const scan_window *window) {
    const summary *made = &job->made;
    if (window->unsettled > 0) return false;
    for (size_t i = 0; i < made->totals_count; i++) {
        int column = column_to_count(job, made->totals[i]);
        if (column != NO_COLUMN && !counts_serve(job, window, column)) return false;
    }
    add_row_count(job, window,
                  seq_stretch_size(window->span) -
                      position_set_count(&window->seg->removed, window->span));
    for (size_t i = 0; i < made->totals_count; i++) {
        int column = column_to_count(job, made->totals[i]);
        for (size_t earlier = 0; earlier < i; earlier++)
            if (column_to_count(job, made->totals[earlier]) == column) column = NO_COLUMN;
        if (column != NO_COLUMN) add_column_counts(job, window, (size_t)column);
    }
    return true;
}

bool stored_counts_add(summarizer *job, const scan_window *window) {
    int column = job->work->formulas.only_column;
    if (column == SEVERAL_COLUMNS ? !add_each_column(job, window)
                                  : !counts_serve(job, window, column))
        return false;
    if (column >= 0) add_column_counts(job, window, (size_t)column);
    if (column == NO_COLUMN)
        add_row_count(job, window, count_window(&job->source, window, window->rowids));
    else
        add_records(job, window);
    job->is_reordered = true;
    job->lacks_member = job->made.plan->key_count == 0;
    return true;
}
