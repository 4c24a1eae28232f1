/* Cuts the values of a sort cursor's keys into units. */
#include "order/sort_cursor.h"

#include "rank/rank.h"
#include "rows/histogram.h"
#include "scan/count.h"
#include "storage/cache.h"

enum {
    UNIT_GROWTH = 4,
    MAX_COUNTED_VALUES = 1 << 14,
    SORT_BUFFER_SHARE = 4, /* of the cache */
    MIN_BUFFER_ROWS = 1 << 12,
    MAX_BUFFER_ROWS = 1 << 20, /* larger ones sort more slowly */
    /* Starting a scan costs as much as sorting this many rows, and this many more a segment. */
    STREAMED_ROWS = 256,
    STREAMED_ROWS_PER_SEGMENT = 16,
    /* Once a buffer would list an eighth as many rows as the other conditions leave, it takes all.
     */
    ALL_AT_ONCE = 8,
    /* Of the rows that are searched for at once: */
    MAX_BARE_ROWS = 64, /* more are gathered, to read their cells together */
    MAX_TOP_ROWS = 1024
};

static sort_key key_of(const sort_cursor *cursor) {
    return cursor->by.keys[cursor->depth];
}

/* The values that the conditions allow of the current key. */
static const value_set *allowed_values(const sort_cursor *cursor) {
    static const interval everything = {.last.side = CUT_TOP};
    static const value_set all = {(interval *)&everything, 1, 1, true, NULL};
    const value_set *values = conditions_on(cursor->wanted, key_of(cursor).column);
    return values ? values : &all;
}

/* Sets the scan up with the units of the first `units` keys, and the conditions on all but the keys
 * so far. */
static void set_up_scan(sort_cursor *cursor, size_t units) {
    scan *source = &cursor->rows->source;
    scan_start(source, cursor->wanted->rows, cursor->rowids,
               (scan_style){.descending = cursor->by.rowids_descend});
    for (size_t i = 0; i < units; i++)
        scan_add_filter(source, cursor->by.keys[i].column, &cursor->walks[i].unit);
    for (size_t i = 0; i < cursor->wanted->count; i++) {
        const condition *other = &cursor->wanted->items[i];
        bool is_key = false;
        for (size_t k = 0; k <= cursor->depth; k++)
            is_key |= cursor->by.keys[k].column == other->column;
        if (!is_key) scan_add_filter(source, other->column, &other->values);
    }
}

/* ---- Walking the values ---- */

static void move_to(connection *conn, key_walk *walk, cut place) {
    if (type_has_bytes(place.value.type)) {
        char *text = grow(conn, walk->text, &walk->text_capacity, (size_t)place.value.size + 1, 1);
        if (!text) return;
        if (place.value.size > 0) memcpy(text, place.value.bytes, place.value.size);
        place.value.bytes = walk->text = text;
    }
    walk->from = place;
}

void sort_cursor_begin_walk(sort_cursor *cursor) {
    table *rows = cursor->wanted->rows;
    key_walk *walk = &cursor->walks[cursor->depth];
    move_to(rows->conn, walk, key_of(cursor).descending ? EVERY_VALUE.last : EVERY_VALUE.first);
    walk->item = 0;
    walk->is_over = false;
    bool is_exact = cursor->by.limit > 0 && cursor->wanted->count == 0;
    walk->want = is_exact ? SEQ_MIN(cursor->by.limit, FIRST_UNIT) : FIRST_UNIT;
    walk->rows = 0;
}

static void size_walk(sort_cursor *cursor) {
    table *rows = cursor->wanted->rows;
    key_walk *walk = &cursor->walks[cursor->depth];
    if (walk->rows > 0) return;
    walk->rows = walk->passing = SEQ_MAX(table_rows_in(rows, cursor->rowids), 1);
    set_up_scan(cursor, cursor->depth);
    if (cursor->rows->source.filter_count > 0)
        walk->passing = SEQ_MIN(1 + count_estimate(&cursor->rows->source), walk->rows);
}

