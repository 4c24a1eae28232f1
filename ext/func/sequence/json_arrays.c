/* Sequences as JSON: seq_json and seq_from_json. */
#include "base/json.h"
#include "base/limit.h"
#include "base/number.h"
#include "func/collector.h"
#include "func/scalar.h"

static void sql_json(const call *from, source *column) {
    range positions = argument_range(from, 1);
    if (!json_may_fit(from->conn,
                      table_rows_at_most(column->rows, positions, length_limit(from->conn) / 2)))
        return;
    sqlite3_str *out = sqlite3_str_new(from->conn->db);
    sqlite3_str_appendchar(out, 1, '[');
    row_cursor rows = {0};
    row_cursor_seek(&rows, column->rows, positions, false);
    for (; !rows.done && sqlite3_str_errcode(out) == SQLITE_OK; row_cursor_next(&rows)) {
        if (sqlite3_str_length(out) > 1) sqlite3_str_appendchar(out, 1, ',');
        cell value = row_cursor_read(&rows, column->column);
        if (value.type == CELL_BLOB) fail(from->conn, SQLITE_ERROR, "JSON cannot hold a blob");
        if (failed(from->conn)) break;
        json_append(out, &value);
    }
    row_cursor_free(&rows);
    sqlite3_str_appendchar(out, 1, ']');
    json_result(from->conn, from->context, out);
}

static void sql_from_json(const call *from) {
    connection *conn = from->conn;
    seq_text text;
    if (!argument_text(from, 0, "array", &text)) return;
    collector items = {0};
    json_reader reader = json_start(conn, text);
    json_item item;
    while (json_next(&reader, &item)) {
        int64_t value;
        if (item.type != JSON_OTHER && text_is_integer(item.text, &value))
            collector_add(conn, &items, value, NULL);
        else
            fail(conn, SQLITE_ERROR, "element %llu of the array must be an integer, not %z",
                 (unsigned long long)reader.count, json_describe(&item));
    }
    json_finish(&reader);
    result_sequence(from, SEQ_KIND_SEQUENCE, items.values, items.count, &(seq_options){0});
    collector_free(&items);
}

const function json_functions[] = {{"seq_json", 1, 3, SQLITE_RESULT_SUBTYPE, .query = sql_json},
                                   {"seq_from_json", 1, 1, PURE_FUNCTION, .run = sql_from_json},
                                   {0}};
