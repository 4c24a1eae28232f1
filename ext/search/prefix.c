#include "search/prefix.h"

#include "bits/sort.h"
#include "sequence/classes.h"

enum {
    FIRST_BATCH = 4096,
    MOST_SIFTED = 8192, /* expanded positions of several words, which is quicker than a scan */
    CLASS_WORK = 6 * SEQ_SINGLE_WORK, /* of finding its codes in a class, and their occurrences */
    /* Starting a scan costs as much as listing about this many rows, or decoding this many. */
    LISTED_PER_SCAN = 32,
    DECODED_PER_SCAN = 1024
};

/* They end before the least text that is greater than them all. */
static void add_texts(connection *conn, value_set *values, const cell *start) {
    char *next = allocate(conn, (size_t)start->size + 1, 1);
    if (!next) return;
    size_t size = start->size;
    if (size > 0) memcpy(next, start->bytes, size);
    while (size > 0 && (unsigned char)next[size - 1] == UINT8_MAX) size--;
    interval texts = {{*start, CUT_BEFORE}, {.side = CUT_TOP}};
    if (size > 0) {
        next[size - 1] = (char)((unsigned char)next[size - 1] + 1);
        texts.last = (cut){text_cell((seq_text){next, size}), CUT_BEFORE};
    }
    values_add(conn, values, texts);
    sqlite3_free(next);
}

/* 12, then 120 to 129, 1200 to 1299 and so on. No other number starts with 0. */
static void add_integers(connection *conn, value_set *values, int64_t start) {
    for (int64_t near = start, far = start;;) {
        values_add(
            conn, values,
            interval_between(integer_cell(SEQ_MIN(near, far)), integer_cell(SEQ_MAX(near, far))));
        if (near == 0 || near > INT64_MAX / 10 || near < INT64_MIN / 10) return;
        near *= 10;
        if (near > 0)
            far = far >= INT64_MAX / 10 ? INT64_MAX : far * 10 + 9;
        else
            far = far <= INT64_MIN / 10 ? INT64_MIN : far * 10 - 9;
    }
}

prefix *prefix_new(connection *conn, const cell *start) {
    prefix *pattern = allocate_zeroed(conn, 1, sizeof *pattern);
    if (!pattern) return NULL;
    if (start->type == CELL_TEXT)
        add_texts(conn, &pattern->values, start);
    else
        add_integers(conn, &pattern->values, start->integer);
    values_seal(conn, &pattern->values);
    return pattern;
}

void prefix_free(prefix *pattern) {
    if (!pattern) return;
    values_free(&pattern->values);
    scan_free(&pattern->lister);
    sqlite3_free(pattern->listed.items);
    sqlite3_free(pattern->runs);
    sqlite3_free(pattern);
}

size_t prefix_symbols(const prefix *pattern, segment *seg,
                      seq_stretch found[MOST_PREFIX_STRETCHES]) {
    seq_stretch null = segment_null_symbol(seg, pattern->column);
    size_t count = 0;
    for (size_t i = 0; i < pattern->values.count; i++) {
        seq_stretch symbols = segment_symbols(seg, pattern->column, &pattern->values.items[i]);
        if (seq_stretch_size(seq_stretch_overlap(symbols, null)) > 0) {
            found[count] = (seq_stretch){symbols.first, null.first};
            count += symbols.first < null.first;
            symbols.first = null.end;
            null = (seq_stretch){0};
        }
        if (symbols.first < symbols.end) found[count++] = symbols;
    }
    return count;
}

/* The symbols of one class are about equally frequent. */
static uint64_t estimate_symbols(const seq_sequence *sequence, seq_stretch symbols) {
    seq_occurrences list;
    if (seq_occurrences_among(sequence, symbols, 0, &list)) return list.count;
    const seq_class_queries *classes = seq_class_queries_of(sequence);
    if (!classes)
        return seq_counts_quickly(sequence, symbols)
                   ? seq_count_symbols(sequence, symbols, (seq_stretch){0, sequence->length})
                   : 1 + (uint64_t)seq_stretch_size(symbols) * sequence->length /
                             sequence->distinct;
    uint64_t count = 0;
    seq_class_summary class;
    for (unsigned index = 0; seq_describe_class(sequence, index, &class); index++) {
        uint64_t codes = seq_stretch_size(classes->class_codes(sequence, index, symbols));
        if (codes == 0) continue;
        count += codes * class.length / class.symbols;
        seq_by_value_missed(sequence, class.length / class.symbols, CLASS_WORK);
    }
    return count;
}

static uint32_t estimate_in(const prefix *pattern, segment *seg) {
    const seq_sequence *sequence = segment_sequence(seg, pattern->column);
    seq_stretch stretches[MOST_PREFIX_STRETCHES];
    uint64_t count = 0;
    for (size_t i = sequence ? prefix_symbols(pattern, seg, stretches) : 0; i-- > 0;)
        count += estimate_symbols(sequence, stretches[i]);
    return sequence && segment_settle(seg, sequence) ? (uint32_t)SEQ_MIN(count, seg->rows) : 0;
}

