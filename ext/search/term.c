#include "search/term.h"

#include "rank/rank.h"
#include "rows/bounds.h"
#include "search/prefix.h"

enum {
    BATCH = 2048,
    RANGE_BATCH = 512,
    SPAN_PER_PAIR = 1024 /* two bitmaps pay when the rarer term fills 1 in this many rows */
};

bool term_value(connection *conn, seq_text word, cell_type type, cell *value) {
    *value = type == CELL_TEXT ? text_cell(word) : integer_cell(0);
    if (type == CELL_BLOB) fail(conn, SQLITE_ERROR, "a BLOB column has no terms to search for");
    if (type_has_bytes(type)) return type == CELL_TEXT;
    if (type == CELL_INTEGER) return text_is_integer(word, &value->integer);
    cell number = text_number(conn, word);
    *value = sought_real(number, type);
    return number.type != CELL_NULL;
}

const char *term_type_name(cell_type type) {
    return type == CELL_TEXT ? "text" : type == CELL_INTEGER ? "an integer" : "a number";
}

void term_free(term *word) {
    cell_free(&word->value);
    prefix_free(word->prefix);
    sqlite3_free(word->symbols);
}

void term_resolve(term *word, table *rows, size_t column) {
    sqlite3_free(word->symbols);
    *word = (term){.value = word->value, .prefix = word->prefix, .rows = rows, .column = column};
    word->symbols = allocate(rows->conn, rows->segment_count, sizeof *word->symbols);
    if (word->prefix) {
        word->count = prefix_resolve(word->prefix, rows, column, word->symbols);
        return;
    }
    for (size_t i = 0; word->symbols && i < rows->segment_count; i++) {
        connection_work(rows->conn, 1);
        word->symbols[i] = segment_symbol(rows->segments[i], column, &word->value);
        word->count += word->symbols[i].count;
    }
    word->count -= table_front_count(rows, column, &word->value, INT64_MAX);
    word->changes = table_changes_of(rows, column, &word->value);
    if (word->changes)
        word->count += (uint64_t)change_list_net(word->changes, word->changes->count);
}

/* The term's first change at or after `rowid`. */
static uint32_t first_change(const term *word, int64_t rowid) {
    return rowid > INT64_MIN ? change_list_through(word->changes, rowid - 1) : 0;
}

/* ---- Listing ---- */

/* Appends the rowids of some occurrences, which ascend. */
static void list_occurrences(const term *word, size_t index, uint32_t *items, size_t count,
                             rowid_list *found) {
    segment *seg = word->rows->segments[index];
    const seq_sequence *sequence = segment_sequence(seg, word->column);
    if (count == 0 || !segment_settle(seg, sequence)) return;
    int64_t *room = list_room(seg->conn, found, count);
    if (!room) return;
    seq_sequence_select_many(sequence, &word->symbols[index], items, count);
    segment_rowids_at(seg, items, count, room);
    found->count += count;
    connection_work(seg->conn, count);
}

static void list_in_segment(const term *word, size_t index, range window, rowid_list *found) {
    segment *seg = word->rows->segments[index];
    const seq_symbol *symbol = &word->symbols[index];
    if (symbol->count == 0) return;
    const seq_sequence *sequence = segment_sequence(seg, word->column);
    seq_stretch positions = segment_positions(seg, window);
    uint32_t next = seq_symbol_rank(sequence, symbol, positions.first);
    uint32_t end = seq_symbol_rank(sequence, symbol, positions.end);
    while (next < end && segment_settle(seg, sequence)) {
        uint32_t items[BATCH];
        uint32_t count = SEQ_MIN(end - next, BATCH);
        for (uint32_t i = 0; i < count; i++) items[i] = next++;
        list_occurrences(word, index, items, count, found);
    }
    segment_settle(seg, sequence);
}

/* Applies changes [first, end) to the list's items from `start` on. It merges from the back, into
 * room for every change to be a gain, and then closes the gap. */
