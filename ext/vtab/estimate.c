#include "vtab/estimate.h"

#include <math.h>

#include "rank/rank.h"
#include "scan/count.h"
#include "vtab/offer.h"

enum {
    UNKNOWN_ROWS = 1 << 20, /* SQLite's own guess, before a table is analyzed */
    MIN_ROWS = 1000,
    UNKNOWN_DISTINCT = 10,
    ROWID_LOOKUP_COST = 5,
    ROW_COST = 3,           /* as SQLite reckons a row of an ordinary table's scan */
    VALUE_LOOKUP_COST = 12, /* in one segment; extents spare it many of the others */
    MAX_LOOKUP_COST = 48
};

estimator estimate_start(store *shared) {
    estimator guess = {.shared = shared, .is_known = shared->loaded, .share = 1};
    /* A statement may be kept while its table grows, so none is planned as if for a tiny one. */
    guess.length =
        guess.is_known ? (double)SEQ_MAX(table_length(&shared->rows), MIN_ROWS) : UNKNOWN_ROWS;
    conditions_start(&guess.ranges, &shared->rows);
    return guess;
}

/* The share of the rows that hold one of the values, or -1 if the pages that say are not cached. */
static double counted_share(const estimator *guess, size_t column, const value_set *values) {
    table *rows = &guess->shared->rows;
    if (!guess->is_known || failed(rows->conn)) return -1;
    guess->shared->tables.offline = true;
    uint64_t count;
    if (values_only(values)) {
        count = table_count(rows, column, values_only(values), WHOLE_RANGE);
    } else {
        scan probe = {0};
        scan_start(&probe, rows, WHOLE_RANGE, (scan_style){0});
        scan_add_filter(&probe, column, values);
        count = count_estimate(&probe);
        scan_free(&probe);
    }
    guess->shared->tables.offline = false;
    /* A log that removes values which are not there can make the count anything. */
    if (!failed(rows->conn)) return SEQ_MIN((double)count / guess->length, 1);
    /* If the table is damaged, running says so. */
    if (rows->conn->code != SQLITE_NOMEM) failure_forget(rows->conn);
    return -1;
}

/* At least the number in any one segment, and it seldom matters that there are more. */
static double distinct_values(const estimator *guess, size_t column) {
    const table *rows = &guess->shared->rows;
    uint64_t most = 0;
    for (size_t i = 0; guess->is_known && i < rows->segment_count; i++)
        most = SEQ_MAX(most, rows->segments[i]->columns[column].entry.distinct);
    return most > 0 ? (double)most : SEQ_MAX(guess->length / UNKNOWN_DISTINCT, 1);
}

/* Skew is the rule in this data, so a literal is counted. */
static void note_equality(estimator *guess, plan_term term, sqlite3_value *literal) {
    size_t column = (size_t)term.column;
    double values = term.op == PLAN_IN ? OFFER_LIST_LENGTH : 1;
    double share = -1;
    if (literal || term.op == SQLITE_INDEX_CONSTRAINT_ISNULL)
        share = conditions_add_where(&guess->ranges, column, term.op, literal, true)
                    ? counted_share(guess, column, &guess->ranges.next)
                    : 1;
    values_clear(&guess->ranges.next);
    guess->may_be_join |=
        !literal && term.op != PLAN_IN && term.op != SQLITE_INDEX_CONSTRAINT_ISNULL;
    if (share < 0) share = SEQ_MIN(values / distinct_values(guess, column), 1);
    guess->share *= share;
}

