/* What the WHERE clause leaves of a table-valued function's first column. */
#include "func/tvf.h"

#include "base/sort.h"
#include "vtab/offer.h"

void tvf_drop_list(tvf_cursor *cursor) {
    while (cursor->listed_count > 0) cell_free(&cursor->listed[--cursor->listed_count]);
    cursor->next_listed = 0;
}

static void add_listed(tvf_cursor *cursor, const cell *value) {
    cell *listed = grow(cursor->conn, cursor->listed, &cursor->listed_capacity,
                        cursor->listed_count + 1, sizeof *listed);
    if (!listed) return;
    cursor->listed = listed;
    listed[cursor->listed_count++] = cell_copy(cursor->conn, value);
}

/* Two operands, such as 1 and '1', may stand for one value. */
static void sort_list(tvf_cursor *cursor) {
    cell *listed = cursor->listed;
    sort_items(cursor->conn, listed, cursor->listed_count, sizeof *listed, cell_compare);
    size_t kept = 0;
    for (size_t i = 0; i < cursor->listed_count; i++) {
        if (kept > 0 && cell_compare(&listed[i], &listed[kept - 1]) == 0)
            cell_free(&listed[i]);
        else
            listed[kept++] = listed[i];
    }
    cursor->listed_count = kept;
}

/* If an operand may equal several values, the list is left to SQLite. */
static void take_list(tvf_cursor *cursor, cell_type type, sqlite3_value *list) {
    sqlite3_value *operand;
    int code = sqlite3_vtab_in_first(list, &operand);
    for (; code == SQLITE_OK && connection_work(cursor->conn, 1);
         code = sqlite3_vtab_in_next(list, &operand)) {
        value_span equal = span_where(cursor->conn, type, SQLITE_INDEX_CONSTRAINT_EQ, operand);
        if (span_is_empty(&equal)) continue;
        if (!span_is_point(&equal)) {
            tvf_drop_list(cursor);
            return;
        }
        if (span_holds(&cursor->values, &equal.first)) add_listed(cursor, &equal.first);
    }
    if (code != SQLITE_DONE) fail(cursor->conn, code, "%s", sqlite3_errstr(code));
    sort_list(cursor);
    cursor->values = EMPTY_SPAN;
}

/* Adds LIMIT or OFFSET to `rows`. One that is negative, or odd in any way, bounds nothing. */
static uint64_t add_limit(uint64_t rows, sqlite3_value *operand) {
    int64_t more =
        sqlite3_value_type(operand) == SQLITE_INTEGER ? sqlite3_value_int64(operand) : -1;
    return more < 0 || rows == UINT64_MAX ? UINT64_MAX : rows + (uint64_t)more;
}

static unsigned syntax_of(tvf_cursor *cursor) {
    if (!cursor->knows_syntax) cursor->syntax = running_syntax(cursor->conn, "main");
    cursor->knows_syntax = true;
    return cursor->syntax;
}

void tvf_take_bounds(tvf_cursor *cursor, const char *operators, sqlite3_value **operands) {
    connection *conn = cursor->conn;
    cell_type type = cursor->spec->key_type ? cursor->spec->key_type(cursor) : CELL_NULL;
    sqlite3_value *list = NULL;
    cursor->positions = WHOLE_RANGE;
    cursor->values = WHOLE_SPAN;
    cursor->most_read = strchr(operators, TVF_OPERATOR_BASE + TVF_LIMIT) ? 0 : UINT64_MAX;
    for (; *operators; operators++, operands++) {
        int op = *operators - TVF_OPERATOR_BASE;
        if (op == TVF_UNSURE && type == CELL_TEXT && !sqlite3_value_frombind(*operands))
            offer_require_equality(conn, "main", syntax_of(cursor), *operands, false);
        if (op == TVF_UNSURE) op = SQLITE_INDEX_CONSTRAINT_EQ;
        if (op == TVF_IN_LIST)
            list = *operands;
        else if (op == TVF_LIMIT)
            cursor->most_read = add_limit(cursor->most_read, *operands);
        else if (cursor->spec->key_type)
            cursor->values = span_intersect(cursor->values, span_where(conn, type, op, *operands));
        else
            cursor->positions =
                range_intersect(cursor->positions, range_where(conn, op, *operands));
    }
    if (list && (type != CELL_TEXT || offer_list_is_binary(syntax_of(cursor))))
        take_list(cursor, type, list);
}
