/*
 * fm_locate(index, terms, most). The index does not hold occurrences in order of position, so there
 * are two ways to list them. One locates them all, at sample / 2 steps each, and then serves every
 * later start with the same arguments. The other reads the text a window at a time, at a step a
 * position, and so can stop at a LIMIT. That is taken if it costs less, and for a frequent phrase
 * it is always tried for a while.
 *
 * A stored blob may be changed or deleted between two rows, and the rows must not show it. So all
 * that will be read are found before the first is given, or else the text is read from a copy.
 *
 * Reading stops once it has taken an eighth of the time to locate every occurrence, and the blob is
 * copied only if that takes less than the same eighth. SQLite passes a LIMIT on only if the
 * function is alone in FROM, and WHERE has nothing but bounds on `pos` (in older releases, not
 * BETWEEN).
 */
#include "base/sort.h"
#include "func/fm/self_index.h"
#include "func/tvf.h"

enum {
    BATCH = 256,
    LEAST_WINDOW = 8192,
    COPIED_PER_STEP = 64, /* bytes */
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
    void *copied;   /* the bytes of `copy` */
    seq_view *copy; /* of a stored blob, or NULL */
} locate_cursor;

static void forget_phrase(locate_cursor *cursor) {
    sqlite3_free(cursor->starts);
    if (cursor->copy) seq_close(cursor->copy);
    sqlite3_free(cursor->copied);
    cursor->starts = NULL;
    cursor->copy = NULL;
    cursor->copied = NULL;
    cursor->spent = 0;
}

static void locate_close(tvf_cursor *base) {
    locate_cursor *cursor = (locate_cursor *)base;
    forget_phrase(cursor);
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
    forget_phrase(cursor);
    cursor->rows = rows;
}

static seq_view *view_of(const locate_cursor *cursor) {
    return cursor->copy ? cursor->copy : cursor->base.sources[0].opened->rows->view;
}

