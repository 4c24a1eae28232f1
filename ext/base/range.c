#include "base/range.h"

bool range_takes(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS ||
           op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE ||
           op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE;
}

range keys_where(connection *conn, cell_type type, int op, sqlite3_value *value) {
    if (sqlite3_value_type(value) == SQLITE_NULL) return EMPTY_RANGE;
    number_place at = place_of_number(value_number(conn, value), type);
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