void sort_cursor_rewind(sort_cursor *cursor, const cell *value) {
    move_to(cursor->wanted->rows->conn, cursor->walks,
            (cut){*value, key_of(cursor).descending ? CUT_AFTER : CUT_BEFORE});
    cursor->walks->item = 0;
    cursor->walks->is_over = false;
    cursor->walks->want = FIRST_UNIT;
}

/* From where the walk stands to `end`. */
static interval values_up_to(const sort_cursor *cursor, cut end) {
    cut from = cursor->walks[cursor->depth].from;
    return key_of(cursor).descending ? (interval){end, from} : (interval){from, end};
}

static interval values_left(const sort_cursor *cursor) {
    return values_up_to(cursor, key_of(cursor).descending ? EVERY_VALUE.first : EVERY_VALUE.last);
}

/* Chooses the values of a unit. */
typedef struct chooser {
    sort_cursor *cursor;
    bool (*take)(struct chooser *, const cell *value, uint64_t count); /* false if it does not */
    uint64_t size, enough;                                             /* in rows, or in values */
    const value_set *allowed;
    uint64_t frequent; /* the rows of a value that is a unit by itself */
    bool is_frequent, stopped;
    cell last;
    seq_buffer text; /* of that */
} chooser;

static bool offer(void *user, const cell *value, size_t segment_index, int64_t count) {
    (void)segment_index;
    chooser *choice = user;
    if (count <= 0 || !values_pass_test(choice->allowed, value)) return true;
    choice->stopped =
        choice->size >= choice->enough || !choice->take(choice, value, (uint64_t)count);
    if (choice->stopped) return false;
    choice->last = *value;
    if (!type_has_bytes(value->type)) return true;
    seq_buffer_truncate(&choice->text, 0);
    seq_buffer_append(&choice->text, value->bytes, value->size);
    choice->last.bytes = (const char *)choice->text.bytes;
    if (choice->text.failed) fail_memory(choice->cursor->wanted->rows->conn);
    return !choice->text.failed;
}

static void offer_one(chooser *choice, const cell *value) {
    table *rows = choice->cursor->wanted->rows;
    size_t column = key_of(choice->cursor).column;
    if (!choice->stopped && connection_work(rows->conn, 1))
        offer(choice, value, 0, (int64_t)table_count(rows, column, value, choice->cursor->rowids));
}

static void offer_interval(chooser *choice, interval values) {
    const sort_cursor *cursor = choice->cursor;
    sort_key key = key_of(cursor);
    if (interval_is_point(&values)) {
        offer_one(choice, &values.first.value);
        return;
    }
    if (interval_holds_null(&values) && !key.descending) offer_one(choice, &(cell){0});
    if (!choice->stopped)
        histogram_walk(cursor->wanted->rows,
                       &(histogram_scope){key.column, cursor->rowids, values, key.descending},
                       offer, choice);
    if (interval_holds_null(&values) && key.descending) offer_one(choice, &(cell){0});
}

/* Returns where the unit ends, which borrows the chooser's text. */
static cut choose_values(chooser *choice) {
    sort_cursor *cursor = choice->cursor;
    connection *conn = cursor->wanted->rows->conn;
    key_walk *walk = &cursor->walks[cursor->depth];
    const value_set *allowed = allowed_values(cursor);
    bool descending = key_of(cursor).descending;
    choice->allowed = allowed;
    choice->text.env = &conn->env;
    for (size_t item = walk->item; item < allowed->count && !choice->stopped && !failed(conn);
         item++) {
        interval values = interval_intersect(
            allowed->items[descending ? allowed->count - 1 - item : item], values_left(cursor));
        if (!interval_is_empty(&values))
            offer_interval(choice, values);
        else if (item == walk->item)
            walk->item++;
    }
    if (!choice->stopped || failed(conn)) return descending ? EVERY_VALUE.first : EVERY_VALUE.last;
    return (cut){choice->last, descending ? CUT_BEFORE : CUT_AFTER};
}

