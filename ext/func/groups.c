/*
 * The functions that a rewritten statement calls (vtab/groups.h). One of its groups may be several
 * of the table's, so the aggregates merge those. Each takes the hidden column and a measure's
 * number. With a third argument, that measure counts rows, and the argument is taken once for each.
 */
#include "vtab/groups.h"

#include "aggregate/packed_totals.h"
#include "func/scalar.h"

static void group_arguments_function(const call *from) {
    group_arguments *all = group_arguments_new(from->conn, (size_t)from->argc, from->argv);
    if (all)
        sqlite3_result_pointer(from->context, all, ARGUMENTS_POINTER_TYPE, group_arguments_release);
}

static bool argument_total(const call *from, group_total *found) {
    cell packed = value_blob(from->conn, from->argv[0]);
    if (totals_unpack(cell_text(&packed), sqlite3_value_int64(from->argv[1]), found)) return true;
    fail(from->conn, SQLITE_ERROR, "the arguments are not a group's totals: use seq_rewrite()");
    return false;
}

/* NULL on failure. */
static group_total *merged_total(const call *from) {
    group_total *merged = sqlite3_aggregate_context(from->context, sizeof *merged);
    if (!merged) fail_memory(from->conn);
    return merged;
}

static group_total finished_total(const call *from) {
    const group_total *merged = sqlite3_aggregate_context(from->context, 0);
    return merged ? *merged : (group_total){0};
}

static uint64_t count_in(const group_total *found) {
    return found->value.type == CELL_INTEGER ? (uint64_t)found->value.integer : 0;
}

static void merge_group_count(const call *from) {
    group_total found;
    group_total *merged = argument_total(from, &found) ? merged_total(from) : NULL;
    if (merged && (from->argc < 3 || !argument_is_null(from, 2)))
        merged->summed += count_in(&found);
}

static void finish_group_count(const call *from) {
    sqlite3_result_int64(from->context, seq_advance(0, finished_total(from).summed));
}

static void merge_group_sum(const call *from) {
    group_total found;
    group_total *merged = argument_total(from, &found) ? merged_total(from) : NULL;
    if (!merged) return;
    if (from->argc == 3) {
        cell number = value_summand(from->conn, from->argv[2]);
        found.summed = number.type == CELL_NULL ? 0 : count_in(&found);
        if (found.summed > 0) found.sum = sum_of_copies(number, found.summed);
    }
    if (merged->summed == 0) {
        merged->sum = found.sum;
    } else if (found.summed > 0) {
        sum_merge(&merged->sum, &found.sum, sums_are_compensated());
        sum_forgive(&merged->sum);
    }
    merged->summed += found.summed;
}

static void give_sum(const call *from, group_total found) {
    if (found.summed > 0 && !sum_result(from->context, &found.sum))
        sqlite3_result_error(from->context, SUM_OVERFLOW, -1);
}

static void give_total(const call *from, group_total found) {
    sqlite3_result_double(from->context, sum_as_real(&found.sum, sums_are_compensated()));
}

static void give_avg(const call *from, group_total found) {
    if (found.summed > 0)
        sqlite3_result_double(from->context, sum_as_real(&found.sum, sums_are_compensated()) /
                                                 (double)found.summed);
}

static void finish_group_sum(const call *from) {
    give_sum(from, finished_total(from));
}

static void finish_group_total(const call *from) {
    give_total(from, finished_total(from));
}

static void finish_group_avg(const call *from) {
    give_avg(from, finished_total(from));
}

/* For a group that needs no merging. Of a sum, a third argument names what is wanted. */
static void group_value(const call *from) {
    group_total found;
    seq_text name;
    if (!argument_total(from, &found)) return;
    if (!argument_text(from, 2, "function", &name))
        cell_result(from->context, &found.value);
    else
        (seq_text_is(name, "avg")   ? give_avg
         : seq_text_is(name, "sum") ? give_sum
                                    : give_total)(from, found);
}

/* For a number that cannot be merged, and so has only one group. */
static void keep_group_number(const call *from) {
    group_total found;
    group_total *merged = argument_total(from, &found) ? merged_total(from) : NULL;
    if (merged && !type_has_bytes(found.value.type)) merged->value = found.value;
}

static void finish_group_number(const call *from) {
    group_total merged = finished_total(from);
    cell_result(from->context, &merged.value);
}

const function group_functions[] = {
    {"seq_group_arguments", -1, -1, SQLITE_DETERMINISTIC | SQLITE_DIRECTONLY,
     .run = group_arguments_function},
    {"seq_group_value", 2, 3, PURE_FUNCTION, .run = group_value},
    {"seq_group_count", 2, 3, PURE_FUNCTION, .step = merge_group_count, finish_group_count},
    {"seq_group_sum", 2, 3, PURE_FUNCTION, .step = merge_group_sum, finish_group_sum},
    {"seq_group_total", 2, 3, PURE_FUNCTION, .step = merge_group_sum, finish_group_total},
    {"seq_group_avg", 2, 3, PURE_FUNCTION, .step = merge_group_sum, finish_group_avg},
    {"seq_group_only", 2, 2, PURE_FUNCTION, .step = keep_group_number, finish_group_number},
    {0}};
