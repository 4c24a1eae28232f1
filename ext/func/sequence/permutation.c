/* perm_apply, perm_inverse and perm_power. */
#include "func/scalar.h"
#include "rank/permuted.h"

static void sql_apply(const call *from, source *column) {
    int64_t element;
    if (argument_integer(from, 1, "position", &element) &&
        permuted_apply(column->rows, column->column, element, &element))
        sqlite3_result_int64(from->context, element);
}

static void sql_inverse(const call *from, source *column) {
    int64_t element;
    if (argument_integer(from, 1, "value", &element) &&
        permuted_inverse(column->rows, column->column, element, &element))
        sqlite3_result_int64(from->context, element);
}

static void sql_power(const call *from, source *column) {
    int64_t element;
    int64_t exponent;
    bool has_element = argument_integer(from, 1, "position", &element);
    if (argument_integer(from, 2, "exponent", &exponent) && has_element && !failed(from->conn) &&
        permuted_power(column->rows, column->column, element, exponent, &element))
        sqlite3_result_int64(from->context, element);
}

const function permutation_functions[] = {{"perm_apply", 2, 2, .query = sql_apply},
                                          {"perm_inverse", 2, 2, .query = sql_inverse},
                                          {"perm_power", 3, 3, .query = sql_power},
                                          {0}};