static void amend_list(const term *word, uint32_t first, uint32_t end, rowid_list *found,
                       size_t start) {
    if (first >= end || !list_room(word->rows->conn, found, end - first)) return;
    int64_t *items = found->items;
    size_t from = found->count;
    size_t top = from + (end - first);
    size_t to = top;
    while (end-- > first) {
        int64_t rowid = word->changes->items[end].rowid;
        while (from > start && items[from - 1] > rowid) items[--to] = items[--from];
        if (from > start && items[from - 1] == rowid) from--;
        if (change_is_gain(word->changes, end)) items[--to] = rowid;
    }
    memmove(items + from, items + to, (top - to) * sizeof *items);
    found->count = from + (top - to);
}

/* Callers do arithmetic that relies on the items from `start` on ascending within the window. */
static void check_listed(connection *conn, range window, rowid_list *found, size_t start) {
    bool sound = true;
    for (size_t i = start; i < found->count; i++)
        sound &=
            i > start ? found->items[i] > found->items[i - 1] : found->items[i] >= window.first;
    if (!sound || (found->count > start && found->items[found->count - 1] > window.last))
        fail_core(conn, SEQ_CORRUPT, NULL);
    if (failed(conn)) found->count = start;
}

void term_list(const term *word, range window, rowid_list *found) {
    const table *rows = word->rows;
    size_t start = found->count;
    if (range_is_empty(window)) return;
    if (word->prefix) prefix_list(word->prefix, window, found);
    for (size_t index = table_segment_for(rows, window.first);
         !word->prefix && index < rows->segment_count &&
         rows->segments[index]->rowids.first <= window.last;
         index++)
        list_in_segment(word, index, window, found);
    check_listed(rows->conn, window, found, start);
    if (word->changes)
        amend_list(word, first_change(word, window.first),
                   change_list_through(word->changes, window.last), found, start);
    if (failed(rows->conn)) found->count = start;
}

static bool has_changes_in(const term *word, range rowids) {
    return word->changes &&
           first_change(word, rowids.first) < change_list_through(word->changes, rowids.last);
}

/* The term's ranks at the two ends of each range. They lie within one segment, where it occurs. */
static void rank_ends(const term *word, size_t index, const range *ranges, size_t count,
                      uint32_t *ends) {
    segment *seg = word->rows->segments[index];
    for (size_t i = 0; i < count; i++) {
        seq_stretch positions = segment_positions(seg, ranges[i]);
        ends[2 * i] = positions.first;
        ends[2 * i + 1] = positions.end;
    }
    const seq_sequence *sequence = segment_sequence(seg, word->column);
    seq_sequence_rank_many(sequence, &word->symbols[index], ends, 2 * count);
    segment_settle(seg, sequence);
}

/* At most RANGE_BATCH ranges, within one segment and without changes. */
static void list_ranges_in_segment(const term *word, size_t index, const range *ranges,
                                   size_t count, rowid_list *found) {
    uint32_t ends[2 * RANGE_BATCH];
    uint32_t items[BATCH];
    size_t waiting = 0;
    uint32_t next = 0;
    rank_ends(word, index, ranges, count, ends);
    for (size_t i = 0; i < count && !failed(word->rows->conn); i++) {
        uint32_t end = SEQ_MIN(ends[2 * i + 1], word->symbols[index].count);
        for (next = SEQ_MAX(next, ends[2 * i]); next < end; next++) {
            items[waiting++] = next;
            if (waiting < BATCH) continue;
            list_occurrences(word, index, items, waiting, found);
            waiting = 0;
        }
    }
    list_occurrences(word, index, items, waiting, found);
    segment *seg = word->rows->segments[index];
    segment_settle(seg, segment_sequence(seg, word->column));
}

