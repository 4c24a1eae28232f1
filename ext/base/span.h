/* Spans of a column's values, and the SQL comparisons that narrow them. */
#ifndef EXT_BASE_SPAN_H
#define EXT_BASE_SPAN_H

#include "base/cell.h"

/* Both ends are included, and one that is NULL is open. It borrows their text. */
typedef struct value_span {
    cell first, last;
} value_span;

#define WHOLE_SPAN ((value_span){0})
#define EMPTY_SPAN ((value_span){integer_cell(1), integer_cell(0)})

static inline bool span_is_whole(const value_span *values) {
    return values->first.type == CELL_NULL && values->last.type == CELL_NULL;
}

static inline bool span_is_empty(const value_span *values) {
    return values->last.type != CELL_NULL && cell_compare(&values->first, &values->last) > 0;
}

static inline bool span_is_point(const value_span *values) {
    return values->last.type != CELL_NULL && cell_compare(&values->first, &values->last) == 0;
}

static inline bool span_holds(const value_span *values, const cell *value) {
    return (values->first.type == CELL_NULL || cell_compare(&values->first, value) <= 0) &&
           (values->last.type == CELL_NULL || cell_compare(value, &values->last) <= 0);
}

value_span span_intersect(value_span a, value_span b);

/* A span that holds each x of `type` for which `x op operand` may be true under BINARY, x being in
 * a column with no declared type. It may hold more, since the operand's affinity is not known. `op`
 * is one that range_takes(). */
value_span span_where(connection *conn, cell_type type, int op, sqlite3_value *operand);

#endif
