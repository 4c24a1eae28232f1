/* xBestIndex. Every usable constraint is taken, and any order by columns, since the scan chooses
 * how to find the rows, segment by segment. */
#include "vtab/module.h"

#include "order/sort_cursor.h"
#include "source/probe.h"
#include "vtab/estimate.h"
#include "vtab/offer.h"

enum {
    WANTS_DISTINCT = 2, /* or more, from sqlite3_vtab_distinct() */
    /* In the rows of PRAGMA function_list: */
    LISTED_NAME = 0,
    LISTED_BUILTIN = 1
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

/* SQLite offers LIKE and GLOB even where the host has given them another meaning. The answer cannot
 * be kept: a function of any number of arguments overrides them, and expires no statement. */
static bool is_built_in(const planner *plan, const char *name) {
    sqlite3_stmt *list = NULL;
    bool found = false;
    int code = sqlite3_prepare_v2(plan->conn->db, "PRAGMA function_list", -1, &list, NULL);
    while (list && (code = sqlite3_step(list)) == SQLITE_ROW) {
        const char *listed = (const char *)sqlite3_column_text(list, LISTED_NAME);
        if (listed && sqlite3_stricmp(listed, name) != 0) continue;
        if (!listed || sqlite3_column_int(list, LISTED_BUILTIN) != 1) break;
        found = true;
    }
    sqlite3_finalize(list);
    return found && code == SQLITE_DONE;
}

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
        term->is_redefined =
            is_text && !is_built_in(plan, op == SQLITE_INDEX_CONSTRAINT_LIKE ? "like" : "glob");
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

/* Whether sqlite3_strlike() or sqlite3_strglob() gives just what the operator would. */
static bool pattern_is_exact(const planner *plan, plan_term term, sqlite3_value *literal) {
    return !term.is_redefined && literal && pattern_is_usable(plan->conn, literal) &&
           offer_may_omit_pattern(term.op, value_text(plan->conn, literal)) &&
           encoding_is_utf8(plan->conn) &&
           (term.op == SQLITE_INDEX_CONSTRAINT_GLOB || like_ignores_case(plan->conn));
}

/* Whether SQLite may leave a term to the table. One that may be misplaced is not always used, but
 * GLOB 'ab*' need not be if SQLite has also offered the range from 'ab' to 'ac'. */
static bool may_omit(const planner *plan, plan_term term, sqlite3_value *literal) {
    if (plan_is_pattern(term) && !offer_may_be_misplaced(term.op))
        return pattern_is_exact(plan, term, literal);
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
        bool is_exact = may_omit(plan, term, literal);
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
    take_constraints(&plan);
    estimate_finish(&plan.guess, info);
    take_order(&plan);
    if (info->colUsed == 0) info->idxNum |= PLAN_NO_COLUMNS;
    if (sqlite3_str_errcode(plan.text) != SQLITE_OK) fail_memory(conn);
    info->idxStr = sqlite3_str_finish(plan.text);
    info->needToFreeIdxStr = 1;
    return failure_to_vtab(conn, base);
}
