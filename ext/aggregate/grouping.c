#include "aggregate/grouping.h"

static void formula_free(formula *own) {
    values_free(&own->values);
    sqlite3_free(own->sql);
    sqlite3_value_free(own->pattern);
}

static bool value_sets_are_equal(const value_set *a, const value_set *b) {
    if (a->count != b->count) return false;
    for (size_t i = 0; i < a->count; i++)
        if (cut_compare(&a->items[i].first, &b->items[i].first) != 0 ||
            cut_compare(&a->items[i].last, &b->items[i].last) != 0)
            return false;
    return true;
}

static bool formulas_are_equal(const formula *a, const formula *b) {
    if (a->kind != b->kind) return false;
    if (a->kind == FORMULA_CONSTANT)
        return a->constant.type == b->constant.type && a->constant.integer == b->constant.integer;
    if (!formula_is_leaf(a))
        return memcmp(a->operands, b->operands, formula_arity(a) * sizeof *a->operands) == 0;
    if (a->column != b->column) return false;
    if (a->sql || b->sql) return a->sql && b->sql && strcmp(a->sql, b->sql) == 0;
    if (a->kind != FORMULA_WITHIN) return a->kind == FORMULA_COLUMN || a->step == b->step;
    return a->null_is_unknown == b->null_is_unknown && value_sets_are_equal(&a->values, &b->values);
}

int grouping_add_formula(connection *conn, grouping *plan, formula added) {
    size_t count = plan->formula_count;
    size_t at = 0;
    while (!failed(conn) && at < count && !formulas_are_equal(&plan->formulas[at], &added)) at++;
    added.size = 1;
    for (size_t i = 0; i < formula_arity(&added) && !failed(conn); i++)
        added.size += plan->formulas[added.operands[i]].size;
    if (at == MAX_GROUPING_FORMULAS || added.size > MAX_GROUPING_FORMULAS)
        fail(conn, SQLITE_ERROR, "a grouping may have at most %d formulas", MAX_GROUPING_FORMULAS);
    formula *all = failed(conn) || at < count ? NULL
                                              : grow(conn, plan->formulas, &plan->formula_capacity,
                                                     count + 1, sizeof *all);
    if (all) {
        plan->formulas = all;
        all[plan->formula_count++] = added;
    } else {
        formula_free(&added);
    }
    return failed(conn) ? NO_FORMULA : (int)at;
}

void grouping_add_condition(connection *conn, grouping *plan, int number) {
    int *all = grow(conn, plan->conditions, &plan->condition_capacity, plan->condition_count + 1,
                    sizeof *all);
    if (!all) return;
    plan->conditions = all;
    all[plan->condition_count++] = number;
}

void grouping_add_measure(connection *conn, grouping *plan, measure added) {
    if (plan->measure_count == MAX_GROUPING_MEASURES) {
        fail(conn, SQLITE_ERROR, "a grouping may have at most %d measures", MAX_GROUPING_MEASURES);
        return;
    }
    measure *all =
        grow(conn, plan->measures, &plan->measure_capacity, plan->measure_count + 1, sizeof *all);
    if (!all) return;
    plan->measures = all;
    all[plan->measure_count++] = added;
}

void grouping_free(grouping *plan) {
    for (size_t i = 0; i < plan->formula_count; i++) formula_free(&plan->formulas[i]);
    sqlite3_free(plan->formulas);
    sqlite3_free(plan->conditions);
    sqlite3_free(plan->measures);
    *plan = (grouping){0};
}
