#include "base/range.h"

#include "base/number.h"

bool range_takes(int op) {
    return op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS ||
           op == SQLITE_INDEX_CONSTRAINT_GT || op == SQLITE_INDEX_CONSTRAINT_GE ||
           op == SQLITE_INDEX_CONSTRAINT_LT || op == SQLITE_INDEX_CONSTRAINT_LE;
}

/* Other text, and blobs, sort after every number. */
static number_place place_of(sqlite3_value *value) {
    int type = sqlite3_value_numeric_type(value);
    if (type == SQLITE_INTEGER) return (number_place){sqlite3_value_int64(value), 0};
    if (type == SQLITE_FLOAT) return place_of_real(sqlite3_value_double(value));
    return (number_place){INT64_MAX, 1};
}

range range_where(connection *conn, int op, sqlite3_value *value) {
    int type = sqlite3_value_type(value);
    if (type == SQLITE_NULL) return EMPTY_RANGE;
    /* Applying numeric affinity changes text in place, and the statement may use it again. */
    sqlite3_value *copy = type == SQLITE_TEXT ? sqlite3_value_dup(value) : NULL;
    if (type == SQLITE_TEXT && !copy) {
        fail_memory(conn);
        return EMPTY_RANGE;
    }
    number_place at = place_of(copy ? copy : value);
    sqlite3_value_free(copy);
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
