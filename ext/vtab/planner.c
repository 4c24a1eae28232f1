/* xBestIndex. Every usable constraint is taken, and any order by columns, since the scan chooses
 * how to find the rows, segment by segment. */
#include "vtab/module.h"

#include "order/sort_cursor.h"
#include "rewrite/compile.h"
#include "source/probe.h"
#include "sql/functions.h"
#include "vtab/estimate.h"
#include "vtab/groups.h"
#include "vtab/offer.h"

enum {
    WANTS_DISTINCT = 2 /* or more, from sqlite3_vtab_distinct() */
};

typedef struct planner {
    sqlite3_index_info *info;
    const definition *definition;
    connection *conn;
    bool has_labels;
    sqlite3_str *text;
    int arguments;
    estimator guess;
} planner;

static bool is_text_column(const planner *plan, int column) {
    return column != PLAN_ROWID && stored_cell_type(plan->definition, (size_t)column) == CELL_TEXT;
}

/* ---- Constraints ---- */

/* Whether a term can be taken as far as row values go (vtab/offer.h). */
static bool is_trusted(const planner *plan, int index, const plan_term *term) {
    bool is_text = is_text_column(plan, term->column);
    if (term->op != SQLITE_INDEX_CONSTRAINT_EQ || !offer_is_unsure(is_text) ||
        sqlite3_vtab_in(plan->info, index, -1) || offer_literal(plan->info, index))
        return true;
    if (!offer_trusts_equality(plan->conn, is_text)) return false;
    plan->info->idxNum |= is_text ? PLAN_UNSURE_WORDS : PLAN_UNSURE_NUMBERS;
    return true;
}

static bool takes_equality(const planner *plan, int index, plan_term *term) {
    bool is_text = is_text_column(plan, term->column);
    if (is_text && !offer_is_binary(plan->info, index)) return false;
    if (sqlite3_vtab_in(plan->info, index, -1)) term->op = PLAN_IN;
    /* SQLite would run the scan once for each value of a list that does not show, and an operand
     * that rules nothing out would then give its rows again and again. */
    return (!is_text || index < OFFER_KNOWN_LISTS) && is_trusted(plan, index, term);
}

/* Whether the scan can take a constraint, and as what. */
static bool term_for(const planner *plan, int index, plan_term *term) {
    const struct sqlite3_index_constraint *constraint = &plan->info->aConstraint[index];
    int op = constraint->op;
    if (!constraint->usable || op == SQLITE_INDEX_CONSTRAINT_LIMIT ||
        op == SQLITE_INDEX_CONSTRAINT_OFFSET ||
        is_group_column(plan->definition, constraint->iColumn))
        return false;
    *term = (plan_term){stored_column_of(plan->definition, constraint->iColumn), op, false, false};
    bool is_text = is_text_column(plan, term->column);
    if (!is_text && offer_may_be_pattern(plan->conn, op, offer_literal(plan->info, index)))
        return false;
    if (term->column == PLAN_ROWID) return op_gives_interval(op) && is_trusted(plan, index, term);
    if (op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS)
        return takes_equality(plan, index, term);
    if (op == SQLITE_INDEX_CONSTRAINT_ISNULL) return true;
    if (plan->has_labels) return false; /* they are not in the order of their values */
    if (plan_is_pattern(*term)) {
        /* SQLite offers LIKE and GLOB even where the host has given them another meaning. */
        term->is_redefined =
            is_text && !function_is_built_in(
                           plan->conn, op == SQLITE_INDEX_CONSTRAINT_LIKE ? "like" : "glob", 2);
        return is_text;
    }
    if (op_gives_interval(op))
        return !is_text || (offer_is_binary(plan->info, index) && encoding_is_utf8(plan->conn));
    return op == SQLITE_INDEX_CONSTRAINT_NE || op == SQLITE_INDEX_CONSTRAINT_ISNOT ||
           op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL;
}

/* Whether the plan bounds a column by a word that is `prefix`, with `step` added to its last byte.
 */
static bool has_bound(const planner *plan, int column, int op, seq_text prefix, int step) {
    for (int index = 0; index < plan->info->nConstraint; index++) {
        plan_term term;
        sqlite3_value *literal = offer_literal(plan->info, index);
        if (plan->info->aConstraint[index].op != op || !term_for(plan, index, &term) ||
            term.column != column || !literal || sqlite3_value_type(literal) != SQLITE_TEXT)
            continue;
        seq_text bound = value_text(plan->conn, literal);
        size_t last = prefix.size - 1;
        if (bound.size == prefix.size && memcmp(bound.bytes, prefix.bytes, last) == 0 &&
            bound.bytes[last] == prefix.bytes[last] + step)
            return true;
    }
    return false;
}