static void finish_choice(chooser *choice, cut end) {
    sort_cursor *cursor = choice->cursor;
    key_walk *walk = &cursor->walks[cursor->depth];
    move_to(cursor->wanted->rows->conn, walk, end);
    walk->is_over = !choice->stopped;
    seq_buffer_free(&choice->text);
}

/* ---- Units of counts ---- */

static bool take_counted(chooser *choice, const cell *value, uint64_t count) {
    sort_cursor *cursor = choice->cursor;
    cells_put(cursor->wanted->rows->conn, &cursor->values, (size_t)choice->size, value);
    cursor->counts[choice->size++] = count;
    return true;
}

/* Whether the values' counts are those of the rows, and are enough. */
static bool counts_serve(const sort_cursor *cursor) {
    const conditions *wanted = cursor->wanted;
    return !cursor->reads_rows && cursor->by.key_count == 1 &&
           wanted->count == (conditions_on(wanted, cursor->by.keys->column) != NULL);
}

static bool count_unit(sort_cursor *cursor) {
    connection *conn = cursor->wanted->rows->conn;
    key_walk *walk = cursor->walks;
    uint64_t *counts =
        grow(conn, cursor->counts, &cursor->count_capacity, walk->want, sizeof *counts);
    if (counts) cursor->counts = counts;
    wordlist_clear(&cursor->values.words);
    if (!counts || !cells_reserve(conn, &cursor->values, walk->want)) return false;
    chooser choice = {cursor, take_counted, .enough = walk->want};
    finish_choice(&choice, choose_values(&choice));
    walk->want = SEQ_MIN(walk->want * UNIT_GROWTH, MAX_COUNTED_VALUES);
    cursor->kind = UNIT_COUNTS;
    cursor->value_count = (size_t)choice.size;
    return choice.size > 0;
}

/* ---- Units of rows ---- */

static bool take_rows(chooser *choice, const cell *value, uint64_t count) {
    (void)value;
    if (choice->is_frequent || (count >= choice->frequent && choice->size > 0)) return false;
    choice->is_frequent = count >= choice->frequent;
    choice->size += count;
    return true;
}

static size_t sort_buffer_capacity(const sort_cursor *cursor) {
    uint64_t row_bytes = SORT_BUFFER_ROW_BYTES;
    for (size_t column = 0; column < cursor->sorted.column_count; column++)
        row_bytes += cursor->sorted.columns[column].is_wanted ? SORT_BUFFER_CELL_BYTES : 0;
    uint64_t rows =
        seq_cache_budget(cursor->wanted->rows->conn->cache) / SORT_BUFFER_SHARE / row_bytes;
    return (size_t)SEQ_MIN(SEQ_MAX(rows, MIN_BUFFER_ROWS), MAX_BUFFER_ROWS);
}

/* The rows of the key's column among which about `count` meet the other conditions. */
static uint64_t rows_yielding(const key_walk *walk, uint64_t count) {
    double rows = (double)count * (double)walk->rows / (double)walk->passing;
    return rows < 0x1p62 ? (uint64_t)rows : (uint64_t)1 << 62;
}

static chooser chooser_of_rows(sort_cursor *cursor) {
    const key_walk *walk = &cursor->walks[cursor->depth];
    uint64_t start_cost =
        STREAMED_ROWS + STREAMED_ROWS_PER_SEGMENT * (uint64_t)cursor->wanted->rows->segment_count;
    for (size_t i = 0; i < cursor->wanted->count; i++)
        if (cursor->wanted->items[i].column != key_of(cursor).column)
            start_cost += cursor->wanted->items[i].values.count;
    bool is_last = cursor->depth + 1 == cursor->by.key_count;
    return (chooser){
        cursor, take_rows, .enough = rows_yielding(walk, walk->want),
        .frequent = rows_yielding(walk, is_last ? start_cost : SEQ_MAX(start_cost, walk->want))};
}