static bool settle(const locate_cursor *cursor) {
    return core_ok(cursor->base.conn, seq_view_status(view_of(cursor)), NULL);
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

static uint64_t steps_to_locate(const locate_cursor *cursor, const seq_self_index *index) {
    return (uint64_t)(cursor->rows.end - cursor->rows.first) * (1 + index->step / 2);
}

/* `may_stop` says that the rows may not all be wanted. */
static bool reading_pays(const locate_cursor *cursor, bool may_stop) {
    const seq_self_index *index = view_of(cursor)->self_index;
    uint64_t price = steps_to_locate(cursor, index);
    if (cursor->spent + steps_to_read(index, cursor->left) <= price) return true;
    uint64_t trial = price / TRIED_SHARE;
    return may_stop &&
           trial >=
               index->length / (cursor->rows.end - cursor->rows.first) && /* it expects a row */
           cursor->spent + steps_to_read(index, next_window(cursor, index)) <= trial;
}

/* Appends the next window's occurrences to the `count` in the batch, in the order that they are
 * wanted. Returns how many it then has. */
static size_t read_window(locate_cursor *cursor, size_t count) {
    const seq_self_index *index = view_of(cursor)->self_index;
    range window = next_window(cursor, index);
    uint32_t size = (uint32_t)(window.last - window.first + 1);
    if (!connection_work(cursor->base.conn, size) || !make_room(cursor, count + size)) return 0;
    int64_t *items = cursor->batch + count;
    seq_self_index_rows_at(index, (uint32_t)window.first - 1, size, items);
    if (!settle(cursor)) return 0;
    size_t found = 0;
    for (uint32_t i = 0; i < size; i++)
        if (items[i] >= cursor->rows.first && items[i] < cursor->rows.end)
            items[found++] = window.first + i;
    tvf_order_keys(&cursor->base, items, found);
    cursor->spent += size + (window.last % index->step != 0 ? index->step / 2 : 0);
    pass_over(cursor, window);
    return count + found;
}

/* Copies a stored blob if that adds little to the work of a query that wants every row, and there
 * is the memory. */
static void consider_copying(locate_cursor *cursor) {
    const source *text = cursor->base.sources[0].opened;
    const seq_self_index *index = self_index_of(text);
    uint64_t size = text->blob->size;
    uint64_t price = SEQ_MIN(steps_to_locate(cursor, index), steps_to_read(index, cursor->left));
    if (price <= LEAST_WINDOW || size / COPIED_PER_STEP > price / TRIED_SHARE ||
        !reading_pays(cursor, true))
        return;
    cursor->copied = sqlite3_malloc64(size);
    if (!cursor->copied) return;
    seq_error error;
    if (sqlite3_blob_read(text->handle, cursor->copied, (int)size, 0) != SQLITE_OK)
        fail_sqlite(text->conn);
    else
        core_ok(text->conn,
                seq_open(&text->conn->env, cursor->copied, (size_t)size, &cursor->copy, &error),
                &error);
}

/* ---- By locating them all ---- */

static void locate_all(locate_cursor *cursor) {
    cursor->starts =
        allocate(cursor->base.conn, cursor->rows.end - cursor->rows.first, sizeof *cursor->starts);
    if (cursor->starts)
        seq_self_index_locate(view_of(cursor)->self_index, cursor->rows, cursor->starts);
    settle(cursor);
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
    tvf_order_keys(&cursor->base, cursor->batch, count);
    return count;
}

/* ---- The cursor ---- */

static bool has_more(const locate_cursor *cursor) {
    return !failed(cursor->base.conn) && !range_is_empty(cursor->left) &&
           cursor->rows.first < cursor->rows.end;
}

static bool may_change(const locate_cursor *cursor) {
    return cursor->base.sources[0].opened->blob && !cursor->copy && !cursor->starts;
}

/* The batch has at least `least` rows, unless it is the last or the occurrences are located. */
static void show_batch(locate_cursor *cursor, uint64_t least) {
    size_t count = 0;
    while (count < least && !cursor->starts && has_more(cursor)) {
        if (reading_pays(cursor, least < UINT64_MAX))
            count = read_window(cursor, count);
        else
            locate_all(cursor);
    }
    if (count == 0 && has_more(cursor)) count = take_located(cursor);
    tvf_show_ordered_keys(&cursor->base, cursor->batch, count);
}

static void locate_start(tvf_cursor *base, const call *from) {
    (void)from;
    locate_cursor *cursor = (locate_cursor *)base;
    const source *text = base->sources[0].opened;
    if (!base->repeats) find_phrase(cursor, text);
    cursor->left = range_intersect(base->positions, (range){1, self_index_of(text)->length});
    self_index_settle(text);
    if (may_change(cursor) && has_more(cursor) && base->most_read == UINT64_MAX)
        consider_copying(cursor);
    show_batch(cursor, may_change(cursor) ? SEQ_MAX(base->most_read, 1) : 1);
}

static void locate_next(tvf_cursor *base) {
    locate_cursor *cursor = (locate_cursor *)base;
    /* SQLite reads no further than its LIMIT. Were it to, the blob might be another by now. */
    if (may_change(cursor) && has_more(cursor) && tvf_sources_changed(base))
        fail(base->conn, SQLITE_ABORT, "the blob has changed while it was being read");
    show_batch(cursor, 1);
}

const tvf locate_function = {.name = "fm_locate",
                             .columns = "pos INTEGER",
                             .column_count = 1,
                             .arguments = {"index", "terms", "most"},
                             .required_arguments = 2,
                             .source_count = 1,
                             .kinds = SELF_INDEX_ONLY,
                             .reversible = true,
                             .takes_limit = true,
                             .keeps_batches = true,
                             .cost = {.rows = 100, .start = 50, .each = 50},
                             .cursor_size = sizeof(locate_cursor),
                             .start = locate_start,
                             .next = locate_next,
                             .position = tvf_current_key,
                             .close = locate_close};