/* Whether SQLite may leave a term to the table. One that may be misplaced is not always used, but
 * GLOB 'ab*' need not be if SQLite has also offered the range from 'ab' to 'ac'. */
static bool may_omit(const planner *plan, plan_term term, sqlite3_value *literal) {
    if (plan_is_pattern(term) && !offer_may_be_misplaced(term.op))
        return !term.is_redefined && literal &&
               pattern_is_exact(plan->conn, term.op == SQLITE_INDEX_CONSTRAINT_GLOB, literal) &&
               offer_may_omit_pattern(term.op, value_text(plan->conn, literal));
    if (term.is_redefined ||
        !operand_is_exact(plan->conn, is_text_column(plan, term.column), term.op, literal))
        return false;
    if (!offer_may_be_misplaced(term.op)) return true;
    if (term.op != SQLITE_INDEX_CONSTRAINT_GLOB) return false;
    seq_text prefix = value_text(plan->conn, literal);
    prefix.size--;
    return has_bound(plan, term.column, SQLITE_INDEX_CONSTRAINT_GE, prefix, 0) &&
           has_bound(plan, term.column, SQLITE_INDEX_CONSTRAINT_LT, prefix, 1);
}

static void take_constraints(planner *plan) {
    sqlite3_index_info *info = plan->info;
    for (int index = 0; index < info->nConstraint; index++) {
        plan_term term;
        if (!term_for(plan, index, &term)) continue;
        if (term.op == PLAN_IN) sqlite3_vtab_in(info, index, 1);
        sqlite3_value *literal = offer_literal(info, index);
        bool is_exact = !(info->idxNum & PLAN_GROUPS) && may_omit(plan, term, literal);
        term.is_doubted =
            !is_exact && (plan_is_pattern(term) || term.op == SQLITE_INDEX_CONSTRAINT_LT ||
                          term.op == SQLITE_INDEX_CONSTRAINT_LE);
        info->aConstraintUsage[index].argvIndex = ++plan->arguments;
        info->aConstraintUsage[index].omit = is_exact;
        plan_append(plan->text, term);
        if (!offer_may_be_misplaced(term.op)) estimate_term(&plan->guess, term, literal);
    }
}

/* ---- Order ---- */

/* How many of the ORDER BY's terms come before any rowid, or -1 if the cursor cannot follow them.
 */
static int count_keys(const planner *plan) {
    const sqlite3_index_info *info = plan->info;
    int count = 0;
    for (; count < info->nOrderBy; count++) {
        int column = stored_column_of(plan->definition, info->aOrderBy[count].iColumn);
        if (column == PLAN_ROWID) break;
        if (plan->has_labels || count == MAX_SORT_KEYS ||
            is_group_column(plan->definition, info->aOrderBy[count].iColumn))
            return -1;
        if (is_text_column(plan, column) && !encoding_is_utf8(plan->conn)) return -1;
    }
    return count;
}

/* SQLite still applies both. */
static void take_limits(planner *plan) {
    sqlite3_index_info *info = plan->info;
    for (int index = 0; index < info->nConstraint; index++) {
        int op = info->aConstraint[index].op;
        if (!info->aConstraint[index].usable ||
            (op != SQLITE_INDEX_CONSTRAINT_LIMIT && op != SQLITE_INDEX_CONSTRAINT_OFFSET))
            continue;
        info->aConstraintUsage[index].argvIndex = ++plan->arguments;
        plan_append(plan->text, (plan_term){.column = PLAN_ROWID, SQLITE_INDEX_CONSTRAINT_LIMIT});
    }
}

static void take_order(planner *plan) {
    sqlite3_index_info *info = plan->info;
    int count = info->nOrderBy > 0 ? count_keys(plan) : -1;
    if (count < 0) return;
    info->orderByConsumed = 1;
    if (!plan->guess.one_row) take_limits(plan);
    for (int i = 0; i < count && !plan->guess.one_row; i++)
        plan_append(plan->text,
                    (plan_term){stored_column_of(plan->definition, info->aOrderBy[i].iColumn),
                                info->aOrderBy[i].desc ? PLAN_DESC : PLAN_ASC, false, false});
    if (count < info->nOrderBy && info->aOrderBy[count].desc) info->idxNum |= PLAN_DESCENDING;
    if (count == info->nOrderBy && sqlite3_vtab_distinct(info) >= WANTS_DISTINCT)
        info->idxNum |= PLAN_DISTINCT;
}

