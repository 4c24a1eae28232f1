#include "aggregate/stored_counts.h"

#include "scan/count.h"
#include "sequence/batch.h"
#include "sequence/value_counts.h"

enum {
    /* Each of these costs as much as reading about this many rows: */
    ROWS_PER_CHANGE = 32,
    ROWS_PER_COUNT = 4,
    ROWS_PER_MEMBER = 64
};

bool stored_counts_may_serve(const summarizer *job) {
    const summary *made = &job->made;
    int column = job->work->formulas.only_column;
    for (size_t i = 0; i < made->totals_count; i++) {
        const totals *own = made->totals[i];
        if (own->kind == &percentile_totals || own->chooses_member || totals_take_pieces(own))
            return false;
    }
    return column >= 0 || (column == NO_COLUMN && made->plan->key_count == 0);
}

static bool lists_members(const summarizer *job) {
    return job->work->request->has_members && job->made.plan->key_count > 0;
}

static bool are_few(const summarizer *job, uint64_t values, uint64_t rows) {
    return values * (lists_members(job) ? ROWS_PER_MEMBER : ROWS_PER_COUNT) <= rows;
}

bool stored_counts_are_likely(const summarizer *job) {
    const conditions *tests = &job->work->request->wanted->columns;
    const table *rows = tests->rows;
    int column = job->work->formulas.only_column;
    if (!stored_counts_may_serve(job)) return false;
    if (column == NO_COLUMN) return tests->count < 2;
    uint64_t values = 0;
    for (size_t i = 0; i < rows->segment_count; i++)
        values += rows->segments[i]->columns[column].entry.distinct;
    return tests->count == (conditions_on(tests, (size_t)column) != NULL) &&
           are_few(job, values, rows->segment_rows);
}

static bool counts_serve(const summarizer *job, const scan_window *window, size_t column) {
    const overlay *changes = &job->source.rows->changes;
    uint32_t size = seq_stretch_size(window->span);
    if (size == 0 || window->unsettled > 1 || window->has_patterns ||
        (window->guide && window->guide->column != column) ||
        !are_few(job,
                 window->guide ? window->guide->symbols
                               : window->seg->columns[column].entry.distinct,
                 size))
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
                             const seq_value_counts *stored, size_t size) {
    for (size_t at = 0; at < size && !failed(job->conn); at += BLOCK_ROWS) {
        uint32_t positions[BLOCK_ROWS];
        int64_t *raws = stored->values + at;
        uint64_t *weights = stored->counts + at;
        size_t count =
            summarizer_sift_counts(job, window->seg, raws, weights, SEQ_MIN(size - at, BLOCK_ROWS));
        if (lists_members(job))
            find_first_rows(job->source.rows, window, stored->sequence, raws, count, positions);
        summarizer_add_counts(job, (row_block){count, window->seg, .raws = raws, weights,
                                               lists_members(job) ? positions : NULL});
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
        add_value_counts(job, window, &stored, keep_passing(guide, &gone, &stored));
    seq_value_counts_free(&stored);
    sqlite3_free(gone.raws);
    segment_settle(window->seg, sequence);

    const rowmap *added = &source->rows->changes.added;
    rowmap_cursor at = rowmap_seek(added, window->rowids.first);
    for (const uint8_t *record;
         (record = record_within(added, at, window->rowids)) && connection_work(job->conn, 1);
         rowmap_step(added, &at))
        if (scan_accepts_record(source, record)) summarizer_add_record(job, record);
}

bool stored_counts_add(summarizer *job, const scan_window *window) {
    int column = job->work->formulas.only_column;
    if (column == NO_COLUMN) {
        if (!count_is_possible(&job->source, window, false)) return false;
        uint64_t weight = count_window(&job->source, window, window->rowids);
        size_t count = summarizer_sift_counts(job, window->seg, NULL, &weight, weight > 0);
        summarizer_add_counts(job, (row_block){count, window->seg, .weights = &weight});
    } else if (counts_serve(job, window, (size_t)column)) {
        add_column_counts(job, window, (size_t)column);
    } else {
        return false;
    }
    job->is_reordered = true;
    job->lacks_member = job->made.plan->key_count == 0;
    return true;
}