static void list_ranges(const term *word, const range *ranges, size_t count, rowid_list *found) {
    const table *rows = word->rows;
    range hull = {ranges->first, ranges[count - 1].last};
    size_t index = table_segment_for(rows, hull.first);
    size_t start = found->count;
    if (word->prefix) {
        prefix_list_within(word->prefix, ranges, count, found);
    } else if (index == rows->segment_count || rows->segments[index]->rowids.last < hull.last ||
               has_changes_in(word, hull)) {
        for (size_t i = 0; i < count; i++) term_list(word, ranges[i], found);
    } else if (word->symbols[index].count > 0) {
        list_ranges_in_segment(word, index, ranges, count, found);
    }
    check_listed(rows->conn, hull, found, start);
}

void term_list_within(const term *word, const range *ranges, size_t count, int64_t offset,
                      rowid_list *found) {
    for (size_t done = 0; done < count; done += RANGE_BATCH) {
        range moved[RANGE_BATCH];
        size_t taken = SEQ_MIN(count - done, RANGE_BATCH);
        if (!connection_work(word->rows->conn, taken)) return;
        for (size_t i = 0; i < taken; i++)
            moved[i] = (range){ranges[done + i].first + offset, ranges[done + i].last + offset};
        list_ranges(word, moved, taken, found);
    }
}

uint64_t term_dense_spacing(const term *word, int64_t rowid) {
    size_t index = table_segment_for(word->rows, rowid);
    if (word->prefix || index == word->rows->segment_count) return 0;
    uint32_t rows = word->rows->segments[index]->rows;
    uint32_t count = word->symbols[index].count;
    return count > rows / SPAN_PER_PAIR ? rows / count : 0;
}

bool term_list_pairs(const term *word, const term *other, int64_t distance, range window,
                     rowid_list *found) {
    range beside = {window.first + distance, window.last + distance};
    size_t index = table_segment_for(word->rows, window.first);
    if (term_dense_spacing(word, window.first) == 0 || other->prefix ||
        has_changes_in(word, window) || has_changes_in(other, beside))
        return false;
    segment *seg = word->rows->segments[index];
    if (seg->rowset_part.size > 0 || other->symbols[index].count == 0 || seg->front == seg->rows ||
        SEQ_MIN(window.first, beside.first) < seg->rowids.first + seg->front ||
        SEQ_MAX(window.last, beside.last) > seg->rowids.last)
        return false;
    const seq_sequence *sequence = segment_sequence(seg, word->column);
    if (!seq_has_bitmaps(sequence)) return false;

    uint32_t end = segment_rows_through(seg, window.last);
    uint32_t first = (uint32_t)seq_distance(seg->rowids.first, window.first);
    seq_occurrences list;
    if (seq_occurrences_numbered(sequence, word->symbols[index].number - 1, 0, &list) &&
        seq_by_row_holds(sequence, (seq_stretch){first, end}))
        return false;
    uint32_t *positions =
        allocate(seg->conn, SEQ_MIN(end - first, SEQ_PAIRS_SPAN), sizeof *positions);
    for (; positions && first < end; first += SEQ_PAIRS_SPAN) {
        seq_pairs ask = {
            first, SEQ_MIN(first + SEQ_PAIRS_SPAN, end), (int32_t)distance, 1, positions, NULL};
        size_t count =
            seq_sequence_find_pairs(sequence, &word->symbols[index], &other->symbols[index], &ask);
        int64_t *room = segment_settle(seg, sequence) ? list_room(seg->conn, found, count) : NULL;
        if (!room) break;
        segment_rowids_at(seg, positions, count, room);
        found->count += count;
    }
    sqlite3_free(positions);
    return true;
}

/* ---- Testing ---- */