void estimate_term(estimator *guess, plan_term term, sqlite3_value *literal) {
    int op = term.op;
    bool is_equality = op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS ||
                       op == PLAN_IN || op == SQLITE_INDEX_CONSTRAINT_ISNULL;
    if (term.column == PLAN_ROWID && is_equality)
        guess->one_row = true;
    else if (term.column == PLAN_ROWID && literal)
        guess->ranges.rowids = range_intersect(guess->ranges.rowids,
                                               range_where(guess->shared->rows.conn, op, literal));
    else if (is_equality)
        note_equality(guess, term, literal);
    else if (op == SQLITE_INDEX_CONSTRAINT_NE || op == SQLITE_INDEX_CONSTRAINT_ISNOT ||
             op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL)
        return;
    else if (literal && !term.is_redefined &&
             conditions_add_where(&guess->ranges, (size_t)term.column, op, literal, true))
        conditions_require(&guess->ranges, (size_t)term.column);
    else
        guess->share /= OFFER_BOUND_SHARE;
}

static void note_condition(estimator *guess, const formula *test) {
    double share = 1.0 / OFFER_BOUND_SHARE;
    double distinct =
        test->column == ROWID_COLUMN ? guess->length : distinct_values(guess, (size_t)test->column);
    if (test->listed > 0) share = SEQ_MIN((double)test->listed / distinct, 1);
    double counted = test->values.count > 0 && test->column != ROWID_COLUMN
                         ? counted_share(guess, (size_t)test->column, &test->values)
                         : -1;
    guess->share *= counted < 0 ? share : counted;
}

void estimate_grouping(estimator *guess, const grouping *plan) {
    for (size_t i = 0; i < plan->condition_count; i++)
        if (plan->formulas[plan->conditions[i]].kind == FORMULA_WITHIN)
            note_condition(guess, &plan->formulas[plan->conditions[i]]);
    guess->groups = 1;
    for (size_t i = 0; i < plan->key_count; i++) {
        const formula *key = &plan->formulas[plan->keys[i]];
        if (formula_reads_column(key))
            guess->groups *= key->column == ROWID_COLUMN
                                 ? guess->length
                                 : distinct_values(guess, (size_t)key->column);
    }
}

/* The share of the table's rowid range that the literals keep. */
static double known_rowid_share(const estimator *guess) {
    if (!guess->is_known) return 1;
    range all = table_bounds(&guess->shared->rows);
    range kept = range_intersect(all, guess->ranges.rowids);
    if (range_is_empty(kept)) return 0;
    return ((double)seq_distance(kept.first, kept.last) + 1) /
           ((double)seq_distance(all.first, all.last) + 1);
}

void estimate_finish(estimator *guess, sqlite3_index_info *info) {
    info->estimatedCost = ROWID_LOOKUP_COST;
    info->estimatedRows = 1;
    if (guess->one_row) {
        info->idxFlags |= SQLITE_INDEX_SCAN_UNIQUE;
    } else {
        double share = guess->share * known_rowid_share(guess);
        for (size_t i = 0; i < guess->ranges.count; i++) {
            const condition *known = &guess->ranges.items[i];
            double kept = counted_share(guess, known->column, &known->values);
            share *= kept < 0 ? 1.0 / OFFER_BOUND_SHARE : kept;
        }
        double segments = guess->is_known ? (double)guess->shared->rows.segment_count : 0;
        double lookup = SEQ_MIN(VALUE_LOOKUP_COST * sqrt(SEQ_MAX(segments, 1)), MAX_LOOKUP_COST);
        /* SQLite takes a table that was never analyzed for a million rows, and an automatic index
         * on it for 20 rows a lookup. A million of our lookups at their true cost would lose to
         * that. A join gives the same rows in either order, so a lookup is priced as if they were
         * nearly free. The loops within it are still charged for each. */
        double all_cost = guess->may_be_join ? lookup * pow(guess->length, OFFER_LEAST_POWER)
                                             : ROW_COST * guess->length;
        offer_price(info, ceil(guess->length * share), guess->length, lookup, all_cost);
        if (guess->groups > 0 && guess->groups < (double)info->estimatedRows)
            info->estimatedRows = (sqlite3_int64)guess->groups;
    }
    conditions_free(&guess->ranges);
}
