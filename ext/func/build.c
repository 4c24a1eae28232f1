/* The functions that make a sequence or a permutation. */
#include "base/json.h"
#include "base/number.h"
#include "func/collector.h"
#include "func/scalar.h"

typedef struct build_state {
    collector items;
    bool abandoned; /* SQLite finishes an aggregate even after one of its steps has failed */
} build_state;

static void build_step(const call *from) {
    connection *conn = from->conn;
    build_state *state = sqlite3_aggregate_context(from->context, sizeof *state);
    if (!state) {
        fail_memory(conn);
        return;
    }
    int64_t value;
    if (argument_integer(from, 0, "value", &value))
        collector_add(conn, &state->items, value, from->argc > 1 ? from->argv[1] : NULL);
    else
        fail(conn, SQLITE_ERROR, "value must be an integer, not NULL (in row %llu)",
             (unsigned long long)state->items.count + 1);
    state->abandoned = failed(conn);
}

static void finish_as(const call *from, seq_kind kind) {
    build_state nothing = {0};
    build_state *state = sqlite3_aggregate_context(from->context, 0);
    if (!state) state = &nothing;
    if (!state->abandoned) {
        collector_finish(from->conn, &state->items);
        result_sequence(from, kind, state->items.values, state->items.count, &(seq_options){0});
    }
    collector_free(&state->items);
}

static void finish_sequence(const call *from) {
    finish_as(from, SEQ_KIND_SEQUENCE);
}

static void finish_permutation(const call *from) {
    finish_as(from, SEQ_KIND_PERMUTATION);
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

static void sql_recode(const call *from, source *column) {
    connection *conn = from->conn;
    seq_text list;
    seq_options options = {0};
    seq_error error;
    if (!argument_text(from, 1, "options", &list) ||
        !core_ok(conn, seq_options_parse(&options, list, &error), &error))
        return;
    size_t count = 0;
    uint64_t length = table_length(column->rows);
    if (length > SEQ_MAX_LENGTH) fail_core(conn, SEQ_TOO_BIG, NULL);
    int64_t *values = failed(conn) ? NULL : allocate(conn, length, sizeof *values);
    if (!values) return;
    scan rows = {0};
    scan_start(&rows, column->rows, WHOLE_RANGE, false);
    scan_first(&rows);
    for (; count < length && current_integer(&rows, column->column, &values[count]); count++)
        scan_next(&rows);
    scan_free(&rows);
    result_sequence(from, column->rows->kind, values, count, &options);
    sqlite3_free(values);
}

const function build_functions[] = {
    {"seq_build", 1, 2, PURE_FUNCTION, .step = build_step, .finish = finish_sequence},
    {"perm_build", 1, 2, PURE_FUNCTION, .step = build_step, .finish = finish_permutation},
    {"seq_from_json", 1, 1, PURE_FUNCTION, .run = sql_from_json},
    {"seq_recode", 2, 2, .query = sql_recode},
    {0}};
