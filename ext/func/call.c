#include "func/call.h"

#include "api/build.h"
#include "base/limit.h"

bool argument_as_integer(const call *from, int index, const char *name, int64_t *integer) {
    if (argument_is_null(from, index)) return false;
    if (value_integer(from->conn, from->argv[index], integer)) return true;
    fail(from->conn, SQLITE_ERROR, "%s must be an integer, not %z", name,
         describe_value(from->argv[index]));
    return false;
}

bool argument_text(const call *from, int index, const char *name, seq_text *text) {
    if (argument_is_null(from, index)) return false;
    sqlite3_value *value = from->argv[index];
    if (sqlite3_value_type(value) == SQLITE_BLOB) {
        fail(from->conn, SQLITE_ERROR, "%s must be text, not %z", name, describe_value(value));
        return false;
    }
    *text = value_text(from->conn, value);
    return !failed(from->conn);
}

bool argument_real_or_word(const call *from, int index, cell_type type, cell *value) {
    *value = key_cell(type, 0);
    if (type_is_real(type)) {
        if (argument_is_null(from, index)) return false;
        cell number = value_number(from->conn, from->argv[index]);
        if (number.type == CELL_NULL)
            fail(from->conn, SQLITE_ERROR, "value must be a number, not %z",
                 describe_value(from->argv[index]));
        *value = sought_real(number, type);
        return !failed(from->conn);
    }
    if (type == CELL_BLOB) {
        if (argument_is_null(from, index)) return false;
        if (sqlite3_value_type(from->argv[index]) != SQLITE_BLOB)
            fail(from->conn, SQLITE_ERROR, "value must be a blob, not %z",
                 describe_value(from->argv[index]));
        else if (within_limit(from->conn, "a value", (size_t)sqlite3_value_bytes(from->argv[index]),
                              MAX_CELL_BYTES))
            *value = value_blob(from->conn, from->argv[index]);
        return !failed(from->conn);
    }
    seq_text word = {0};
    bool given = argument_text(from, index, "value", &word);
    *value = text_cell(word);
    return given && within_limit(from->conn, "a value", word.size, MAX_CELL_BYTES);
}

bool argument_filter(const call *from, int index, const source *whole, json_filter *wanted) {
    seq_text text;
    json_filter_start(wanted, whole->rows);
    if (argument_text(from, index, "filter", &text)) json_filter_parse(wanted, text);
    return source_allows(whole, wanted);
}

range argument_range(const call *from, int index) {
    range positions = WHOLE_RANGE;
    argument_integer(from, index, "first", &positions.first);
    argument_integer(from, index + 1, "last", &positions.last);
    return positions;
}

bool current_integer(row_cursor *rows, size_t column, int64_t *integer) {
    if (rows->done) return false;
    cell value = row_cursor_read(rows, column);
    if (!cell_integer(&value, integer))
        fail(rows->source.rows->conn, SQLITE_ERROR,
             "only integers can be stored, but position %lld holds %z",
             (long long)row_cursor_rowid(rows), describe_cell(&value));
    return !failed(rows->source.rows->conn);
}

void result_blob(const call *from, seq_blob blob) {
    uint64_t limit = length_limit(from->conn);
    if (blob.size > limit)
        fail(from->conn, SQLITE_TOOBIG,
             "the blob would take %llu bytes, over SQLite's limit of %llu: use a seq table",
             (unsigned long long)blob.size, (unsigned long long)limit);
    if (failed(from->conn))
        sqlite3_free(blob.bytes);
    else
        sqlite3_result_blob64(from->context, blob.bytes, blob.size, sqlite3_free);
}

void result_sequence(const call *from, seq_kind kind, const int64_t *values, size_t count,
                     const seq_options *options) {
    if (failed(from->conn)) return;
    const seq_env *env = connection_env_for(from->conn, count);
    seq_blob blob;
    seq_error error;
    seq_status status = kind == SEQ_KIND_PERMUTATION
                            ? seq_perm_build_with(env, values, count, options, &blob, &error)
                            : seq_build_alone(env, values, count, options, &blob, &error);
    core_ok(from->conn, status, &error);
    result_blob(from, blob);
}
