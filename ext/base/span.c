#include "base/span.h"

#include "base/range.h"

value_span span_intersect(value_span a, value_span b) {
    if (cell_compare(&b.first, &a.first) > 0) a.first = b.first;
    if (a.last.type == CELL_NULL ||
        (b.last.type != CELL_NULL && cell_compare(&b.last, &a.last) < 0))
        a.last = b.last;
    return a;
}

static bool is_upper_bound(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE;
}

static bool is_lower_bound(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE;
}

/* Text is the number that it spells, or else greater than any. But it may be the end of a range
 * that SQLite has derived from GLOB, which a number's digits do lie in. */
static value_span numbers_where(connection *conn, cell_type type, int op, sqlite3_value *operand) {
    if ((is_upper_bound(op) || is_lower_bound(op)) && sqlite3_value_type(operand) == SQLITE_TEXT)
        return WHOLE_SPAN;
    range passing = keys_where(conn, type, op, operand);
    if (range_is_empty(passing)) return EMPTY_SPAN;
    value_span values = {key_cell(type, passing.first), key_cell(type, passing.last)};
    if (is_upper_bound(op)) values.first = (cell){0};
    if (is_lower_bound(op)) values.last = (cell){0};
    return values;
}

/* Against an operand of numeric affinity, a word that spells a number is that number, and so is
 * less than any text. */
static value_span words_where(connection *conn, int op, sqlite3_value *operand) {
    int type = sqlite3_value_type(operand);
    if (type == SQLITE_BLOB) return is_upper_bound(op) ? WHOLE_SPAN : EMPTY_SPAN;
    cell word = type == SQLITE_TEXT ? text_cell(value_text(conn, operand)) : (cell){0};
    if (type == SQLITE_TEXT && !is_upper_bound(op) && !is_lower_bound(op))
        return (value_span){word, word};
    if (!encoding_is_utf8(conn)) return WHOLE_SPAN; /* SQLite's order is not ours */
    if (is_lower_bound(op)) return (value_span){.first = word};
    cell past_numerals = text_cell((seq_text){":", 1});
    return (value_span){.last = cell_compare(&word, &past_numerals) > 0 ? word : past_numerals};
}

value_span span_where(connection *conn, cell_type type, int op, sqlite3_value *operand) {
    if (sqlite3_value_type(operand) == SQLITE_NULL) return EMPTY_SPAN;
    return type == CELL_TEXT ? words_where(conn, op, operand)
                             : numbers_where(conn, type, op, operand);
}
