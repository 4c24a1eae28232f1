/*
 * fm_locate(index, terms, most). The index does not hold occurrences in order of position, so there
 * are two ways to list them. One locates them all, at sample / 2 steps each, and then serves every
 * later start with the same arguments. The other reads the text a window at a time, at a step a
 * position, and so can stop at a LIMIT. That is taken if it costs less, and for a frequent phrase
 * it is always tried for a while.
 */
#include "base/ordering.h"
#include "func/fm/self_index.h"
#include "func/tvf.h"

enum {
    BATCH = 256,
    LEAST_WINDOW = 8192,
    TRIED_SHARE = 8 /* trying may add this fraction to the work of a query that wants every row */
};

typedef struct locate_cursor {
    tvf_cursor base;
    seq_rows rows;
    range left;      /* the positions that have not been looked at */
    uint64_t spent;  /* steps, in reading the text for these arguments */
    int64_t *starts; /* of all the occurrences, from 0; NULL until they are located */
    int64_t *batch;
    size_t batch_capacity;
} locate_cursor;

static void locate_close(tvf_cursor *base) {
    locate_cursor *cursor = (locate_cursor *)base;
    sqlite3_free(cursor->starts);
    sqlite3_free(cursor->batch);
}

static void find_phrase(locate_cursor *cursor, const source *text) {
    call from = {.conn = text->conn, .argc = MAX_TVF_ARGUMENTS, .argv = cursor->base.arguments};
    size_t length;
    int64_t *phrase = argument_phrase(&from, 1, text, &length);
    seq_rows rows = seq_self_index_find(self_index_of(text), phrase, length);
    sqlite3_free(phrase);
    int64_t most = rows.end - rows.first;
    if (from.argv[2] && !argument_integer(&from, 2, "most", &most)) most = 0;
    rows.end = rows.first + (uint32_t)SEQ_MIN(SEQ_MAX(most, 0), rows.end - rows.first);
    sqlite3_free(cursor->starts);
    cursor->starts = NULL;
    cursor->spent = 0;
    cursor->rows = rows;
}

static bool make_room(locate_cursor *cursor, size_t count) {
    int64_t *room =
        grow(cursor->base.conn, cursor->batch, &cursor->batch_capacity, count, sizeof *room);
    if (room) cursor->batch = room;
    return room != NULL;
}

static void pass_over(locate_cursor *cursor, range done) {
    cursor->left = range_intersect(cursor->left, cursor->base.descending ? range_before(done.first)
                                                                         : range_after(done.last));
}

/* ---- By reading the text ---- */

/* The next window. Unless the positions end first, it runs from one sample to another. */
static range next_window(const locate_cursor *cursor, const seq_self_index *index) {
    int64_t size = (int64_t)seq_sample_count(LEAST_WINDOW, index->step) * index->step;
    int64_t edge = cursor->base.descending ? cursor->left.last : cursor->left.first;
    int64_t first = edge - (edge - 1) % size;
    return range_intersect(cursor->left, (range){first, first + size - 1});
}

static uint64_t steps_to_read(const seq_self_index *index, range positions) {
    return (uint64_t)(positions.last - positions.first) + 1 + index->step / 2;
}

static bool reading_pays(const locate_cursor *cursor, const seq_self_index *index) {
    uint64_t count = cursor->rows.end - cursor->rows.first;
    uint64_t price = count * (1 + index->step / 2);
    if (cursor->spent + steps_to_read(index, cursor->left) <= price) return true;
    uint64_t trial = price / TRIED_SHARE;
    return trial >= index->length / count && /* it can expect a row */
           cursor->spent + steps_to_read(index, next_window(cursor, index)) <= trial;
}

static size_t read_window(locate_cursor *cursor, const source *text) {
    const seq_self_index *index = self_index_of(text);
    range window = next_window(cursor, index);
    uint32_t size = (uint32_t)(window.last - window.first + 1);
    if (!connection_work(text->conn, size) || !make_room(cursor, size)) return 0;
    seq_self_index_rows_at(index, (uint32_t)window.first - 1, size, cursor->batch);
    if (!self_index_settle(text)) return 0;
    size_t count = 0;
    for (uint32_t i = 0; i < size; i++)
        if (cursor->batch[i] >= cursor->rows.first && cursor->batch[i] < cursor->rows.end)
            cursor->batch[count++] = window.first + i;
    cursor->spent += size + (window.last % index->step != 0 ? index->step / 2 : 0);
    pass_over(cursor, window);
    return count;
}

/* ---- By locating them all ---- */

static void locate_all(locate_cursor *cursor, const source *text) {
    cursor->starts =
        allocate(text->conn, cursor->rows.end - cursor->rows.first, sizeof *cursor->starts);
    if (cursor->starts) seq_self_index_locate(self_index_of(text), cursor->rows, cursor->starts);
    self_index_settle(text);
}

static size_t count_before(const locate_cursor *cursor, int64_t start) {
    size_t index = first_not_below(cursor->starts, cursor->rows.end - cursor->rows.first,
                                   sizeof *cursor->starts, start);
    return index + (cursor->starts[index] < start);
}

static size_t take_located(locate_cursor *cursor) {
    size_t first = count_before(cursor, cursor->left.first - 1);
    size_t end = count_before(cursor, cursor->left.last);
    size_t count = first < end ? SEQ_MIN(end - first, BATCH) : 0;
    if (count == 0 || !make_room(cursor, count)) return 0;
    if (cursor->base.descending) first = end - count;
    for (size_t i = 0; i < count; i++) cursor->batch[i] = cursor->starts[first + i] + 1;
    pass_over(cursor, (range){cursor->batch[0], cursor->batch[count - 1]});
    return count;
}

/* ---- The cursor ---- */

static bool has_more(const locate_cursor *cursor) {
    return !failed(cursor->base.conn) && !range_is_empty(cursor->left) &&
           cursor->rows.first < cursor->rows.end;
}

static void show_batch(locate_cursor *cursor) {
    const source *text = cursor->base.sources[0].opened;
    size_t count = 0;
    while (count == 0 && !cursor->starts && has_more(cursor)) {
        if (reading_pays(cursor, self_index_of(text)))
            count = read_window(cursor, text);
        else
            locate_all(cursor, text);
    }
    if (count == 0 && has_more(cursor)) count = take_located(cursor);
    tvf_show_keys(&cursor->base, cursor->batch, count);
}

/* Goes on among `positions`, in the source as it is now. */
static void locate_among(locate_cursor *cursor, range positions) {
    const source *text = cursor->base.sources[0].opened;
    if (!cursor->base.repeats) find_phrase(cursor, text);
    cursor->left = range_intersect(positions, (range){1, self_index_of(text)->length});
    self_index_settle(text);
}

static void locate_start(tvf_cursor *base, const call *from) {
    (void)from;
    locate_among((locate_cursor *)base, base->positions);
    show_batch((locate_cursor *)base);
}

static void locate_next(tvf_cursor *base) {
    locate_cursor *cursor = (locate_cursor *)base;
    if (!cursor->starts && has_more(cursor) && tvf_sources_changed(base) && !failed(base->conn) &&
        source_require(base->sources[0].opened, SELF_INDEX_ONLY))
        locate_among(cursor, cursor->left);
    base->repeats = true;
    show_batch(cursor);
}

const tvf locate_function = {.name = "fm_locate",
                             .columns = "pos INTEGER",
                             .column_count = 1,
                             .arguments = {"index", "terms", "most"},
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
