/* xBestIndex for table-valued functions. */
#include "func/tvf.h"

#include "vtab/offer.h"

enum {
    MAX_BOUNDS = 8,
    LIMIT_TERMS = 2,
    ALIKE_ROWS = 20
};

/* Uses one equality for each argument. False if one is given but cannot be had in this join order.
 */
static bool take_arguments(const tvf *spec, sqlite3_index_info *info, int *used) {
    for (int argument = 0; argument < MAX_TVF_ARGUMENTS; argument++) {
        bool given = false;
        int chosen = -1;
        for (int i = 0; i < info->nConstraint; i++) {
            const struct sqlite3_index_constraint *constraint = &info->aConstraint[i];
            if (constraint->iColumn != spec->column_count + argument ||
                constraint->op != SQLITE_INDEX_CONSTRAINT_EQ)
                continue;
            given = true;
            if (constraint->usable && chosen < 0) chosen = i;
        }
        if (!given) continue;
        if (chosen < 0) return false;
        info->aConstraintUsage[chosen].argvIndex = ++*used;
        info->aConstraintUsage[chosen].omit = 1;
        info->idxNum |= 1 << argument;
    }
    return true;
}

/* The operator to take a constraint on the first column with, or 0. SQLite would run a list one
 * value at a time, and test each again without the list's affinity, which loses rows of an untyped
 * column. So such a column takes one list whole, or none. */
static int operator_for(const tvf_vtab *vtab, sqlite3_index_info *info, int index,
                        const char *taken) {
    const tvf *spec = vtab->spec;
    const struct sqlite3_index_constraint *constraint = &info->aConstraint[index];
    if (!constraint->usable || constraint->iColumn != 0 || !op_gives_interval(constraint->op) ||
        spec->has_own_order)
        return 0;
    sqlite3_value *literal = offer_literal(info, index);
    bool has_values = spec->key_type != NULL;
    if (has_values ? index >= OFFER_KNOWN_LISTS || !offer_is_binary(info, index)
                   : offer_may_be_pattern(vtab->conn, constraint->op, literal))
        return 0;
    if (!sqlite3_vtab_in(info, index, -1)) {
        if (literal || constraint->op != SQLITE_INDEX_CONSTRAINT_EQ || !offer_is_unsure(has_values))
            return constraint->op;
        return offer_trusts_equality(vtab->conn, has_values) ? TVF_UNSURE : 0;
    }
    if (!has_values) return constraint->op;
    if (strchr(taken, TVF_OPERATOR_BASE + TVF_IN_LIST)) return 0;
    sqlite3_vtab_in(info, index, 1);
    return TVF_IN_LIST;
}

/* Returns the number of rows that are likely left. */
static double take_bounds(const tvf_vtab *vtab, sqlite3_index_info *info, int used,
                          char *operators) {
    const tvf *spec = vtab->spec;
    double rows = spec->cost.rows;
    for (int i = 0, bounds = 0; i < info->nConstraint && bounds < MAX_BOUNDS; i++) {
        int op = operator_for(vtab, info, i, operators);
        if (op == 0) continue;
        operators[bounds++] = (char)(TVF_OPERATOR_BASE + op);
        info->aConstraintUsage[i].argvIndex = ++used;
        info->aConstraintUsage[i].omit = !spec->key_type;
        if (op == SQLITE_INDEX_CONSTRAINT_EQ || op == TVF_UNSURE ||
            op == SQLITE_INDEX_CONSTRAINT_IS)
            rows = SEQ_MIN(rows, spec->identity ? ALIKE_ROWS : 1);
        else
            rows = op == TVF_IN_LIST ? SEQ_MIN(rows, OFFER_LIST_LENGTH)
                                     : SEQ_MAX(rows / OFFER_BOUND_SHARE, 1);
    }
    return rows;
}

/* Whether `first` or `last` is given, and is not known to be other than NULL. */
static bool end_may_be_null(const tvf *spec, sqlite3_index_info *info) {
    for (int i = 0; spec->takes_range && i < info->nConstraint; i++) {
        if (info->aConstraint[i].iColumn < spec->column_count + spec->required_arguments ||
            info->aConstraintUsage[i].argvIndex == 0)
            continue;
        sqlite3_value *literal = offer_literal(info, i);
        if (!literal || sqlite3_value_type(literal) == SQLITE_NULL) return true;
    }
    return false;
}

/* After running an OR branch by branch, SQLite tests `argument = NULL` itself, and drops every row.
 * It does not say when it is planning a branch. So where that could happen, every plan claims over
 * half of the rows: bounds still look better than none, but no two branches beat one pass. */
