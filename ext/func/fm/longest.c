/*
 * fm_longest(index, terms). The rows that are wanted are worked out at the start, in one pass. When
 * it is started again with the same arguments, all of them are, and serve every later start.
 *
 * For each term the pass goes back over only as many terms as it takes for that one to be their
 * sole follower. In a run of one value or of a short cycle that never happens, and a match of m
 * terms takes m^2 / 2 steps. `WHERE pos = N` is one backward search.
 */
#include "func/fm/self_index.h"
#include "func/tvf.h"

typedef struct longest_cursor {
    tvf_cursor base;
    int64_t *terms;
    size_t count;
    uint64_t *results; /* the length at each term, and then the count at each */
    range known;       /* the positions that have theirs */
    int64_t position;
} longest_cursor;

static void longest_close(tvf_cursor *base) {
    longest_cursor *cursor = (longest_cursor *)base;
    sqlite3_free(cursor->terms);
    sqlite3_free(cursor->results);
    cursor->terms = NULL;
    cursor->results = NULL;
}

static void longest_start(tvf_cursor *base, const call *from) {
    longest_cursor *cursor = (longest_cursor *)base;
    const source *text = base->sources[0].opened;
    if (!base->repeats) {
        longest_close(base);
        cursor->terms = argument_phrase(from, 1, text, &cursor->count);
        cursor->results = allocate(base->conn, 2 * cursor->count, sizeof *cursor->results);
        cursor->known = (range){1, 0};
    }
    range all = {1, (int64_t)cursor->count};
    range wanted = base->positions = range_intersect(base->positions, all);
    if (!self_index_settle(text) || range_is_empty(wanted)) return;
    if (wanted.first < cursor->known.first || wanted.last > cursor->known.last) {
        cursor->known = base->repeats ? all : wanted;
        size_t first = (size_t)cursor->known.first - 1;
        seq_self_index_longest(self_index_of(text), cursor->terms, first,
                               (size_t)cursor->known.last, cursor->results + first,
                               cursor->results + cursor->count + first);
    }
    cursor->position = base->descending ? wanted.last : wanted.first;
    base->done = !self_index_settle(text);
}

static void longest_next(tvf_cursor *base) {
    longest_cursor *cursor = (longest_cursor *)base;
    cursor->position += base->descending ? -1 : 1;
    base->done =
        cursor->position < base->positions.first || cursor->position > base->positions.last;
}

static int64_t longest_position(const tvf_cursor *base) {
    return ((const longest_cursor *)base)->position;
}

static void longest_column(tvf_cursor *base, sqlite3_context *context, int column) {
    const longest_cursor *cursor = (const longest_cursor *)base;
    const uint64_t *results = cursor->results + (column == 1 ? 0 : cursor->count);
    sqlite3_result_int64(context, (int64_t)results[cursor->position - 1]);
}

const tvf longest_function = {.name = "fm_longest",
                              .columns = "pos INTEGER, length INTEGER, count INTEGER",
                              .column_count = 3,
                              .arguments = {"index", "terms"},
                              .required_arguments = 2,
                              .source_count = 1,
                              .kinds = SELF_INDEX_ONLY,
                              .reversible = true,
                              .cost = {.rows = 100, .start = 50, .each = 20},
                              .cursor_size = sizeof(longest_cursor),
                              .start = longest_start,
                              .next = longest_next,
                              .position = longest_position,
                              .column = longest_column,
                              .close = longest_close};