uint64_t prefix_resolve(prefix *pattern, table *rows, size_t column, seq_symbol *symbols) {
    pattern->rows = rows;
    pattern->column = column;
    pattern->marked = NULL;
    uint64_t stored = 0;
    for (size_t i = 0; i < rows->segment_count && connection_work(rows->conn, 1); i++) {
        symbols[i] = (seq_symbol){.count = estimate_in(pattern, rows->segments[i])};
        stored += symbols[i].count;
    }
    pattern->spacing = rows->segment_rows / (stored + 1) + 1;
    return stored + (rows->changes.added.count + pattern->spacing - 1) / pattern->spacing;
}

/* Appends those of some symbols' expanded positions that lie in `wanted`, in no order. False if
 * they are not expanded, or too many. */
static bool list_positions(segment *seg, const seq_sequence *sequence, seq_stretch symbols,
                           seq_stretch wanted, rowid_list *found) {
    seq_occurrences list;
    if (!seq_occurrences_among(sequence, symbols, SEQ_SINGLE_WORK, &list)) return false;
    if (seq_stretch_size(symbols) == 1) list = seq_occurrences_within(&list, wanted);
    if (list.count > MOST_SIFTED || !list_room(seg->conn, found, list.count)) return false;
    size_t count = found->count;
    for (uint32_t i = 0; i < list.count; i++) {
        uint32_t position = seq_occurrence(&list, i);
        found->items[count] = position;
        count += position - wanted.first < seq_stretch_size(wanted);
    }
    found->count = count;
    return connection_work(seg->conn, list.count);
}

/* For a window within one segment, with no changes. False, with nothing listed, otherwise. */
static bool list_expanded(const prefix *pattern, range window, rowid_list *found) {
    table *rows = pattern->rows;
    size_t index = table_segment_for(rows, window.first);
    segment *seg = index < rows->segment_count ? rows->segments[index] : NULL;
    if (!seg || window.last > seg->rowids.last || table_touches(rows, window)) return false;
    const seq_sequence *sequence = segment_sequence(seg, pattern->column);
    if (!sequence || !seq_has_occurrences(sequence)) return false;
    seq_stretch wanted = {0, segment_rows_through(seg, window.last)};
    segment_find(seg, window.first, &wanted.first);
    if (wanted.first >= wanted.end) return false;
    seq_stretch stretches[MOST_PREFIX_STRETCHES];
    size_t start = found->count;
    for (size_t i = prefix_symbols(pattern, seg, stretches); i-- > 0;)
        if (!list_positions(seg, sequence, stretches[i], wanted, found)) {
            found->count = start;
            return false;
        }
    if (found->count > start)
        core_ok(
            seg->conn,
            seq_sort_integers(&seg->conn->quiet_env, found->items + start, found->count - start),
            NULL);
    for (size_t i = start; i < found->count; i++)
        found->items[i] = segment_rowid(seg, (uint32_t)found->items[i]);
    return true;
}

void prefix_list(prefix *pattern, range window, rowid_list *found) {
    if (list_expanded(pattern, window, found)) return;
    scan *lister = &pattern->lister;
    scan_start(lister, pattern->rows, window, (scan_style){.first_batch = FIRST_BATCH});
    scan_add_filter(lister, pattern->column, &pattern->values);
    while (scan_next(lister)) {
        int64_t *room = list_room(pattern->rows->conn, found, lister->batch.count);
        if (!room) return;
        memcpy(room, lister->batch.rowids, lister->batch.count * sizeof *room);
        found->count += lister->batch.count;
    }
}

void prefix_list_within(prefix *pattern, const range *ranges, size_t count, rowid_list *found) {
    uint64_t gap = DECODED_PER_SCAN + LISTED_PER_SCAN * pattern->spacing;
    for (size_t taken; count > 0 && !failed(pattern->rows->conn); ranges += taken, count -= taken) {
        size_t start = found->count;
        taken = ranges_together(ranges, count, gap);
        prefix_list(pattern, (range){ranges->first, ranges[taken - 1].last}, found);
        list_keep_within(found, start, ranges, taken);
    }
}

void prefix_keep(const prefix *pattern, rowid_list *rowids, int64_t offset) {
    size_t kept = 0;
    for (size_t i = 0; i < rowids->count && connection_work(pattern->rows->conn, 1); i++) {
        row_place place;
        if (!table_locate(pattern->rows, rowids->items[i] + offset, &place)) continue;
        cell value = table_read(pattern->rows, &place, pattern->column);
        if (values_hold(&pattern->values, &value)) rowids->items[kept++] = rowids->items[i];
    }
    rowids->count = kept;
}

void prefix_count(prefix *pattern, const range *ranges, size_t count, uint64_t *counts) {
    pattern->listed.count = 0;
    prefix_list_within(pattern, ranges, count, &pattern->listed);
    list_count_within(&pattern->listed, ranges, count, counts);
}
