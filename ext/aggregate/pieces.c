#include "aggregate/pieces.h"

#include "aggregate/alternatives.h"
#include "aggregate/stored_counts.h"
#include "rows/team.h"

enum {
    PIECE_ROWS = 1 << 17,
    /* Merging a group costs about as much as adding this many rows. */
    ROWS_PER_GROUP = 32,
    WAVE_PIECES = 64, /* a team pages in the columns of so many pieces at once */
    /* That pays if so many rows pass, and one in so many. */
    FEWEST_TEAM_ROWS = 1 << 16,
    LEAST_TEAM_SHARE = 64,
    ROWS_PER_EVALUATION = 128 /* at least, or the team would wait for SQLite most of the time */
};

/* The pieces that are under way. Each but the last has 2^shift rowids. */
typedef struct wave {
    summarizer *total;
    range rowids;
    unsigned shift;
    summarizer *parts[SEQ_MAX_THREADS]; /* for each worker */
    piece_sums sums[WAVE_PIECES];
    unsigned workers[WAVE_PIECES]; /* that made them */
} wave;

/* With `among`, which may be NULL, only the rows of its alternative `chosen`. */
static void add_rows(summarizer *job, range rowids, bool may_count, const alternatives *among,
                     size_t chosen) {
    const json_filter *wanted = job->work->request->wanted;
    scan *source = &job->source;
    for (size_t i = 0; i < json_filter_range_count(wanted) && connection_work(job->conn, 1); i++) {
        range some = range_intersect(json_filter_range(wanted, i), rowids);
        if (range_is_empty(some)) continue;
        json_filter_scan(wanted, source, job->rows.rows, some, (scan_style){.by_columns = true});
        if (among) alternatives_narrow(among, chosen, source);
        for (scan_window window; scan_plan(source, &window);) {
            if (may_count && stored_counts_add(job, &window)) {
                scan_skip(source, &window);
                continue;
            }
            scan_list(source, &window);
            summarizer_sift_batch(job);
            summarizer_add_batch(job);
        }
    }
}

/* ---- Evaluating beforehand, since workers cannot call SQLite ---- */

static bool evaluate_all(evaluator *sql, range rowids, uint64_t *steps) {
    table *rows = sql->owner.rows;
    connection *conn = rows->conn;
    int column = sql->leaf->column;
    group_keys keys = group_keys_new(rows, (key_rule){column, KEY_OUTCOME, sql->leaf->step, sql});
    bool is_whole = column != ROWID_COLUMN;
    size_t first;
    for (size_t end = table_segments_in(rows, rowids, &first); first < end && is_whole; first++) {
        group_keys_enter(&keys, rows->segments[first]);
        is_whole = group_keys_learn_all(&keys, steps);
    }
    const rowmap *added = &rows->changes.added;
    rowmap_cursor at = rowmap_seek(added, rowids.first);
    for (const uint8_t *record;
         is_whole && (record = rowmap_at(added, at)) && record_rowid(record) <= rowids.last;
         rowmap_step(added, &at)) {
        group_keys_add(&keys, record_cell_or_rowid(rows, record, column));
        is_whole = connection_work(conn, 1);
    }
    evaluator_excuse(conn);
    group_keys_free(&keys);
    return is_whole && !sql->has_forgotten;
}

static bool is_worth_a_team(const wave *all, size_t pieces) {
    const summary_work *work = all->total->work;
    table *rows = work->request->owner.rows;
    if (team_size(rows->conn, pieces) == 1) return false;
    uint64_t passing = json_filter_estimate(work->request->wanted, all->rowids);
    bool is_worth = passing >= FEWEST_TEAM_ROWS &&
                    passing * LEAST_TEAM_SHARE >= table_rows_in(rows, all->rowids);
    uint64_t steps = passing / ROWS_PER_EVALUATION;
    for (size_t i = 0; is_worth && i < work->request->plan->formula_count * VALUE_USES; i++)
        is_worth = !work->formulas.evaluators[i] ||
                   evaluate_all(work->formulas.evaluators[i], all->rowids, &steps);
    return is_worth;
}

/* ---- Waves ---- */

/* Rowids as distances from the least, so that the pieces are aligned. */
static uint64_t piece_number(const wave *all, int64_t rowid) {
    return seq_distance(INT64_MIN, rowid) >> all->shift;
}

static range rowids_of_piece(const wave *all, uint64_t number) {
    int64_t first = seq_advance(INT64_MIN, number << all->shift);
    return (range){first, seq_advance(first, seq_low_mask(all->shift))};
}

