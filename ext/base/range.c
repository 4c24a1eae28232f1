#include "base/range.h"

#include "base/cell.h"
#include "base/number.h"

bool range_takes(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS ||
           op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE ||
           op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE;
}

/* Applies numeric affinity. sqlite3_value_numeric_type() would change the statement's own value,
 * and in SQLite 3.53 it crashes on a copy. Other text, and blobs, sort after every number. */
static number_place place_of(connection *conn, sqlite3_value *value) {
    int type = sqlite3_value_type(value);
    if (type == SQLITE_INTEGER) return (number_place){sqlite3_value_int64(value), 0};
    seq_text text = type == SQLITE_TEXT ? value_text(conn, value) : (seq_text){"", 0};
    numeral_form form = type == SQLITE_FLOAT ? NUMERAL_REAL : numeral_form_of(text);
    number_place exact = {0};
    if (form == NUMERAL_DIGITS && text_is_integer(text, &exact.near)) return exact;
    if (form == NUMERAL_NONE) return (number_place){INT64_MAX, 1};
    return place_of_real(sqlite3_value_double(value));
}

range range_where(connection *conn, int op, sqlite3_value *value) {
    if (sqlite3_value_type(value) == SQLITE_NULL) return EMPTY_RANGE;
    number_place at = place_of(conn, value);
    range from = {at.near, INT64_MAX};
    range through = {INT64_MIN, at.near};
    switch (op) {
    case SQLITE_INDEX_CONSTRAINT_GT:
        return at.side < 0 ? from : range_after(at.near);
    case SQLITE_INDEX_CONSTRAINT_GE:
        return at.side <= 0 ? from : range_after(at.near);
    case SQLITE_INDEX_CONSTRAINT_LT:
        return at.side > 0 ? through : range_before(at.near);
    case SQLITE_INDEX_CONSTRAINT_LE:
        return at.side >= 0 ? through : range_before(at.near);
    default:
        return at.side == 0 ? (range){at.near, at.near} : EMPTY_RANGE;
    }
}