bool sort_cursor_fill_buffer(sort_cursor *cursor, size_t most) {
    set_up_scan(cursor, cursor->depth + 1);
    cursor->kind = UNIT_BUFFER;
    cursor->lookups = 0;
    if (!sort_buffer_gather(&cursor->sorted, &cursor->rows->source, most)) return false;
    sort_buffer_sort(cursor->wanted->rows->conn, &cursor->sorted, cursor->by.keys + cursor->depth,
                     cursor->by.key_count - cursor->depth);
    return true;
}

static bool start_frequent(sort_cursor *cursor) {
    if (cursor->depth + 1 < cursor->by.key_count) {
        cursor->depth++;
        sort_cursor_begin_walk(cursor);
        return false;
    }
    cursor->kind = UNIT_STREAM;
    set_up_scan(cursor, cursor->depth + 1);
    row_cursor_first(cursor->rows, cursor->seen.count == 0);
    return !cursor->rows->done;
}

static bool row_unit(sort_cursor *cursor) {
    connection *conn = cursor->wanted->rows->conn;
    key_walk *walk = &cursor->walks[cursor->depth];
    size_t capacity = sort_buffer_capacity(cursor);
    size_walk(cursor);
    chooser choice = chooser_of_rows(cursor);
    bool takes_all =
        walk->passing <=
        SEQ_MIN(capacity, SEQ_MAX(choice.enough, (uint64_t)FIRST_UNIT * 2) * ALL_AT_ONCE);
    cut end = key_of(cursor).descending ? EVERY_VALUE.first : EVERY_VALUE.last;
    if (!takes_all) end = choose_values(&choice);
    interval unit = choice.is_frequent ? interval_of(choice.last) : values_up_to(cursor, end);
    values_intersect(conn, allowed_values(cursor), &unit, 1, &walk->unit);
    /* The last key's frequent values are cheaper to stream than to sort, however many came before.
     */
    if (cursor->depth + 1 < cursor->by.key_count ||
        (!choice.is_frequent && choice.size >= choice.enough))
        walk->want = SEQ_MIN(walk->want * UNIT_GROWTH, capacity);
    if (choice.is_frequent) {
        finish_choice(&choice, end);
        return start_frequent(cursor);
    }
    if (!sort_cursor_fill_buffer(cursor, walk->passing < walk->rows ? 2 * capacity : SIZE_MAX)) {
        walk->passing = walk->rows; /* the conditions go together with these values */
        seq_buffer_free(&choice.text);
        return false;
    }
    finish_choice(&choice, end);
    return cursor->sorted.count > 0;
}

/* ---- Units that are searched for ---- */

static bool may_meet_null(const sort_cursor *cursor) {
    table *rows = cursor->wanted->rows;
    size_t column = cursor->by.keys->column;
    if (!values_hold_null(allowed_values(cursor))) return false;
    for (segment_span some = segments_in(rows, cursor->rowids); some.first < some.end; some.first++)
        if (rows->segments[some.first]->columns[column].entry.has_null) return true;
    return table_changes_of(rows, column, &(cell){0}) != NULL;
}

/* Makes the values up to `end` the unit. */
static void cut_unit(sort_cursor *cursor, cut end) {
    interval unit = values_up_to(cursor, end);
    values_intersect(cursor->wanted->rows->conn, allowed_values(cursor), &unit, 1,
                     &cursor->walks->unit);
}

/* Makes a unit of the next value that has rows. */
static bool value_unit(sort_cursor *cursor, cell value) {
    connection *conn = cursor->wanted->rows->conn;
    interval unit = interval_of(value);
    values_intersect(conn, allowed_values(cursor), &unit, 1, &cursor->walks->unit);
    move_to(conn, cursor->walks, key_of(cursor).descending ? unit.first : unit.last);
    return start_frequent(cursor);
}

