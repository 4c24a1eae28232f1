/*
 * fm_locate(index, terms). The index does not hold occurrences in order of position, so all are
 * worked out at once, and serve every later start with the same arguments. A single position is
 * tested by reading the text there, which costs about as much as locating one occurrence.
 */
#include "base/ordering.h"
#include "func/fm/self_index.h"
#include "func/tvf.h"

enum {
    BATCH = 256
};

typedef struct locate_cursor {
    tvf_cursor base;
    int64_t *phrase;
    size_t length;
    seq_rows rows;
    size_t tested;     /* positions, one by one */
    int64_t *starts;   /* of all the occurrences, from 0; NULL until they are located */
    size_t first, end; /* those that are left to give */
    int64_t batch[BATCH];
} locate_cursor;

static void locate_close(tvf_cursor *base) {
    locate_cursor *cursor = (locate_cursor *)base;
    sqlite3_free(cursor->phrase);
    sqlite3_free(cursor->starts);
    cursor->phrase = cursor->starts = NULL;
}

static void find_phrase(locate_cursor *cursor, const call *from, const source *text) {
    locate_close(&cursor->base);
    cursor->phrase = argument_phrase(from, 1, text, &cursor->length);
    cursor->rows = seq_self_index_find(self_index_of(text), cursor->phrase, cursor->length);
    cursor->tested = 0;
}

static bool stands_at(const locate_cursor *cursor, const source *text, int64_t position) {
    const seq_self_index *index = self_index_of(text);
    if (position - 1 + (int64_t)cursor->length > index->length) return false;
    int64_t *found = allocate(text->conn, cursor->length, sizeof *found);
    if (!found) return false;
    seq_self_index_extract(index, (uint32_t)position - 1, (uint32_t)cursor->length, found);
    bool same = self_index_settle(text) &&
                memcmp(found, cursor->phrase, cursor->length * sizeof *found) == 0;
    sqlite3_free(found);
    return same;
}

static size_t count_before(const int64_t *starts, size_t count, int64_t start) {
    size_t index = first_not_below(starts, count, sizeof *starts, start);
    return index + (starts[index] < start);
}

static void locate_next(tvf_cursor *base) {
    locate_cursor *cursor = (locate_cursor *)base;
    size_t count = cursor->first < cursor->end ? SEQ_MIN(cursor->end - cursor->first, BATCH) : 0;
    size_t first = base->descending ? cursor->end - count : cursor->first;
    for (size_t i = 0; i < count; i++) cursor->batch[i] = cursor->starts[first + i] + 1;
    if (base->descending)
        cursor->end -= count;
    else
        cursor->first += count;
    tvf_show_keys(base, cursor->batch, count);
}

static void locate_start(tvf_cursor *base, const call *from) {
    locate_cursor *cursor = (locate_cursor *)base;
    const source *text = base->sources[0].opened;
    if (!base->repeats) find_phrase(cursor, from, text);
    size_t count = cursor->rows.end - cursor->rows.first;
    range wanted = range_intersect(base->positions, (range){1, self_index_of(text)->length});
    cursor->first = cursor->end = 0;
    if (!self_index_settle(text) || count == 0 || range_is_empty(wanted)) return;
    if (!cursor->starts && wanted.first == wanted.last && ++cursor->tested < count) {
        cursor->batch[0] = wanted.first;
        tvf_show_keys(base, cursor->batch, stands_at(cursor, text, wanted.first));
        return;
    }
    if (!cursor->starts) {
        cursor->starts = allocate(base->conn, count, sizeof *cursor->starts);
        if (!cursor->starts) return;
        seq_self_index_locate(self_index_of(text), cursor->rows, cursor->starts);
        if (!self_index_settle(text)) return;
    }
    cursor->first = count_before(cursor->starts, count, wanted.first - 1);
    cursor->end = count_before(cursor->starts, count, wanted.last);
    locate_next(base);
}

const tvf locate_function = {.name = "fm_locate",
                             .columns = "pos INTEGER",
                             .column_count = 1,
                             .arguments = {"index", "terms"},
                             .required_arguments = 2,
                             .source_count = 1,
                             .kinds = SELF_INDEX_ONLY,
                             .reversible = true,
                             .keeps_batches = true,
                             .cost = {.rows = 100, .start = 50, .each = 50},
                             .cursor_size = sizeof(locate_cursor),
                             .start = locate_start,
                             .next = locate_next,
                             .position = tvf_current_key,
                             .close = locate_close};