/* Tests the first rowids, as many as lie before or in one segment, and returns how many. */
static size_t test_in_segment(const term *word, const int64_t *rowids, size_t count, int64_t offset,
                              bool *found) {
    size_t index = table_segment_for(word->rows, rowids[0] + offset);
    memset(found, 0, count * sizeof *found);
    if (index == word->rows->segment_count) return count;
    segment *seg = word->rows->segments[index];
    while (rowids[count - 1] + offset > seg->rowids.last) count--;
    if (word->symbols[index].count == 0) return count;

    uint32_t positions[BATCH];
    bool exists[BATCH];
    for (size_t i = 0; i < count; i++) {
        exists[i] =
            segment_find(seg, rowids[i] + offset, &positions[i]) && positions[i] >= seg->front;
        positions[i] = SEQ_MIN(positions[i], seg->rows - 1);
    }
    const seq_sequence *sequence = segment_sequence(seg, word->column);
    seq_sequence_test_many(sequence, &word->symbols[index], positions, count, found);
    segment_settle(seg, sequence);
    for (size_t i = 0; i < count; i++) found[i] &= exists[i];
    return count;
}

static void amend_tests(const term *word, const int64_t *rowids, size_t count, int64_t offset,
                        bool *found) {
    const change_list *changes = word->changes;
    uint32_t at = first_change(word, rowids[0] + offset);
    for (size_t i = 0; i < count && at < changes->count; i++) {
        if (changes->items[at].rowid < rowids[i] + offset)
            at = first_change(word, rowids[i] + offset);
        if (at < changes->count && changes->items[at].rowid == rowids[i] + offset)
            found[i] = change_is_gain(changes, at);
    }
}

void term_keep(const term *word, rowid_list *rowids, int64_t offset) {
    if (word->prefix) {
        prefix_keep(word->prefix, rowids, offset);
        return;
    }
    size_t kept = 0;
    for (size_t done = 0, count; done < rowids->count && !failed(word->rows->conn); done += count) {
        const int64_t *some = rowids->items + done;
        bool found[BATCH];
        count = test_in_segment(word, some, SEQ_MIN(rowids->count - done, BATCH), offset, found);
        connection_work(word->rows->conn, count);
        if (word->changes) amend_tests(word, some, count, offset, found);
        for (size_t i = 0; i < count; i++) {
            rowids->items[kept] = some[i];
            kept += found[i];
        }
    }
    rowids->count = kept;
}

/* ---- Counting ---- */

/* Counts in the first ranges, as many as lie within one segment, and returns how many. */
static size_t count_in_segment(const term *word, const range *ranges, size_t count,
                               uint64_t *counts) {
    size_t index = table_segment_for(word->rows, ranges[0].first);
    if (index == word->rows->segment_count) return 0;
    segment *seg = word->rows->segments[index];
    while (count > 0 && ranges[count - 1].last > seg->rowids.last) count--;
    if (word->symbols[index].count == 0) {
        memset(counts, 0, count * sizeof *counts);
        return count;
    }
    uint32_t edges[2 * BATCH];
    rank_ends(word, index, ranges, count, edges);
    for (size_t i = 0; i < count; i++) counts[i] = edges[2 * i + 1] - edges[2 * i];
    return count;
}

static void amend_counts(const term *word, const range *ranges, size_t count, uint64_t *counts) {
    const change_list *changes = word->changes;
    uint32_t at = first_change(word, ranges[0].first);
    for (size_t i = 0; i < count && at < changes->count; i++) {
        if (changes->items[at].rowid < ranges[i].first) at = first_change(word, ranges[i].first);
        for (; at < changes->count && changes->items[at].rowid <= ranges[i].last; at++)
            counts[i] += change_is_gain(changes, at) ? 1 : UINT64_MAX;
    }
}

void term_count(const term *word, const range *ranges, size_t count, uint64_t *counts) {
    if (!connection_work(word->rows->conn, count)) {
        for (size_t i = 0; i < count; i++) counts[i] = 0;
        return;
    }
    if (word->prefix) {
        prefix_count(word->prefix, ranges, count, counts);
        return;
    }
    for (size_t done = 0, taken; done < count; done += taken) {
        taken = count_in_segment(word, ranges + done, SEQ_MIN(count - done, BATCH), counts + done);
        if (taken == 0) {
            counts[done] = table_count(word->rows, word->column, &word->value, ranges[done]);
            taken = 1;
        } else if (word->changes) {
            amend_counts(word, ranges + done, taken, counts + done);
        }
    }
}
