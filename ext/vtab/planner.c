/*
 * xBestIndex. Every usable constraint is taken, since the scan picks the rarest itself, segment by
 * segment. A cost of 1 is a step of a full scan, which is about what a step of an ordinary table
 * is.
 *
 * Preparing a statement must take no lock, so the estimates come from what is in memory: the table
 * as the connection last saw it, and the pages in the cache.
 */
#include "vtab/module.h"

#include "query/rank.h"
#include "vtab/plan.h"

enum {
    UNKNOWN_ROWS = 1 << 20, /* SQLite's own guess, before a table is analyzed */
    MIN_ROWS = 1000,
    UNKNOWN_DISTINCT = 10,
    IN_LIST_LENGTH = 25, /* SQLite's own guess */
    BOUND_SHARE = 4,     /* likewise: an unknown bound keeps 1 row in 4 */
    ROWID_LOOKUP_COST = 5,
    VALUE_LOOKUP_COST = 8, /* in each segment */
    MATCH_COST = 2,
    TEST_COST = 4
};

typedef struct planner {
    sqlite3_index_info *info;
    table *rows; /* NULL if it is unknown */
    const definition *definition;
    connection *conn;
    double length;
    double rowid_share;  /* of the rows, by the unknown bounds */
    range rowids;        /* by the known ones */
    double filter_share; /* by all the filters */
    double rarest_share;
    double filter_count, value_count;
    bool one_row;
} planner;

/* At least the number in any one segment, and it seldom matters that there are more. */
static double distinct_values(const planner *plan, size_t column) {
    uint64_t most = 0;
    for (size_t i = 0; plan->rows && i < plan->rows->segment_count; i++)
        most = SEQ_MAX(most, plan->rows->segments[i]->columns[column].entry.distinct);
    return most > 0 ? (double)most : SEQ_MAX(plan->length / UNKNOWN_DISTINCT, 1);
}

/* The constraint's operand, if it is a constant. */
static sqlite3_value *known_operand(const planner *plan, int index) {
    sqlite3_value *value = NULL;
    return sqlite3_vtab_rhs_value(plan->info, index, &value) == SQLITE_OK ? value : NULL;
}

/* The share of the rows that pass. Skew is the rule in this data, so a constant is counted if its
 * pages are cached. */
static double share_passing(const planner *plan, int index, plan_term term) {
    size_t column = (size_t)term.column;
    sqlite3_value *value = known_operand(plan, index);
    if (plan->rows && (value || term.op == SQLITE_INDEX_CONSTRAINT_ISNULL)) {
        cell wanted;
        operand_kind kind =
            plan_operand(plan->conn, table_is_text(plan->rows, column), term.op, value, &wanted);
        if (kind != OPERAND_CELL) return kind == OPERAND_UNSURE ? 1 : 0;
        uint64_t count = table_count(plan->rows, column, &wanted, WHOLE_RANGE);
        /* A log that removes values which are not there can make the count anything. */
        if (!failed(plan->conn)) return SEQ_MIN((double)count / plan->length, 1);
        if (plan->conn->code != SQLITE_NOMEM) failure_forget(plan->conn);
    }
    double share = (term.op == PLAN_IN ? IN_LIST_LENGTH : 1) / distinct_values(plan, column);
    return SEQ_MIN(share, 1);
}

static void note_rowid_term(planner *plan, int index, int op) {
    sqlite3_value *value = known_operand(plan, index);
    if (op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS)
        plan->one_row = true;
    else if (value)
        plan->rowids = range_intersect(plan->rowids, range_where(plan->conn, op, value));
    else
        plan->rowid_share /= BOUND_SHARE;
}

static void note_filter(planner *plan, int index, plan_term term) {
    double share = share_passing(plan, index, term);
    plan->filter_share *= share;
    plan->rarest_share = SEQ_MIN(plan->rarest_share, share);
    plan->filter_count++;
    plan->value_count += term.op == PLAN_IN ? IN_LIST_LENGTH : 1;
}

/* The stored column, or PLAN_ROWID, behind one that SQL sees. */
static int stored_column(const planner *plan, int column) {
    return column >= 0 && plan->definition->is_sets ? column - 1 : column;
}

/* Whether the scan can take a constraint, and as what. */
static bool term_for(const planner *plan, int index, plan_term *term) {
    const struct sqlite3_index_constraint *constraint = &plan->info->aConstraint[index];
    *term = (plan_term){stored_column(plan, constraint->iColumn), constraint->op};
    if (!constraint->usable || term->op == SQLITE_INDEX_CONSTRAINT_LIMIT ||
        term->op == SQLITE_INDEX_CONSTRAINT_OFFSET)
        return false;
    if (term->column == PLAN_ROWID) return range_takes(term->op);
    if (term->op == SQLITE_INDEX_CONSTRAINT_ISNULL) return true;
    if (term->op != SQLITE_INDEX_CONSTRAINT_EQ && term->op != SQLITE_INDEX_CONSTRAINT_IS)
        return false;
    bool is_text = plan->definition->columns[term->column].is_text;
    if (is_text && sqlite3_stricmp(sqlite3_vtab_collation(plan->info, index), "BINARY") != 0)
        return false;
    if (sqlite3_vtab_in(plan->info, index, -1)) term->op = PLAN_IN;
    /* Only the first 32 constraints show whether they are lists. SQLite would run the scan once for
     * each value of a later one, and an unsure operand would then give its rows again and again. */
    return !is_text || index < 32;
}