/* ---- Groups ---- */

/* Takes the terms on the hidden column, and returns the spec, if there is one. `*is_early` says
 * whether their operands are yet to be known. */
static sqlite3_value *take_group_terms(planner *plan, bool *is_early) {
    sqlite3_index_info *info = plan->info;
    int found[2] = {-1, -1}; /* a literal, and something else */
    for (int index = 0; index < info->nConstraint; index++) {
        const struct sqlite3_index_constraint *constraint = &info->aConstraint[index];
        if (constraint->op != SQLITE_INDEX_CONSTRAINT_MATCH ||
            !is_group_column(plan->definition, constraint->iColumn))
            continue;
        sqlite3_value *literal = offer_literal(info, index);
        found[!literal || sqlite3_value_type(literal) != SQLITE_TEXT] = index;
        *is_early |= !constraint->usable;
    }
    if (found[1] < 0 || *is_early) return NULL;
    for (int i = found[0] < 0; i < 2; i++)
        info->aConstraintUsage[found[i]] =
            (struct sqlite3_index_constraint_usage){++plan->arguments, 1};
    info->idxNum |= found[0] < 0 ? PLAN_FEED : PLAN_GROUPS;
    return found[0] < 0 ? NULL : offer_literal(info, found[0]);
}

static void take_group_order(planner *plan, const grouping *groups) {
    sqlite3_index_info *info = plan->info;
    for (int i = 0; i < info->nOrderBy; i++) {
        int column = stored_column_of(plan->definition, info->aOrderBy[i].iColumn);
        if (grouping_key_of(groups, column) < 0 ||
            (is_text_column(plan, column) && !encoding_is_utf8(plan->conn)))
            return;
    }
    info->orderByConsumed = 1;
    for (int i = 0; i < info->nOrderBy; i++)
        plan_append(plan->text, (plan_term){.column = stored_column_of(plan->definition,
                                                                       info->aOrderBy[i].iColumn),
                                            info->aOrderBy[i].desc ? PLAN_DESC : PLAN_ASC});
}

/* The last bit of colUsed stands for many columns, and of those only keys are shown. */
static void take_shown_columns(planner *plan, const grouping *groups) {
    for (size_t column = 0; column < plan->definition->column_count; column++) {
        size_t declared = declared_column_of(plan->definition, column);
        if (plan->info->colUsed & column_bit(declared) &&
            (column_bit(declared) != column_bit(declared + 1) ||
             grouping_key_of(groups, (int)column) >= 0))
            plan_append(plan->text, (plan_term){.column = (int)column, PLAN_SHOWN});
    }
}

static char *plan_groups(planner *plan, sqlite3_value *spec) {
    const char *text = value_text(plan->conn, spec).bytes;
    grouping groups = {0};
    if (!failed(plan->conn) &&
        grouping_compile(plan->conn, plan->definition, text, NULL, 0, &groups)) {
        take_constraints(plan);
        estimate_grouping(&plan->guess, &groups);
        take_group_order(plan, &groups);
        take_shown_columns(plan, &groups);
    }
    grouping_free(&groups);
    const char *terms = sqlite3_str_value(plan->text);
    return format_text(plan->conn, "%s%s%s", text, terms ? PLAN_AFTER_SPEC : "", terms);
}

/* ---- The whole ---- */

int table_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    seq_vtab *vtab = (seq_vtab *)base;
    connection *conn = vtab->conn;
    probe_note_plan(conn);
    planner plan = {info,
                    &vtab->shared->definition,
                    conn,
                    kind_has_labels(vtab->shared->kind),
                    sqlite3_str_new(NULL),
                    0,
                    estimate_start(vtab->shared)};
    bool is_early = false;
    sqlite3_value *spec = take_group_terms(&plan, &is_early);
    char *groups = spec ? plan_groups(&plan, spec) : NULL;
    bool has_rows = !is_early && !(info->idxNum & (PLAN_GROUPS | PLAN_FEED));
    if (has_rows) take_constraints(&plan);
    estimate_finish(&plan.guess, info);
    if (has_rows) take_order(&plan);
    if (info->colUsed == 0) info->idxNum |= PLAN_NO_COLUMNS;
    if (sqlite3_str_errcode(plan.text) != SQLITE_OK) fail_memory(conn);
    char *terms = sqlite3_str_finish(plan.text);
    if (spec) sqlite3_free(terms);
    info->idxStr = spec ? groups : terms;
    info->needToFreeIdxStr = 1;
    return is_early && !failed(conn) ? SQLITE_CONSTRAINT : failure_to_vtab(conn, base);
}
