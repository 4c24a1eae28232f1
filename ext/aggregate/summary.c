/*
 * Cuts a summary into pieces, which a team may add up side by side.
 *
 * A sum of reals depends on where the pieces end, so those are fixed by the rowids, and each is
 * added up alone even on one thread. Any other total comes out the same however it is cut, so each
 * worker adds all of its pieces together. A sum of integers that might overflow is not cut at all.
 */
#include "aggregate/summary.h"

#include <math.h>

#include "aggregate/stored_counts.h"
#include "rows/team.h"
#include "scan/count.h"

enum {
    PIECE_ROWS = 1 << 17,
    REAL_PIECE_ROWS = 1 << 18, /* larger, since one thread too must merge those */
    /* Merging a group costs about as much as adding this many rows. */
    ROWS_PER_GROUP = 32,
    WAVE_PIECES = 64, /* a team pages in the columns of so many pieces at once */
    /* That pays if so many rows pass, and one in so many. */
    FEWEST_TEAM_ROWS = 1 << 16,
    LEAST_TEAM_SHARE = 64,
    SEVERAL_COLUMNS = ROWID_COLUMN - 1,
    NO_COLUMN = ROWID_COLUMN - 2
};

typedef struct summary_plan {
    const json_filter *wanted;
    summarizer total;
    int only_column; /* of the keys and `of` */
    bool *is_read;   /* for each column */

    /* The wave of pieces that is under way. Each but the last has 2^shift rowids. */
    range wave;
    unsigned shift;
    summarizer parts[WAVE_PIECES];
    scan *scans; /* for each worker */
} summary_plan;

_Static_assert(SEQ_MAX_THREADS <= WAVE_PIECES, "each worker can have a part");

static void note_column(summary_plan *plan, int column) {
    bool is_only = plan->only_column == NO_COLUMN || plan->only_column == column;
    plan->only_column = is_only ? column : SEVERAL_COLUMNS;
    if (column != ROWID_COLUMN) plan->is_read[column] = true;
}

/* Whether no sum of the column's values among some rowids can be rounded. */
static bool sums_are_exact(table *rows, int column, range rowids) {
    if (column_or_rowid_type(rows, column) != CELL_INTEGER) return false;
    double bound = 0;
    for (size_t i = table_segment_for(rows, rowids.first);
         i < rows->segment_count && rows->segments[i]->rowids.first <= rowids.last; i++) {
        range raws = segment_raw_range(rows->segments[i], column);
        bound +=
            SEQ_MAX(fabs((double)raws.first), fabs((double)raws.last)) * rows->segments[i]->rows;
    }
    const rowmap *added = &rows->changes.added;
    rowmap_cursor at = rowmap_seek(added, rowids.first);
    for (const uint8_t *record;
         (record = rowmap_at(added, at)) && record_rowid(record) <= rowids.last &&
         connection_work(rows->conn, 1);
         rowmap_step(added, &at))
        bound += fabs((double)record_cell_or_rowid(rows, record, column).integer);
    return bound < SUM_EXACT_BELOW;
}

/* ---- Reading ---- */

static void add_window(const summary_plan *plan, summarizer *job, scan *source,
                       scan_window *window) {
    int column = plan->only_column;
    if (column == NO_COLUMN && count_is_possible(source, window, false)) {
        *job->made.rows += count_window(source, window, window->rowids);
        scan_skip(source, window);
    } else if (column >= 0 && !job->sums_in_order &&
               stored_counts_serve(source, window, (size_t)column)) {
        stored_counts_add(job, source, window, (size_t)column);
        scan_skip(source, window);
    } else {
        scan_list(source, window);
        summarizer_add_batch(job, source);
    }
}

/* Adds the rows among some rowids that pass. */
static void add_rows(const summary_plan *plan, summarizer *job, scan *source, range rowids) {
    const json_filter *wanted = plan->wanted;
    for (size_t i = 0; i < json_filter_range_count(wanted) && connection_work(job->conn, 1); i++) {
        range some = range_intersect(json_filter_range(wanted, i), rowids);
        if (range_is_empty(some)) continue;
        json_filter_scan(wanted, source, job->rows, some, (scan_style){.by_columns = true});
        for (scan_window window; scan_plan(source, &window);)
            add_window(plan, job, source, &window);
    }
    summarizer_leave_segment(job);
}

/* ---- Pieces ---- */

/* Rowids as distances from the least, so that the pieces are aligned. */
static uint64_t piece_number(const summary_plan *plan, int64_t rowid) {
    return seq_distance(INT64_MIN, rowid) >> plan->shift;
}

static range rowids_of_piece(const summary_plan *plan, uint64_t number) {
    int64_t first = seq_advance(INT64_MIN, number << plan->shift);
    return (range){first, seq_advance(first, seq_low_mask(plan->shift))};
}

static void merge_part(summary_plan *plan, summarizer *piece) {
    if (!piece->conn) return;
    summarizer_merge(&plan->total, piece);
    summarizer_free(piece);
}