/* `*complete` is false when out of memory. */
static char *choose_terms(planner *plan, bool *complete) {
    sqlite3_index_info *info = plan->info;
    sqlite3_str *text = sqlite3_str_new(NULL);
    int arguments = 0;
    for (int index = 0; index < info->nConstraint; index++) {
        plan_term term;
        if (!term_for(plan, index, &term)) continue;
        plan_append(text, term);
        info->aConstraintUsage[index].argvIndex = ++arguments;
        /* SQLite tests TEXT again, which settles unsure operands. */
        info->aConstraintUsage[index].omit = term.column == PLAN_ROWID ||
                                             term.op == SQLITE_INDEX_CONSTRAINT_ISNULL ||
                                             !plan->definition->columns[term.column].is_text;
        if (term.op == PLAN_IN) sqlite3_vtab_in(info, index, 1);
        if (term.column == PLAN_ROWID)
            note_rowid_term(plan, index, term.op);
        else
            note_filter(plan, index, term);
    }
    *complete = sqlite3_str_errcode(text) == SQLITE_OK;
    return sqlite3_str_finish(text);
}

/* The share of the table's rowid range that the known bounds keep. */
static double known_rowid_share(const planner *plan) {
    if (!plan->rows) return 1;
    range all = table_bounds(plan->rows);
    range kept = range_intersect(all, plan->rowids);
    if (range_is_empty(kept)) return 0;
    return ((double)seq_distance(kept.first, kept.last) + 1) /
           ((double)seq_distance(all.first, all.last) + 1);
}

static void estimate(const planner *plan) {
    sqlite3_index_info *info = plan->info;
    if (plan->one_row) {
        info->estimatedCost = ROWID_LOOKUP_COST;
        info->estimatedRows = 1;
        info->idxFlags |= SQLITE_INDEX_SCAN_UNIQUE;
        return;
    }
    double share = plan->rowid_share * known_rowid_share(plan);
    double rows = plan->length * share;
    double cost = rows;
    if (plan->filter_count > 0) {
        double segments = 1 + (plan->rows ? (double)plan->rows->segment_count * share : 0);
        double each = MATCH_COST + TEST_COST * (plan->filter_count - 1);
        /* Dense matches are read by decoding, which is no dearer than a scan. */
        cost = SEQ_MIN(rows * plan->rarest_share * each, rows * 0.9) +
               SEQ_MIN(VALUE_LOOKUP_COST * segments * plan->value_count, rows * 0.05);
    }
    info->estimatedCost = ROWID_LOOKUP_COST + 1 + cost;
    info->estimatedRows = 1 + (sqlite3_int64)(rows * plan->filter_share);
}

int table_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    seq_vtab *vtab = (seq_vtab *)base;
    vtab->conn->planned = true;
    vtab->shared->tables.offline = true;
    planner plan = {.info = info,
                    .rows = vtab->shared->loaded ? &vtab->shared->rows : NULL,
                    .definition = vtab->shared->rows.definition,
                    .conn = vtab->conn,
                    .rowid_share = 1,
                    .rowids = WHOLE_RANGE,
                    .filter_share = 1,
                    .rarest_share = 1};
    /* A statement may be kept while its table grows, so none is planned as if for a tiny one. */
    plan.length = plan.rows ? (double)SEQ_MAX(table_length(plan.rows), MIN_ROWS) : UNKNOWN_ROWS;
    bool complete;
    info->idxStr = choose_terms(&plan, &complete);
    info->needToFreeIdxStr = 1;
    estimate(&plan);
    if (info->nOrderBy > 0 && stored_column(&plan, info->aOrderBy[0].iColumn) == PLAN_ROWID) {
        info->orderByConsumed = 1;
        info->idxNum = info->aOrderBy[0].desc ? PLAN_DESCENDING : 0;
    }
    if (info->colUsed == 0) info->idxNum |= PLAN_NO_COLUMNS;
    vtab->shared->tables.offline = false;
    /* What was read served only the estimates. If the table is damaged, running says so. */
    bool out_of_memory = !complete || vtab->conn->code == SQLITE_NOMEM;
    failure_forget(vtab->conn);
    return out_of_memory ? SQLITE_NOMEM : SQLITE_OK;
}
