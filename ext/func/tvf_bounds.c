/*
 * What the WHERE clause leaves of a table-valued function's first column.
 *
 * Most functions seek to it. These do otherwise:
 *
 *                                         one value                   a range
 *     seq_histogram                       is counted                  is sought in each segment
 *     fm_next                             is counted                  is found among all rows
 *     fm_locate                           is read from the text       the same
 *     seq_tokens, seq_top, seq_funnel     is found among all rows     the same
 *     seq_follows, seq_summary            is tested in each row       the same
 *
 * A function that has had to find all of its rows keeps them while its arguments and its source
 * stay the same. So the inner side of a join finds them once, and still sees what its own statement
 * has written. fm_locate keeps nothing that it found by reading the text. seq_tokens and seq_unpack
 * pass over their argument's bytes for each outer row.
 *
 * Words are narrowed only under the BINARY collation, and by ranges only in a UTF-8 database. An
 * upper bound never leaves out words that sort before ':', since SQLite may compare those as
 * numbers.
 */
#include "func/tvf.h"

#include "vtab/offer.h"

static void narrow_values(tvf_cursor *cursor, cell_type type, int op, sqlite3_value *operand) {
    interval passing =
        interval_where(cursor->conn, &(comparison){type, AFFINITY_UNTYPED, op, operand});
    interval_narrow(&cursor->values, &passing);
}

/* If an operand may equal several values, the list is left to SQLite. */
static void take_list(tvf_cursor *cursor, cell_type type, sqlite3_value *list) {
    connection *conn = cursor->conn;
    comparison test = {type, AFFINITY_UNTYPED, SQLITE_INDEX_CONSTRAINT_EQ, NULL};
    int code = sqlite3_vtab_in_first(list, &test.operand);
    for (; code == SQLITE_OK && connection_work(conn, 1);
         code = sqlite3_vtab_in_next(list, &test.operand)) {
        interval equal = interval_where(conn, &test);
        interval_narrow(&equal, &cursor->values);
        values_add(conn, &cursor->listed, equal);
        if (cursor->listed.has_ranges) {
            values_clear(&cursor->listed);
            return;
        }
    }
    if (code != SQLITE_DONE) fail(conn, code, "%s", sqlite3_errstr(code));
    values_seal(conn, &cursor->listed);
    cursor->values = NO_VALUE;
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
    cursor->values = EVERY_VALUE_BUT_NULL;
    cursor->most_read = strchr(operators, TVF_OPERATOR_BASE + TVF_LIMIT) ? 0 : UINT64_MAX;
    for (; *operators; operators++, operands++) {
        int op = *operators - TVF_OPERATOR_BASE;
        if (op == TVF_UNSURE && offer_is_unsure(type == CELL_TEXT) &&
            !sqlite3_value_frombind(*operands))
            offer_require_equality(conn, "main", syntax_of(cursor), type == CELL_TEXT, *operands,
                                   false);
        if (op == TVF_UNSURE) op = SQLITE_INDEX_CONSTRAINT_EQ;
        if (op == TVF_IN_LIST)
            list = *operands;
        else if (op == TVF_LIMIT)
            cursor->most_read = add_limit(cursor->most_read, *operands);
        else if (cursor->spec->key_type)
            narrow_values(cursor, type, op, *operands);
        else
            cursor->positions =
                range_intersect(cursor->positions, range_where(conn, op, *operands));
    }
    if (list && (type != CELL_TEXT || offer_list_is_binary(syntax_of(cursor))))
        take_list(cursor, type, list);
}
