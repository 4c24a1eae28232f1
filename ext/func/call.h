/*
 * A call of one of our SQL functions, scalar or table-valued, and its arguments. This is the one
 * place where SQL's conventions are turned into the store's.
 */
#ifndef EXT_FUNC_CALL_H
#define EXT_FUNC_CALL_H

#include "scan/json_filter.h"
#include "source/source.h"

typedef struct call {
    connection *conn;
    sqlite3_context *context; /* NULL for a table-valued function */
    int argc;
    sqlite3_value **argv; /* one that is left out may be a NULL pointer */
} call;

/* The longer ways of argument_integer() and argument_value(). */
bool argument_as_integer(const call *from, int index, const char *name, int64_t *integer);
bool argument_real_or_word(const call *from, int index, cell_type type, cell *value);

/* Each takes its name for messages, and returns false if the argument is NULL, or on failure. */
bool argument_text(const call *from, int index, const char *name, seq_text *text);

static inline bool argument_integer(const call *from, int index, const char *name,
                                    int64_t *integer) {
    sqlite3_value *value = index < from->argc ? from->argv[index] : NULL;
    if (SEQ_UNLIKELY(!value || sqlite3_value_type(value) != SQLITE_INTEGER))
        return argument_as_integer(from, index, name, integer);
    *integer = sqlite3_value_int64(value);
    return true;
}

/* A value of the source's type. */
static inline bool argument_value(const call *from, int index, const source *column, cell *value) {
    cell_type type = source_type(column);
    if (type != CELL_INTEGER) return argument_real_or_word(from, index, type, value);
    *value = integer_cell(0);
    return argument_integer(from, index, "value", &value->integer);
}

/* A JSON filter on a source from source_open_table(), whose columns the authorizer must allow. NULL
 * passes every row. False on failure. */
bool argument_filter(const call *from, int index, const source *whole, json_filter *wanted);

/* The arguments `first` and `last`, either of which may be NULL or left out. */
range argument_range(const call *from, int index);

static inline bool argument_is_null(const call *from, int index) {
    return index >= from->argc || !from->argv[index] ||
           sqlite3_value_type(from->argv[index]) == SQLITE_NULL;
}

/* The integer in the scan's current row. False at the end, or on failure: text and NULL fail. */
bool current_integer(row_cursor *rows, size_t column, int64_t *integer);

/* Makes a blob that has just been built the result, or frees it if anything has failed. */
void result_blob(const call *from, seq_blob blob);

/* Builds a sequence or a permutation, and makes it the result. */
void result_sequence(const call *from, seq_kind kind, const int64_t *values, size_t count,
                     const seq_options *options);

#endif
