/*
 * seq_histogram(source, first, last) and fm_next(index, terms). The rows that are wanted are worked
 * out at the start, so later writes do not disturb them. One value is counted directly. A listing
 * of all the rows serves every later start with the same arguments.
 */
#include "rows/histogram.h"

#include "func/fm/self_index.h"
#include "func/listing.h"
#include "func/tvf.h"
#include "rank/rank.h"
#include "runtime/hash.h"

typedef struct histogram_cursor {
    tvf_cursor base;
    listing rows;
    bool is_whole;
    uint64_t spent; /* on listing parts, with these arguments */
} histogram_cursor;

static void histogram_next(tvf_cursor *base) {
    base->done = !listing_next(&((histogram_cursor *)base)->rows);
}

/* Calls `list` unless the rows are there already. It returns whether it has listed them all. */
static void start_with(histogram_cursor *cursor, const call *from,
                       bool (*list)(histogram_cursor *, const call *)) {
    tvf_cursor *base = &cursor->base;
    if (!base->repeats) cursor->spent = 0;
    if (!base->repeats || !cursor->is_whole) {
        listing_start(&cursor->rows, base->conn, base->spec->key_type(base));
        cursor->is_whole = list(cursor, from);
    }
    if (failed(base->conn)) return;
    listing_choose_values(&cursor->rows, &base->values);
    histogram_next(base);
}

static bool append_row(void *rows, const cell *value, size_t segment_index, int64_t count) {
    (void)segment_index;
    return count <= 0 || listing_append(rows, value, (uint64_t)count);
}

static void count_value(histogram_cursor *cursor, const cell *value, range rowids) {
    const source *column = cursor->base.sources[0].opened;
    if (!connection_work(column->conn, 1)) return;
    uint64_t count = table_count(column->rows, column->column, value, rowids);
    append_row(&cursor->rows, value, 0, (int64_t)count);
}

static bool list_values(histogram_cursor *cursor, const call *from) {
    tvf_cursor *base = &cursor->base;
    const source *column = base->sources[0].opened;
    range rowids = argument_range(from, 1);
    interval values = base->values;
    if (interval_is_point(&values)) {
        count_value(cursor, &values.first.value, rowids);
        while (base->next_listed < base->listed.count)
            count_value(cursor, &base->listed.items[base->next_listed++].first.value, rowids);
        base->values = EVERY_VALUE_BUT_NULL; /* of the rows that are now there */
        return false;
    }
    /* Once the parts have cost as much as the whole, that is listed instead. */
    if (cursor->spent > histogram_steps(column->rows, column->column))
        values = EVERY_VALUE_BUT_NULL;
    histogram_scope scope = {column->column, rowids, values, false};
    if (interval_is_empty(&values)) return false;
    cursor->spent += histogram_walk(column->rows, &scope, append_row, &cursor->rows);
    return cut_is_outermost(&values.first) && cut_is_outermost(&values.last);
}

static void histogram_start(tvf_cursor *base, const call *from) {
    start_with((histogram_cursor *)base, from, list_values);
}

static bool append_followers(void *user, const int64_t *values, const uint32_t *counts,
                             size_t size) {
    histogram_cursor *cursor = user;
    for (size_t i = 0; i < size; i++) {
        cell follower = self_index_cell(cursor->base.sources[0].opened, values[i]);
        if (!append_row(&cursor->rows, &follower, 0, counts[i])) return false;
    }
    return true;
}

static bool list_followers(histogram_cursor *cursor, const call *from) {
    const source *text = cursor->base.sources[0].opened;
    const seq_self_index *index = self_index_of(text);
    const interval *values = &cursor->base.values;
    const cell *only = interval_is_point(values) ? &values->first.value : NULL;
    bool all = !only && !interval_is_empty(values);
    size_t count;
    int64_t *phrase = argument_phrase(from, 1, text, &count);
    if (all) {
        seq_self_index_followers(index, phrase, count, append_followers, cursor);
    } else if (only && count > 0 && self_index_value(text, only, &phrase[count])) {
        seq_rows rows = seq_self_index_find(index, phrase, count + 1);
        append_row(&cursor->rows, only, 0, rows.end - rows.first);
    }
    sqlite3_free(phrase);
    self_index_settle(text);
    return all;
}

static void followers_start(tvf_cursor *base, const call *from) {
    start_with((histogram_cursor *)base, from, list_followers);
}

static cell_type followers_type(const tvf_cursor *base) {
    return self_index_of(base->sources[0].opened)->words ? CELL_TEXT : CELL_INTEGER;
}

static int64_t histogram_position(const tvf_cursor *base) {
    const cell *value = &((const histogram_cursor *)base)->rows.value;
    return value->type == CELL_TEXT ? (int64_t)seq_hash(value->bytes, value->size, 0)
                                    : value->integer;
}

static void histogram_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const listing *rows = &((const histogram_cursor *)base)->rows;
    if (column == 0)
        cell_result(base->conn, context, &rows->value);
    else
        sqlite3_result_int64(context, (int64_t)rows->count);
}

static void histogram_close(tvf_cursor *base) {
    listing_free(&((histogram_cursor *)base)->rows);
}

const tvf histogram_function = {.name = "seq_histogram",
                                .columns = "value, count INTEGER",
                                .column_count = 2,
                                .arguments = {"source", "first", "last"},
                                .required_arguments = 1,
                                .source_count = 1,
                                .key_type = tvf_source_type,
                                .takes_range = true,
                                .cost = {.rows = 10000, .start = 20, .each = 3},
                                .cursor_size = sizeof(histogram_cursor),
                                .start = histogram_start,
                                .next = histogram_next,
                                .position = histogram_position,
                                .column = histogram_column,
                                .close = histogram_close};

const tvf followers_function = {.name = "fm_next",
                                .columns = "value, count INTEGER",
                                .column_count = 2,
                                .arguments = {"index", "terms"},
                                .required_arguments = 2,
                                .source_count = 1,
                                .kinds = SELF_INDEX_ONLY,
                                .key_type = followers_type,
                                .cost = {.rows = 100, .start = 50, .each = 10},
                                .cursor_size = sizeof(histogram_cursor),
                                .start = followers_start,
                                .next = histogram_next,
                                .position = histogram_position,
                                .column = histogram_column,
                                .close = histogram_close};
