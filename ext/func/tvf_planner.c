/* xBestIndex for table-valued functions. */
#include "func/tvf.h"

enum {
    MAX_BOUNDS = 8,
    BOUND_SHARE = 4, /* SQLite's own guess: a bound keeps 1 row in 4 */
    ALIKE_ROWS = 20,
    START_COST = 10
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

/* Returns the number of rows that are likely left. */
static double take_bounds(const tvf *spec, sqlite3_index_info *info, int used, char *operators) {
    double rows = spec->typical_rows;
    for (int i = 0, bounds = 0; spec->position && i < info->nConstraint && bounds < MAX_BOUNDS;
         i++) {
        const struct sqlite3_index_constraint *constraint = &info->aConstraint[i];
        if (!constraint->usable || constraint->iColumn != 0 || !range_takes(constraint->op))
            continue;
        operators[bounds++] = (char)(TVF_OPERATOR_BASE + constraint->op);
        info->aConstraintUsage[i].argvIndex = ++used;
        info->aConstraintUsage[i].omit = !spec->untyped_key;
        bool exact = constraint->op == SQLITE_INDEX_CONSTRAINT_EQ ||
                     constraint->op == SQLITE_INDEX_CONSTRAINT_IS;
        rows = exact ? (spec->identity ? ALIKE_ROWS : 1) : SEQ_MAX(rows / BOUND_SHARE, 1);
    }
    return rows;
}

static void take_order(const tvf_vtab *vtab, sqlite3_index_info *info) {
    if (info->nOrderBy == 0 || info->aOrderBy[0].iColumn != 0) return;
    if (info->aOrderBy[0].desc && !vtab->spec->reversible) return;
    if (vtab->spec->identity && info->nOrderBy > 1 &&
        (info->aOrderBy[1].iColumn != 1 || info->aOrderBy[1].desc))
        return;
    bool may_be_text = !vtab->spec->position || vtab->spec->untyped_key;
    if (may_be_text && !encoding_is_utf8(vtab->conn)) return;
    info->orderByConsumed = 1;
    if (info->aOrderBy[0].desc) info->idxNum |= TVF_DESCENDING;
}

int tvf_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    const tvf_vtab *vtab = (const tvf_vtab *)base;
    const tvf *spec = vtab->spec;
    int used = 0;
    if (!take_arguments(spec, info, &used)) return SQLITE_CONSTRAINT;
    char operators[MAX_BOUNDS + 1] = "";
    double rows = take_bounds(spec, info, used, operators);
    take_order(vtab, info);
    /* Without its arguments a plan can only fail, so it is the last resort. */
    int required = (1 << spec->required_arguments) - 1;
    info->estimatedCost = (info->idxNum & required) == required ? START_COST + rows : 1e50;
    info->estimatedRows = (sqlite3_int64)rows;
    info->idxNum |= (int)(info->colUsed & ((1U << spec->column_count) - 1)) << TVF_COLUMNS_SHIFT;
    info->idxStr = sqlite3_mprintf("%s", operators);
    info->needToFreeIdxStr = 1;
    if (!info->idxStr) fail_memory(vtab->conn);
    return failure_to_vtab(vtab->conn, base);
}
