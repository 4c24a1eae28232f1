/*
 * seq_follows(source, who, first, last)
 *
 * Space: up to 60 bytes for each `who`, 100 for each distinct value and each pair, the words, and
 * two column readers.
 */
#include "events/follows.h"
#include "func/tvf.h"
#include "search/documents.h"

enum {
    FOLLOWS_VALUE,
    FOLLOWS_NEXT,
    FOLLOWS_COUNT
};

typedef struct follows_cursor {
    tvf_cursor base;
    follows found;
} follows_cursor;

static table_column column_of_source(const tvf_source *own) {
    return (table_column){.rows = own->opened->rows, .column = (int)own->opened->column};
}

static void follows_start(tvf_cursor *base, const call *from) {
    follows_cursor *cursor = (follows_cursor *)base;
    if (!base->repeats) {
        table_column value = column_of_source(&base->sources[0]);
        table_column who = column_of_source(&base->sources[1]);
        range rowids = argument_range(from, 2);
        follows_free(&cursor->found);
        if (check_positions("who", who.rows, value.rows))
            follows_count(&cursor->found, value, who, rowids);
    }
    tvf_show_kept(base, 0, cursor->found.count);
}

static void follows_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const follows_cursor *cursor = (const follows_cursor *)base;
    cell value = column == FOLLOWS_COUNT
                     ? integer_cell(cursor->found.pairs[base->at].value)
                     : follows_cell(&cursor->found, base->at, column == FOLLOWS_NEXT);
    cell_result(context, &value);
}

static void follows_close(tvf_cursor *base) {
    follows_free(&((follows_cursor *)base)->found);
}

const tvf follows_function = {.name = "seq_follows",
                              .columns = "value, next, count INTEGER",
                              .column_count = 3,
                              .arguments = {"source", "who", "first", "last"},
                              .required_arguments = 2,
                              .source_count = 2,
                              .has_own_order = true,
                              .key_type = tvf_source_type,
                              .takes_range = true,
                              .cost = {.rows = 1000, .start = 20, .each = 1},
                              .cursor_size = sizeof(follows_cursor),
                              .start = follows_start,
                              .next = tvf_next_kept,
                              .position = tvf_kept_place,
                              .column = follows_column,
                              .close = follows_close};
