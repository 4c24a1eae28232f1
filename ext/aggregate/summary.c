/* Plans a summary: what the index can do of it, and what must be read. */
#include "aggregate/summary.h"

#include "aggregate/pieces.h"
#include "rows/histogram.h"

enum {
    LEAST_CLASSED_VALUES = 32 /* so many groups cost more than preparing a statement */
};

/* ---- Conditions ---- */

/* Whether the scan has taken a condition over. */
static bool give_to_scan(json_filter *wanted, const formula *test) {
    conditions *all = &wanted->columns;
    connection *conn = all->rows->conn;
    if (test->kind == FORMULA_WITHIN) {
        for (size_t i = 0; i < test->values.count; i++)
            values_add(conn, &all->next,
                       interval_intersect(test->values.items[i], test->null_is_unknown
                                                                     ? EVERY_VALUE_BUT_NULL
                                                                     : EVERY_VALUE));
        json_filter_require(wanted, test->column);
        return true;
    }
    if (test->kind != FORMULA_SQL || !test->pattern ||
        column_or_rowid_type(all->rows, test->column) != CELL_TEXT ||
        !pattern_is_exact(conn, test->is_glob, test->pattern))
        return false;
    conditions_add_pattern(all, (size_t)test->column, (word_pattern_kind){test->is_glob, false},
                           test->pattern, true);
    return true;
}

static void share_conditions(summary_work *work) {
    const grouping *plan = work->request->plan;
    json_filter *wanted = work->request->wanted;
    work->conditions =
        allocate(wanted->columns.rows->conn, plan->condition_count, sizeof *work->conditions);
    for (size_t i = 0; work->conditions && i < plan->condition_count; i++) {
        if (give_to_scan(wanted, &plan->formulas[plan->conditions[i]])) continue;
        work->conditions[work->condition_count++] = plan->conditions[i];
        program_note(&work->formulas, plan->conditions[i], USE_TRUTH);
    }
    scan spare = {0};
    conditions_settle_patterns(&wanted->columns, &spare);
    scan_free(&spare);
}

/* ---- The least or the greatest of a whole column, which the order of its values gives ---- */

static bool is_in_index(const summary_work *work, const measure *wanted) {
    const grouping *plan = work->request->plan;
    const json_filter *passing = work->request->wanted;
    const conditions *tests = &passing->columns;
    if (totals_kind_of(wanted) != &extreme_totals || wanted->filter != NO_FORMULA ||
        plan->key_count > 0 || plan->extreme != 0 || work->condition_count > 0 ||
        json_filter_range_count(passing) != 1)
        return false;
    const formula *top = &plan->formulas[wanted->of];
    if (top->kind != FORMULA_COLUMN || top->column == ROWID_COLUMN) return false;
    const value_set *values = conditions_on(tests, (size_t)top->column);
    /* Among a few of the rowids, most values would be looked for in vain. */
    range all = table_bounds(tests->rows);
    range some = json_filter_hull(passing);
    return tests->count == (values != NULL) && (!values || !values->test) &&
           some.first <= all.first && some.last >= all.last;
}

typedef struct extreme_search {
    summarizer *job;
    totals *sought;
} extreme_search;

static bool take_extreme(void *user, const cell *value, size_t segment_index, int64_t count) {
    (void)segment_index, (void)count;
    const extreme_search *search = user;
    extremes_offer(search->sought, search->job->conn, 0, *value, 0);
    search->sought->is_done = true;
    return false;
}

/* Returns whether the column has any such value. */
static bool look_extreme_up(summarizer *job, totals *sought) {
    const conditions *tests = &job->work->request->wanted->columns;
    size_t column = (size_t)job->made.plan->formulas[sought->of->of].column;
    const value_set *values = conditions_on(tests, column);
    bool descending = sought->of->kind == MEASURE_MAX;
    size_t count = values ? values->count : 1;
    for (size_t i = 0; i < count && !sought->is_done && connection_work(job->conn, 1); i++) {
        interval some = values ? values->items[descending ? count - 1 - i : i] : EVERY_VALUE;
        histogram_walk(tests->rows, &(histogram_scope){column, WHOLE_RANGE, some, descending},
                       take_extreme, &(extreme_search){job, sought});
    }
    bool is_found = sought->is_done;
    sought->is_done = true;
    return is_found;
}

/* Returns whether that has left nothing to do. */
static bool look_extremes_up(summarizer *job) {
    size_t found = 0;
    for (size_t i = 0; i < job->made.totals_count; i++)
        if (is_in_index(job->work, job->made.totals[i]->of))
            found += look_extreme_up(job, job->made.totals[i]);
    if (found == 0 || found < job->made.totals_count || job->work->request->shown_columns)
        return false;
    *job->made.rows = 1; /* nothing asks how many */
    return true;
}

