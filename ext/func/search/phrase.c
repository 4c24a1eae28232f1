/* seq_phrase(source, terms, first, last) */
#include "func/query_terms.h"
#include "func/tvf.h"
#include "search/terms.h"

typedef struct phrase_cursor {
    tvf_cursor base;
    terms query;
    progress state;
    rowid_list starts;
    unsigned steps; /* that this search may still spend on expansions */
} phrase_cursor;

static void find_more(phrase_cursor *cursor) {
    cursor->starts.count = cursor->base.at = 0;
    terms *phrase = &cursor->query;
    progress *state = &cursor->state;
    unsigned *outer = seq_ration_steps(cursor->base.conn->cache, &cursor->steps);
    while (cursor->starts.count == 0 && progress_step(cursor->base.conn, state) &&
           terms_order(phrase, ALL_SEGMENTS) > 0) {
        terms_order(phrase, table_segment_for(phrase->order->word->rows, state->left.first));
        range window = progress_window(state, &phrase->order->word, 1);
        terms_find_phrase(phrase, window, &cursor->starts);
        state->left = range_intersect(state->left, range_after(window.last));
    }
    seq_ration_steps(cursor->base.conn->cache, outer);
    cursor->base.done = cursor->starts.count == 0;
    cursor->base.keys = cursor->starts.items;
    cursor->base.key_count = cursor->starts.count;
}

static void start_at(phrase_cursor *cursor, range positions) {
    source *column = cursor->base.sources[0].opened;
    if (!cursor->base.repeats) terms_resolve(&cursor->query, column->rows, column->column);
    cursor->state = (progress){.left = range_intersect(cursor->base.positions, positions)};
    if (!failed(column->conn)) find_more(cursor);
}

static void phrase_start(tvf_cursor *base, const call *from) {
    phrase_cursor *cursor = (phrase_cursor *)base;
    if (!base->repeats) {
        terms_free(&cursor->query);
        argument_terms(from, 1, source_type(base->sources[0].opened), &cursor->query);
    }
    cursor->steps = SEQ_STEPS_OF_QUERY;
    base->positions = tvf_positions(base, argument_range(from, 2));
    if (cursor->query.count > 0) start_at(cursor, WHOLE_RANGE);
}

static int64_t phrase_position(const tvf_cursor *base) {
    const phrase_cursor *cursor = (const phrase_cursor *)base;
    return cursor->starts.items[cursor->base.at];
}

static void phrase_next(tvf_cursor *base) {
    phrase_cursor *cursor = (phrase_cursor *)base;
    if (tvf_sources_changed(base))
        start_at(cursor, range_after(phrase_position(base)));
    else if (++cursor->base.at == cursor->starts.count)
        find_more(cursor);
}

static void phrase_close(tvf_cursor *base) {
    phrase_cursor *cursor = (phrase_cursor *)base;
    terms_free(&cursor->query);
    sqlite3_free(cursor->starts.items);
}

const tvf phrase_function = {.name = "seq_phrase",
                             .columns = "pos INTEGER",
                             .column_count = 1,
                             .arguments = {"source", "terms", "first", "last"},
                             .required_arguments = 2,
                             .source_count = 1,
                             .takes_range = true,
                             .cost = {.rows = 100, .start = 30, .each = 10},
                             .cursor_size = sizeof(phrase_cursor),
                             .start = phrase_start,
                             .next = phrase_next,
                             .position = phrase_position,
                             .close = phrase_close};