static void add_piece(const team_task *task) {
    wave *all = task->job;
    summarizer *total = all->total;
    bool is_alone = task->rows == total->rows.rows;
    summarizer **job = is_alone ? &total : &all->parts[task->worker];
    if (!*job && !(*job = summarizer_new(task->rows, total->work, total))) return;
    range rowids = rowids_of_piece(all, piece_number(all, all->rowids.first) + task->index);
    summarizer_start_piece(*job);
    add_rows(*job, range_intersect(rowids, all->rowids), false, NULL, 0);
    all->sums[task->index] = summarizer_end_piece(*job);
    all->workers[task->index] = task->worker;
    if (is_alone) summarizer_add_piece(total, &all->sums[task->index], NULL);
}

static void add_wave(wave *all) {
    summarizer *total = all->total;
    size_t pieces =
        (size_t)(piece_number(all, all->rowids.last) - piece_number(all, all->rowids.first)) + 1;
    team crew = team_start(total->rows.rows, all->rowids, total->work->formulas.is_read,
                           is_worth_a_team(all, pieces) ? pieces : 1);
    team_run(&crew, pieces, add_piece, all);
    uint32_t *groups[SEQ_MAX_THREADS] = {0};
    for (unsigned worker = 0; worker < crew.size; worker++) {
        summarizer *job = all->parts[worker];
        if (job && !failed(total->conn)) {
            summarizer_leave_segment(job);
            groups[worker] = summarizer_merge(total, job);
        }
        summarizer_free(job);
        all->parts[worker] = NULL;
    }
    for (size_t i = 0; i < pieces; i++)
        summarizer_add_piece(total, &all->sums[i], groups[all->workers[i]]);
    for (unsigned worker = 0; worker < crew.size; worker++) sqlite3_free(groups[worker]);
    team_end(&crew);
}

/* The width of the pieces in bits, or 0 if the rows are better added in one. */
static unsigned piece_shift(const summarizer *job, range rowids) {
    bool has_reals = false;
    for (size_t i = 0; i < job->made.totals_count; i++)
        has_reals |= totals_take_pieces(job->made.totals[i]);
    if ((!has_reals && team_size(job->conn, 2) == 1) || stored_counts_are_likely(job)) return 0;
    uint64_t count = table_rows_in(job->rows.rows, rowids);
    uint64_t least = (uint64_t)job->expected * ROWS_PER_GROUP;
    uint64_t size = has_reals ? SEQ_MAX(REALS_IN_ORDER, least) : PIECE_ROWS;
    if (count <= SEQ_MAX(size, least)) return 0;
    uint64_t span = seq_distance(rowids.first, rowids.last) / count;
    return SEQ_MIN(seq_bit_width(size - 1) + seq_bit_width(span | 1) - 1, 63);
}

/* A summarizer takes its rows in order, so each alternative is a piece with one of its own. */
static bool add_by_alternatives(summarizer *total, range rowids) {
    alternatives all = {0};
    if (!alternatives_find(total, rowids, &all)) return false;
    for (size_t i = 0; i < all.count && !failed(total->conn); i++) {
        summarizer *job = summarizer_new(total->rows.rows, total->work, total);
        if (!job) break;
        summarizer_start_piece(job);
        add_rows(job, rowids, false, &all, i);
        piece_sums sums = summarizer_end_piece(job);
        summarizer_leave_segment(job);
        uint32_t *groups = failed(total->conn) ? NULL : summarizer_merge(total, job);
        summarizer_add_piece(total, &sums, groups);
        sqlite3_free(groups);
        summarizer_free(job);
    }
    alternatives_free(&all);
    total->is_reordered = true;
    return true;
}

void summarize_rows(summarizer *job, range rowids, bool in_order) {
    if (!in_order && add_by_alternatives(job, rowids)) rowids = EMPTY_RANGE;
    unsigned shift = in_order || range_is_empty(rowids) ? 0 : piece_shift(job, rowids);
    wave *all = shift > 0 ? allocate_zeroed(job->conn, 1, sizeof *all) : NULL;
    if (shift == 0) add_rows(job, rowids, !in_order && stored_counts_may_serve(job), NULL, 0);
    while (all && !range_is_empty(rowids) && connection_work(job->conn, WAVE_PIECES)) {
        all->total = job;
        all->shift = shift;
        uint64_t last = SEQ_MIN(piece_number(all, rowids.first) + WAVE_PIECES - 1,
                                piece_number(all, rowids.last));
        all->rowids = range_intersect(rowids, (range){INT64_MIN, rowids_of_piece(all, last).last});
        add_wave(all);
        rowids = range_intersect(rowids, range_after(all->rowids.last));
        job->is_reordered = true;
    }
    sqlite3_free(all);
    summarizer_leave_segment(job);
}