/* ---- The whole ---- */

static void note_formulas(summary_work *work) {
    const grouping *plan = work->request->plan;
    const conditions *tests = &work->request->wanted->columns;
    for (size_t i = 0; i < plan->key_count; i++)
        program_note(&work->formulas, plan->keys[i], USE_KEY);
    for (const measure *each = plan->measures; each < plan->measures + plan->measure_count;
         each++) {
        if (is_in_index(work, each)) continue;
        program_note(&work->formulas, each->of, totals_kind_of(each)->use);
        program_note(&work->formulas, each->filter, USE_TRUTH);
    }
    for (size_t i = 0; i < tests->count; i++) work->formulas.is_read[tests->items[i].column] = true;
}

/* An estimate looks into every segment, so it is made only where it sizes something large. */
static bool wants_estimate(const summary_work *work) {
    const grouping *plan = work->request->plan;
    const table *rows = work->request->owner.rows;
    for (size_t i = 0; i < plan->measure_count; i++)
        if (plan->measures[i].kind == MEASURE_DISTINCT) return true;
    for (size_t i = 0; i < plan->formula_count; i++) {
        const formula *each = &plan->formulas[i];
        bool is_numbered = each->kind == FORMULA_SQL;
        for (size_t key = 0; key < plan->key_count; key++) is_numbered |= plan->keys[key] == (int)i;
        if (is_numbered && each->kind != FORMULA_CONSTANT &&
            (column_has_many_values(rows, each->column) ||
             (each->kind == FORMULA_COLUMN && each->sql)))
            return true;
    }
    return false;
}

/* Of the keys that are there only for a join, one with many values gets classes. */
static void read_join_classes(summary_work *work) {
    const grouping *plan = work->request->plan;
    program *all = &work->formulas;
    table *rows = work->request->owner.rows;
    for (size_t i = 0; i < plan->key_count && !all->classes && !failed(rows->conn); i++) {
        const formula *key = &plan->formulas[plan->keys[i]];
        if (key->kind != FORMULA_COLUMN || !key->sql || key->column == ROWID_COLUMN) continue;
        uint64_t values = SEQ_MIN(all->passing, column_expected_values(rows, key->column));
        all->classed = plan->keys[i];
        if (values >= LEAST_CLASSED_VALUES)
            all->classes =
                join_classes_read(rows, key->sql, values, column_raw_range(rows, key->column));
    }
}

/* Stored counts do not say which row is the first. */
static void find_member(summarizer *job) {
    const json_filter *wanted = job->work->request->wanted;
    scan *source = &job->source;
    for (size_t i = 0; i < json_filter_range_count(wanted); i++) {
        json_filter_scan(wanted, source, job->rows.rows, json_filter_range(wanted, i),
                         (scan_style){.first_batch = 1});
        while (scan_next(source)) {
            summarizer_sift_batch(job);
            const batch *rows = &source->batch;
            if (rows->count == 0) continue;
            *job->made.members = rows->has_records
                                     ? rows->rowids[0]
                                     : segment_rowid(rows->seg, batch_position(rows, 0));
            return;
        }
    }
}

static bool needs_order(const summarizer *job) {
    for (size_t i = 0; job->is_reordered && i < job->made.totals_count; i++)
        if (job->made.totals[i]->kind == &sum_totals && sums_depend_on_order(job->made.totals[i]))
            return true;
    return false;
}

/* Integers that turn out to be so large that their order matters are added again. */
static summarizer *summarize(const summary_work *work, range rowids, bool in_order) {
    summarizer *job = summarizer_new(work->request->owner.rows, work, NULL);
    if (!job || look_extremes_up(job)) return job;
    summarize_rows(job, rowids, in_order);
    if (!failed(job->conn) && needs_order(job)) {
        summarizer_free(job);
        return summarize(work, rowids, true);
    }
    if (job->lacks_member && job->made.members && *job->made.rows > 0 && !failed(job->conn))
        find_member(job);
    return job;
}

void summary_make(summary *made, const summary_request *request) {
    table *rows = request->owner.rows;
    summary_work work = {.request = request};
    if (program_start(&work.formulas, request->owner, request->plan)) share_conditions(&work);
    if (!failed(rows->conn)) note_formulas(&work);
    range rowids = range_intersect(json_filter_hull(request->wanted), table_bounds(rows));
    if (!failed(rows->conn) && wants_estimate(&work))
        work.formulas.passing = json_filter_estimate(request->wanted, rowids);
    if (request->takes_classes) read_join_classes(&work);
    summarizer *job = failed(rows->conn) ? NULL : summarize(&work, rowids, false);
    if (job) summarizer_finish(job, made);
    summarizer_free(job);
    program_free(&work.formulas);
    sqlite3_free(work.conditions);
}
