/* seq_histogram(source, first, last). One value is counted directly. */
#include "rows/histogram.h"

#include "func/counts.h"
#include "rank/rank.h"

static void count_value(counts_cursor *cursor, const cell *value, range rowids) {
    const source *column = cursor->base.sources[0].opened;
    if (!connection_work(column->conn, 1)) return;
    uint64_t count = table_count(column->rows, column->column, value, rowids);
    counts_append(&cursor->rows, value, 0, (int64_t)count);
}

static bool list_values(counts_cursor *cursor, const call *from) {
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
    cursor->spent += histogram_walk(column->rows, &scope, counts_append, &cursor->rows);
    return cut_is_outermost(&values.first) && cut_is_outermost(&values.last);
}

static void histogram_start(tvf_cursor *base, const call *from) {
    counts_start((counts_cursor *)base, from, list_values);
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
                                .cursor_size = sizeof(counts_cursor),
                                .start = histogram_start,
                                .next = counts_next,
                                .position = counts_position,
                                .column = counts_column,
                                .close = counts_close};
