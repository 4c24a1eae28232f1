/* fm_next(index, terms). One follower of a phrase is counted directly. */
#include "func/counts.h"
#include "func/fm/self_index.h"

static bool append_followers(void *user, const int64_t *values, const uint32_t *counts,
                             size_t size) {
    counts_cursor *cursor = user;
    for (size_t i = 0; i < size; i++) {
        cell follower = self_index_cell(cursor->base.sources[0].opened, values[i]);
        if (!counts_append(&cursor->rows, &follower, 0, counts[i])) return false;
    }
    return true;
}

static bool list_followers(counts_cursor *cursor, const call *from) {
    const source *text = cursor->base.sources[0].opened;
    const seq_self_index *index = self_index_of(text);
    const interval *values = &cursor->base.values;
    const cell *only = interval_is_point(values) ? &values->first.value : NULL;
    bool all = !only && !interval_is_empty(values);
    if (!from->argv[1]) {
        seq_self_index_values(index, append_followers, cursor);
        self_index_settle(text);
        return true;
    }
    size_t count;
    int64_t *phrase = argument_phrase(from, 1, text, &count);
    if (all) {
        seq_self_index_followers(index, phrase, count, append_followers, cursor);
    } else if (only && count > 0 && self_index_value(text, only, &phrase[count])) {
        seq_rows rows = seq_self_index_find(index, phrase, count + 1);
        counts_append(&cursor->rows, only, 0, rows.end - rows.first);
    }
    sqlite3_free(phrase);
    self_index_settle(text);
    return all;
}

static void followers_start(tvf_cursor *base, const call *from) {
    counts_start((counts_cursor *)base, from, list_followers);
}

static cell_type followers_type(const tvf_cursor *base) {
    return self_index_of(base->sources[0].opened)->words ? CELL_TEXT : CELL_INTEGER;
}

const tvf followers_function = {.name = "fm_next",
                                .columns = "value, count INTEGER",
                                .column_count = 2,
                                .arguments = {"index", "terms"},
                                .required_arguments = 1,
                                .source_count = 1,
                                .kinds = SELF_INDEX_ONLY,
                                .key_type = followers_type,
                                .cost = {.rows = 100, .start = 50, .each = 10},
                                .cursor_size = sizeof(counts_cursor),
                                .start = followers_start,
                                .next = counts_next,
                                .position = counts_position,
                                .column = counts_column,
                                .close = counts_close};