static double rows_to_claim(const tvf *spec, sqlite3_index_info *info, double rows) {
    if (rows == spec->cost.rows || !end_may_be_null(spec, info)) return rows;
    return spec->cost.rows * (rows <= OFFER_LIST_LENGTH ? 0.6 : 0.8);
}

static void take_order(const tvf_vtab *vtab, sqlite3_index_info *info) {
    if (info->nOrderBy == 0 || info->aOrderBy[0].iColumn != 0 || vtab->spec->has_own_order) return;
    if (info->aOrderBy[0].desc && !vtab->spec->reversible) return;
    if (vtab->spec->identity && info->nOrderBy > 1 &&
        (info->aOrderBy[1].iColumn != 1 || info->aOrderBy[1].desc))
        return;
    if (vtab->spec->key_type && !encoding_is_utf8(vtab->conn)) return;
    info->orderByConsumed = 1;
    if (info->aOrderBy[0].desc) info->idxNum |= TVF_DESCENDING;
}

/* A list of keys is run one key at a time, which is in no order of score. */
static void take_best_first(const tvf_vtab *vtab, sqlite3_index_info *info, const char *operators) {
    const struct sqlite3_index_orderby *order = info->aOrderBy;
    if (info->nOrderBy == 0 || vtab->spec->score_column == 0 ||
        order->iColumn != vtab->spec->score_column || !order->desc ||
        strchr(operators, TVF_OPERATOR_BASE + TVF_IN_LIST))
        return;
    if (info->nOrderBy > 1 &&
        (order[1].iColumn != 0 || order[1].desc || !encoding_is_utf8(vtab->conn)))
        return;
    info->orderByConsumed = 1;
    info->idxNum |= TVF_BEST_FIRST;
}

static bool is_limit(const struct sqlite3_index_constraint *constraint) {
    return constraint->op == SQLITE_INDEX_CONSTRAINT_LIMIT ||
           constraint->op == SQLITE_INDEX_CONSTRAINT_OFFSET;
}

/* A LIMIT bounds the rows that are read only if SQLite neither sorts nor drops any. It still
 * applies both LIMIT and OFFSET itself. */
static void take_limit(sqlite3_index_info *info, char *operators) {
    int used = 0;
    bool has_limit = false;
    if (info->nOrderBy > 0 && !info->orderByConsumed) return;
    for (int i = 0; i < info->nConstraint; i++) {
        const struct sqlite3_index_constraint *constraint = &info->aConstraint[i];
        if (is_limit(constraint) ? !constraint->usable : !info->aConstraintUsage[i].omit) return;
        has_limit |= constraint->op == SQLITE_INDEX_CONSTRAINT_LIMIT;
        used += !is_limit(constraint);
    }
    if (!has_limit || info->nConstraint - used > LIMIT_TERMS) return;
    operators += strlen(operators);
    for (int i = 0; i < info->nConstraint; i++) {
        if (!is_limit(&info->aConstraint[i])) continue;
        info->aConstraintUsage[i].argvIndex = ++used;
        *operators++ = TVF_OPERATOR_BASE + TVF_LIMIT;
    }
}

int tvf_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    const tvf_vtab *vtab = (const tvf_vtab *)base;
    const tvf *spec = vtab->spec;
    int used = 0;
    if (!take_arguments(spec, info, &used)) return SQLITE_CONSTRAINT;
    char operators[MAX_BOUNDS + LIMIT_TERMS + 1] = "";
    double rows = rows_to_claim(spec, info, take_bounds(vtab, info, used, operators));
    take_order(vtab, info);
    take_best_first(vtab, info, operators);
    if (spec->takes_limit) take_limit(info, operators);
    tvf_cost cost = spec->cost;
    offer_price(info, rows, cost.rows, cost.start + cost.each, cost.start + cost.rows * cost.each);
    /* Without its arguments a plan can only fail, so it is the last resort. */
    int required = (1 << spec->required_arguments) - 1;
    if ((info->idxNum & required) != required) info->estimatedCost = 1e50;
    info->idxNum |= (int)(info->colUsed & ((1U << spec->column_count) - 1)) << TVF_COLUMNS_SHIFT;
    info->idxStr = sqlite3_mprintf("%s", operators);
    info->needToFreeIdxStr = 1;
    if (!info->idxStr) fail_memory(vtab->conn);
    return failure_to_vtab(vtab->conn, base);
}