static void add_piece(const team_task *task) {
    summary_plan *plan = task->job;
    summarizer *piece = &plan->parts[plan->total.sums_in_order ? task->index : task->worker];
    if (!piece->conn)
        summarizer_start(piece, task->rows, plan->total.request, plan->total.sums_in_order);
    range rowids = rowids_of_piece(plan, piece_number(plan, plan->wave.first) + task->index);
    add_rows(plan, piece, &plan->scans[task->worker], range_intersect(rowids, plan->wave));
    if (task->rows == plan->total.rows) merge_part(plan, piece); /* alone, it need not wait */
}

static bool is_worth_a_team(const summary_plan *plan, size_t pieces) {
    table *rows = plan->total.rows;
    if (team_size(rows->conn, pieces) == 1) return false;
    uint64_t passing = json_filter_estimate(plan->wanted, plan->wave);
    return passing >= FEWEST_TEAM_ROWS &&
           passing * LEAST_TEAM_SHARE >= table_rows_in(rows, plan->wave);
}

static void add_wave(summary_plan *plan) {
    summarizer *total = &plan->total;
    size_t pieces =
        (size_t)(piece_number(plan, plan->wave.last) - piece_number(plan, plan->wave.first)) + 1;
    team crew = team_start(total->rows, plan->wave, plan->is_read,
                           is_worth_a_team(plan, pieces) ? pieces : 1);
    if (crew.size == 1 && !total->sums_in_order)
        add_rows(plan, total, plan->scans, plan->wave);
    else
        team_run(&crew, pieces, add_piece, plan);
    for (size_t i = 0; i < WAVE_PIECES; i++) merge_part(plan, &plan->parts[i]);
    for (unsigned worker = 0; worker < crew.size; worker++) scan_free(&plan->scans[worker]);
    team_end(&crew);
}

/* Sets the size of the pieces. False if the rows are better added in one. */
static bool plan_pieces(summary_plan *plan, range rowids, size_t groups) {
    const summarizer *total = &plan->total;
    const conditions *tests = &plan->wanted->columns;
    int column = plan->only_column;
    bool is_counted =
        column == NO_COLUMN
            ? tests->count < 2
            : column >= 0 && tests->count == (conditions_on(tests, (size_t)column) != NULL);
    if (total->sums_in_order ? total->values.type != CELL_REAL
                             : is_counted || team_size(total->conn, 2) == 1)
        return false;
    uint64_t count = table_rows_in(total->rows, rowids);
    uint64_t least = (uint64_t)groups * ROWS_PER_GROUP;
    uint64_t size = total->sums_in_order ? SEQ_MAX(REAL_PIECE_ROWS, least) : PIECE_ROWS;
    if (count <= SEQ_MAX(size, least)) return false;
    uint64_t span = seq_distance(rowids.first, rowids.last) / count;
    plan->shift = SEQ_MIN(seq_bit_width(size - 1) + seq_bit_width(span | 1) - 1, 63);
    return true;
}

static void add_pieces(summary_plan *plan, range rowids) {
    while (!range_is_empty(rowids) && connection_work(plan->total.conn, WAVE_PIECES)) {
        uint64_t last = SEQ_MIN(piece_number(plan, rowids.first) + WAVE_PIECES - 1,
                                piece_number(plan, rowids.last));
        plan->wave = range_intersect(rowids, (range){INT64_MIN, rowids_of_piece(plan, last).last});
        add_wave(plan);
        rowids = range_intersect(rowids, range_after(plan->wave.last));
    }
}

static void add_table(summary_plan *plan, const summary_request *request) {
    const json_filter *wanted = plan->wanted;
    table *rows = wanted->columns.rows;
    for (size_t i = 0; i < request->key_count; i++) note_column(plan, request->keys[i].column);
    if (request->wants != 0) note_column(plan, request->of);
    for (size_t i = 0; i < wanted->columns.count; i++)
        plan->is_read[wanted->columns.items[i].column] = true;
    range rowids = range_intersect(json_filter_hull(wanted), table_bounds(rows));
    bool sums_in_order =
        request->wants & SUMMARY_SUMS && !sums_are_exact(rows, request->of, rowids);
    summarizer_start(&plan->total, rows, request, sums_in_order);
    size_t groups = summarizer_expect(&plan->total, wanted);
    if (failed(rows->conn) || range_is_empty(rowids)) return;
    if (plan_pieces(plan, rowids, groups))
        add_pieces(plan, rowids);
    else
        add_rows(plan, &plan->total, plan->scans, rowids);
}

void summary_make(summary *made, const summary_request *request, const json_filter *wanted) {
    table *rows = wanted->columns.rows;
    connection *conn = rows->conn;
    summary_plan *plan = allocate_zeroed(conn, 1, sizeof *plan);
    if (!plan) return;
    plan->wanted = wanted;
    plan->only_column = NO_COLUMN;
    plan->is_read = allocate_zeroed(conn, rows->definition->column_count, sizeof *plan->is_read);
    plan->scans = allocate_zeroed(conn, team_size(conn, WAVE_PIECES), sizeof *plan->scans);
    if (plan->is_read && plan->scans) {
        add_table(plan, request);
        summarizer_finish(&plan->total, made);
        summarizer_free(&plan->total);
        scan_free(plan->scans);
    }
    sqlite3_free(plan->is_read);
    sqlite3_free(plan->scans);
    sqlite3_free(plan);
}
