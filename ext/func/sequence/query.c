/* Access, rank, select and their relatives. */
#include "func/scalar.h"
#include "rank/rank.h"

static void result_count(const call *from, uint64_t count) {
    sqlite3_result_int64(from->context, (int64_t)count);
}

static void result_occurrence(const call *from, source *column, const cell *value,
                              uint64_t occurrence) {
    int64_t position;
    if (occurrence > 0 && table_select(column->rows, column->column, value, occurrence, &position))
        sqlite3_result_int64(from->context, position);
}

/* The arguments of f(source, value, number). Both are checked, even if one is NULL. */
SEQ_INLINE bool value_and_number(const call *from, const source *column, const char *name,
                                 cell *value, int64_t *number) {
    bool has_value = argument_value(from, 1, column, value);
    return argument_integer(from, 2, name, number) && has_value;
}

static void sql_access(const call *from, source *column) {
    int64_t position;
    row_place place;
    if (!argument_integer(from, 1, "position", &position) ||
        !table_locate(column->rows, position, &place))
        return;
    cell value = table_read(column->rows, &place, column->column);
    cell_result(from->context, &value);
}

static void sql_rank(const call *from, source *column) {
    cell value;
    int64_t position;
    if (value_and_number(from, column, "position", &value, &position))
        result_count(from, table_rank(column->rows, column->column, &value, position));
}

static void sql_select(const call *from, source *column) {
    cell value;
    int64_t occurrence;
    if (value_and_number(from, column, "occurrence", &value, &occurrence) && occurrence > 0)
        result_occurrence(from, column, &value, (uint64_t)occurrence);
}

static void sql_length(const call *from, source *column) {
    const seq_view *view = column->rows->view;
    result_count(from, view ? seq_length(view) : table_length(column->rows));
}

static void sql_count(const call *from, source *column) {
    cell value;
    bool has_value = argument_value(from, 1, column, &value);
    range positions = argument_range(from, 2);
    if (has_value) result_count(from, table_count(column->rows, column->column, &value, positions));
}

static void sql_next(const call *from, source *column) {
    cell value;
    int64_t position;
    if (!value_and_number(from, column, "position", &value, &position)) return;
    uint64_t passed = table_rank(column->rows, column->column, &value, position);
    result_occurrence(from, column, &value, passed + 1);
}

static void sql_prev(const call *from, source *column) {
    cell value;
    int64_t position;
    if (!value_and_number(from, column, "position", &value, &position)) return;
    uint64_t passed = table_count(column->rows, column->column, &value, range_before(position));
    result_occurrence(from, column, &value, passed);
}

const function query_functions[] = {
    {"seq_access", 2, 2, .query = sql_access},
    {"seq_rank", 3, 3, .query = sql_rank},
    {"seq_select", 3, 3, .query = sql_select},
    {"seq_length", 1, 1, .query = sql_length, .kinds = SEQ_ANY_KIND},
    {"seq_count", 2, 4, .query = sql_count},
    {"seq_next", 3, 3, .query = sql_next},
    {"seq_prev", 3, 3, .query = sql_prev},
    {0}};
