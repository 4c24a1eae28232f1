/*
 * seq_funnel(table, who, steps, time, window, filter)
 *
 * Only the steps' rows are read, but where they are over 1 in 40 it is quicker to decode all of
 * `who`.
 *
 * Space: a few MiB, and for each `who` up to 150 bytes, 24 for each step, and its word. Sorting
 * late events takes up to `cache_bytes` more, or 100 bytes for each `who` if that is greater.
 */
#include "events/funnel.h"
#include "func/tvf.h"

enum {
    FUNNEL_WHO,
    FUNNEL_LEVEL,
    FUNNEL_ROWIDS
};

enum {
    WHO_ARGUMENT = 1,
    STEPS_ARGUMENT,
    TIME_ARGUMENT,
    WINDOW_ARGUMENT,
    FILTER_ARGUMENT
};

typedef struct funnel_cursor {
    tvf_cursor base;
    json_filter steps[MAX_STEPS]; /* each with the filter's conditions too */
    funnel found;
} funnel_cursor;

/* The rowid if the argument is NULL, or on failure. */
static int argument_column(const call *from, int index, const char *name, const source *whole) {
    seq_text text;
    int column;
    bool is_found = argument_text(from, index, name, &text) && source_column(whole, text, &column);
    return is_found ? column : ROWID_COLUMN;
}

static cell argument_window(const call *from) {
    if (argument_is_null(from, WINDOW_ARGUMENT)) return (cell){0};
    sqlite3_value *given = from->argv[WINDOW_ARGUMENT];
    cell window = value_number(from->conn, given);
    if (window.type == CELL_NULL ||
        (window.type == CELL_REAL ? cell_real(&window) < 0 : window.integer < 0))
        fail(from->conn, SQLITE_ERROR, "window must be a number that is not negative, not %z",
             describe_value(given));
    else if (argument_is_null(from, TIME_ARGUMENT))
        fail(from->conn, SQLITE_ERROR, "a window needs a time: name a column, or 'rowid'");
    return window;
}

static size_t read_steps(funnel_cursor *cursor, const call *from, json_reader *reader) {
    const source *whole = cursor->base.sources[0].opened;
    size_t count = 0;
    for (; json_element(reader, count); count++) {
        if (count == MAX_STEPS) {
            fail(from->conn, SQLITE_ERROR, "a funnel has at most %d steps", MAX_STEPS);
            break;
        }
        json_filter *step = &cursor->steps[count];
        if (!argument_filter(from, FILTER_ARGUMENT, whole, step)) break;
        if (!json_filter_read(step, reader) || !source_allows(whole, step))
            failure_locate(from->conn, "step %d", (int)count + 1);
    }
    if (json_end(reader) && count == 0) fail(from->conn, SQLITE_ERROR, "a funnel needs a step");
    return count;
}

static void find_funnel(funnel_cursor *cursor, const call *from, bool wants_rowids) {
    const source *whole = cursor->base.sources[0].opened;
    event_query query = {.steps = cursor->steps};
    funnel_free(&cursor->found);
    query.who = argument_column(from, WHO_ARGUMENT, "who", whole);
    query.time = argument_column(from, TIME_ARGUMENT, "time", whole);
    cell window = argument_window(from);
    seq_text steps;
    if (!argument_text(from, STEPS_ARGUMENT, "steps", &steps)) return;
    json_reader reader = json_start(from->conn, steps);
    query.step_count = read_steps(cursor, from, &reader);
    json_finish(&reader);
    if (!failed(from->conn)) funnel_find(&cursor->found, &query, window, wants_rowids);
}

/* How many `who`s lie below a cut. */
static size_t whos_below(const funnel *found, const cut *place) {
    if (cut_is_outermost(place)) return place->side == CUT_TOP ? found->count : 0;
    size_t low = 0;
    for (size_t left = found->count; left > 0;) {
        cell middle = funnel_who(found, low + left / 2);
        bool is_below = cell_is_below(&middle, place);
        low += is_below ? left / 2 + 1 : 0;
        left = is_below ? (left - 1) / 2 : left / 2;
    }
    return low;
}

static void funnel_start(tvf_cursor *base, const call *from) {
    funnel_cursor *cursor = (funnel_cursor *)base;
    const funnel *found = &cursor->found;
    bool wants_rowids = base->columns_used >> FUNNEL_ROWIDS & 1;
    if (!base->repeats || (wants_rowids && !found->has_rowids))
        find_funnel(cursor, from, wants_rowids);
    tvf_show_kept(base, whos_below(found, &base->values.first),
                  whos_below(found, &base->values.last));
}

static cell_type funnel_type(const tvf_cursor *base) {
    const table *rows = base->sources[0].opened->rows;
    seq_text name = value_text(base->conn, base->arguments[WHO_ARGUMENT]);
    int column;
    return definition_find(base->conn, rows->definition, name, &column)
               ? column_or_rowid_type(rows, column)
               : CELL_INTEGER;
}

static void funnel_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const funnel_cursor *cursor = (const funnel_cursor *)base;
    uint32_t level = funnel_level(&cursor->found, base->at);
    if (column == FUNNEL_WHO) {
        cell who = funnel_who(&cursor->found, base->at);
        cell_result(context, &who);
    } else if (column == FUNNEL_LEVEL) {
        sqlite3_result_int64(context, level);
    } else {
        const int64_t *rowids =
            funnel_state_of(&cursor->found, funnel_number(&cursor->found, base->at))->marks;
        sqlite3_str *out = sqlite3_str_new(base->conn->db);
        for (uint32_t i = 0; i < level; i++)
            sqlite3_str_appendf(out, "%c%lld", i == 0 ? '[' : ',', (long long)rowids[i]);
        sqlite3_str_appendchar(out, 1, ']');
        json_result(base->conn, context, out);
    }
}

static void funnel_close(tvf_cursor *base) {
    funnel_cursor *cursor = (funnel_cursor *)base;
    for (size_t step = 0; step < MAX_STEPS; step++) json_filter_free(&cursor->steps[step]);
    funnel_free(&cursor->found);
}

const tvf funnel_function = {.name = "seq_funnel",
                             .columns = "who, level INTEGER, rowids TEXT",
                             .column_count = 3,
                             .arguments = {"table", "who", "steps", "time", "window", "filter"},
                             .required_arguments = 3,
                             .source_count = 1,
                             .takes_table = true,
                             .takes_range = true,
                             .key_type = funnel_type,
                             .cost = {.rows = 1000, .start = 20, .each = 1},
                             .cursor_size = sizeof(funnel_cursor),
                             .start = funnel_start,
                             .next = tvf_next_kept,
                             .position = tvf_kept_place,
                             .column = funnel_column,
                             .close = funnel_close};
