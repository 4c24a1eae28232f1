/*
 * The functions that make blobs.
 *
 * Peak bytes a value, by sqlite3_memory_highwater() for a million values. Those with 25,000
 * distinct are i^2 mod 50,021, and the others are a shuffle.
 *
 *                                          25,000 distinct   all distinct
 *     seq_build                                  21               67
 *     the same with integer keys                 33               67
 *     the same with short text keys              90               90
 *     rel_build                                  37               62
 *     fm_build                                   13               49
 *     perm_build                                                  41
 *     an INSERT into a table of one column       46               97
 *
 * A table builds one column of one segment at a time on each thread, and a column of dates takes 16
 * bytes a row more.
 */
#include "api/build.h"
#include "base/limit.h"
#include "base/number.h"
#include "func/collector.h"
#include "func/fm/self_index.h"
#include "func/scalar.h"
#include "store/sets.h"

typedef struct build_state {
    collector items;
    bool abandoned; /* SQLite finishes an aggregate even after one of its steps has failed */
} build_state;

/* NULL on failure. */
static build_state *state_of(const call *from) {
    build_state *state = sqlite3_aggregate_context(from->context, sizeof *state);
    if (!state) fail_memory(from->conn);
    return state;
}

static bool take_integer(const call *from, const build_state *state, int index, const char *name,
                         int64_t *integer) {
    if (!argument_integer(from, index, name, integer))
        fail(from->conn, SQLITE_ERROR, "%s must be an integer, not NULL (in row %llu)", name,
             (unsigned long long)state->items.count + 1);
    return !failed(from->conn);
}

static void build_step(const call *from) {
    build_state *state = state_of(from);
    if (!state) return;
    int64_t value = 0;
    if (take_integer(from, state, 0, "value", &value))
        collector_add(from->conn, &state->items, value, from->argc > 1 ? from->argv[1] : NULL);
    state->abandoned = failed(from->conn);
}

static void pair_step(const call *from) {
    build_state *state = state_of(from);
    if (!state) return;
    seq_pair pair = {0};
    if (take_integer(from, state, 0, "source", &pair.key) &&
        take_integer(from, state, 1, "target", &pair.value))
        collector_add_pair(from->conn, &state->items, pair);
    state->abandoned = failed(from->conn);
}

static void result_relation(const call *from, seq_pair *pairs, size_t count,
                            const seq_options *options) {
    const seq_env *env = connection_env_for(from->conn, count);
    seq_blob blob;
    seq_error error;
    core_ok(from->conn, seq_rel_build_with(env, pairs, count, options, &blob, &error), &error);
    result_blob(from, blob);
}

static void finish_as(const call *from, seq_kind kind) {
    build_state nothing = {0};
    build_state *state = sqlite3_aggregate_context(from->context, 0);
    if (!state) state = &nothing;
    collector *items = &state->items;
    if (!state->abandoned && kind == SEQ_KIND_RELATION) {
        result_relation(from, items->pairs, items->count, &(seq_options){0});
    } else if (!state->abandoned) {
        collector_finish(from->conn, items);
        result_sequence(from, kind, items->values, items->count, &(seq_options){0});
    }
    collector_free(&state->items);
}

static void finish_sequence(const call *from) {
    finish_as(from, SEQ_KIND_SEQUENCE);
}

static void finish_permutation(const call *from) {
    finish_as(from, SEQ_KIND_PERMUTATION);
}

static void finish_relation(const call *from) {
    finish_as(from, SEQ_KIND_RELATION);
}

static void recode_relation(const call *from, seq_view *view, const seq_options *options) {
    seq_pair *pairs = seq_relation_pairs(view->relation);
    if (core_ok(from->conn, seq_view_status(view), NULL))
        result_relation(from, pairs, (size_t)seq_length(view), options);
    sqlite3_free(pairs);
}

static void recode_sequence(const call *from, source *column, const seq_options *options) {
    connection *conn = from->conn;
    size_t count = 0;
    uint64_t length = table_length(column->rows);
    int64_t *values = allocate(conn, length, sizeof *values);
    if (!values) return;
    row_cursor rows = {0};
    row_cursor_seek(&rows, column->rows, WHOLE_RANGE, false);
    for (; count < length && current_integer(&rows, column->column, &values[count]); count++)
        row_cursor_next(&rows);
    row_cursor_free(&rows);
    result_sequence(from, (seq_kind)column->rows->kind, values, count, options);
    sqlite3_free(values);
}

static void sql_recode(const call *from, source *column) {
    seq_text list;
    seq_options options = {0};
    seq_error error;
    if (!argument_text(from, 1, "options", &list) ||
        !within_limit(from->conn, "a list of options", list.size, MAX_SPECIFIER_BYTES) ||
        !core_ok(from->conn, seq_options_parse(&options, list, &error), &error))
        return;
    if (column->rows->kind == SEQ_KIND_RELATION)
        recode_relation(from, column->rows->view, &options);
    else if (column->rows->kind == SEQ_KIND_SELF_INDEX)
        self_index_recode(from, column, &options);
    else
        recode_sequence(from, column, &options);
}

const function build_functions[] = {
    {"seq_build", 1, 2, PURE_FUNCTION, .step = build_step, .finish = finish_sequence},
    {"perm_build", 1, 2, PURE_FUNCTION, .step = build_step, .finish = finish_permutation},
    {"rel_build", 2, 2, PURE_FUNCTION, .step = pair_step, .finish = finish_relation},
    {"seq_recode", 2, 2, .query = sql_recode, .kinds = ~SETS_ONLY},
    {0}};
