#include "aggregate/alternatives.h"

#include "scan/count.h"

enum {
    ROWS_PER_LOOKUP = 128 /* so many can be tested in the time that the index takes to find one */
};

/* A scan takes one filter on each column. */
static bool list_alternatives(const summary_request *request, int number, alternatives *found) {
    const formula *test = &request->plan->formulas[number];
    if (test->kind == FORMULA_OR)
        return list_alternatives(request, test->operands[0], found) &&
               list_alternatives(request, test->operands[1], found);
    if (test->kind != FORMULA_WITHIN || test->column == ROWID_COLUMN ||
        (test->null_is_unknown && values_hold_null(&test->values)) ||
        conditions_on(&request->wanted->columns, (size_t)test->column) ||
        found->count == MAX_ALTERNATIVES)
        return false;
    for (size_t i = 0; i < found->count; i++)
        if (found->tests[i]->column == test->column) return false;
    found->tests[found->count++] = test;
    return true;
}

static bool leave_few_rows(summarizer *job, range rowids, const alternatives *all) {
    const json_filter *wanted = job->work->request->wanted;
    uint64_t most = json_filter_estimate(wanted, rowids) / ROWS_PER_LOOKUP;
    uint64_t rows = 0;
    for (size_t i = 0; i < all->count && rows < most; i++) {
        json_filter_scan(wanted, &job->source, job->rows.rows, rowids, (scan_style){0});
        scan_add_filter(&job->source, (size_t)all->tests[i]->column, &all->tests[i]->values);
        rows += count_estimate(&job->source);
    }
    return rows < most;
}

/* Only the first condition will do: an earlier one might have failed on the other rows. */
bool alternatives_find(summarizer *job, range rowids, alternatives *found) {
    const summary_work *work = job->work;
    if (work->condition_count == 0 ||
        !list_alternatives(work->request, work->conditions[0], found) ||
        !leave_few_rows(job, rowids, found))
        return false;
    for (size_t i = 0; i + 1 < found->count; i++)
        found->others[i] = values_lacked(job->conn, &found->tests[i]->values, EVERY_VALUE.first);
    return true;
}

void alternatives_free(alternatives *all) {
    for (size_t i = 0; i < all->count; i++) values_free(&all->others[i]);
}

void alternatives_narrow(const alternatives *all, size_t index, scan *source) {
    for (size_t i = 0; i <= index; i++)
        scan_add_filter(source, (size_t)all->tests[i]->column,
                        i < index ? &all->others[i] : &all->tests[i]->values);
}