/* Makes a unit of the first `count` rows that were found, which are all the rows up to `end`. */
static bool found_unit(sort_cursor *cursor, size_t count, cut end) {
    connection *conn = cursor->wanted->rows->conn;
    bool is_bare = cursor->by.key_count == 1 && count <= MAX_BARE_ROWS;
    if (count > 0 && !is_bare) cut_unit(cursor, end);
    move_to(conn, cursor->walks, end);
    if (count == 0) return false;
    if (!is_bare) return sort_cursor_fill_buffer(cursor, SIZE_MAX) && cursor->sorted.count > 0;
    cursor->kind = UNIT_BUFFER;
    if (!sort_buffer_make_bare(conn, &cursor->sorted, count)) return false;
    for (size_t i = 0; i < count; i++) cursor->sorted.rowids[i] = cursor->top.items[i].rowid;
    return true;
}

/* One more row is looked for than is wanted, which shows where the ties end. */
static bool top_unit(sort_cursor *cursor) {
    key_walk *walk = cursor->walks;
    sort_key key = key_of(cursor);
    bool is_first = walk->from.side == (key.descending ? CUT_TOP : CUT_BEFORE) &&
                    walk->from.value.type == CELL_NULL;
    if (is_first && !key.descending && may_meet_null(cursor)) return value_unit(cursor, (cell){0});
    if (!is_first) cut_unit(cursor, key.descending ? EVERY_VALUE.first : EVERY_VALUE.last);
    top_query query = {cursor->wanted,
                       key,
                       is_first ? conditions_on(cursor->wanted, key.column) : &walk->unit,
                       cursor->rowids,
                       cursor->by.rowids_descend,
                       cursor->top_want + 1};
    top_rows *top = &cursor->top;
    bool is_found = top_rows_find(top, &query, &cursor->rows->source);
    cursor->top_want = is_found && top->count == query.size ? cursor->top_want * UNIT_GROWTH : 0;
    if (!is_found) return false;
    if (top->count < query.size) {
        walk->is_over = !key.descending || !may_meet_null(cursor);
        return found_unit(cursor, top->count, key.descending ? AFTER_NULL : THE_TOP);
    }
    size_t ahead = top_rows_ahead(top, key.column);
    cell last = top_row_key(&top->items[ahead > 0 ? ahead - 1 : 0], key.column);
    if (ahead == 0) return value_unit(cursor, last);
    return found_unit(cursor, ahead, (cut){last, key.descending ? CUT_BEFORE : CUT_AFTER});
}

/* Rows that may not all be wanted are searched for only while they are a small part of those that
 * pass. Counting those, or the values, takes a look at every segment. */
static bool searches_next(sort_cursor *cursor) {
    size_t want = cursor->top_want;
    if (cursor->depth > 0 || want == 0 || want > MAX_TOP_ROWS) return false;
    bool has_many_segments = cursor->wanted->rows->segment_count > FEW_SEGMENTS;
    if (cursor->wanted->count == 0 && !has_many_segments) return false; /* every value has rows */
    if (counts_serve(cursor)) return want < FIRST_UNIT || (want == FIRST_UNIT && has_many_segments);
    bool is_sure = cursor->by.limit > 0 && cursor->by.key_count == 1;
    if (want < FIRST_UNIT || (want <= MAX_BARE_ROWS && (is_sure || has_many_segments))) return true;
    size_walk(cursor);
    return want * ALL_AT_ONCE < cursor->walks->passing;
}

static bool make_unit(sort_cursor *cursor) {
    if (searches_next(cursor)) return top_unit(cursor);
    return counts_serve(cursor) ? count_unit(cursor) : row_unit(cursor);
}

void sort_cursor_next_unit(sort_cursor *cursor) {
    table *rows = cursor->wanted->rows;
    bool found = false;
    cursor->epoch = rows->epoch;
    cursor->at = 0;
    while (!found && connection_work(rows->conn, 1)) {
        if (!cursor->walks[cursor->depth].is_over)
            found = make_unit(cursor);
        else if (cursor->depth > 0)
            cursor->depth--;
        else
            break;
    }
    cursor->done = !found || failed(rows->conn);
}
