#include "rows/histogram.h"

#include "base/ordering.h"
#include "seq/alphabet.h"

enum {
    BATCH = 256,
    /* For part of a segment, two ranks for each of its symbols beat decoding the part once that has
     * this many times as many rows. */
    ROWS_PER_SYMBOL = 16
};

typedef struct counted {
    cell value;
    int64_t count;
} counted;

/* Counted values in ascending order, from positions [first, end) of a segment or from the overlay.
 */
typedef struct stream {
    counted head;
    size_t index; /* of the segment; the overlay comes after them all */
    segment *seg;
    uint32_t first, end;
    uint32_t next_symbol, end_symbol;
    size_t at, size;
    int64_t *raws;
    uint64_t *counts;
    counted *changes;
} stream;

typedef struct merger {
    table *rows;
    size_t column;
    range rowids;
    value_span values;
    bool with_overlay;
    uint64_t steps;
    stream *streams;
    size_t stream_count;
    stream **heap;
    size_t heap_size;
} merger;

static bool work(merger *merge, uint64_t steps) {
    merge->steps += steps;
    return connection_work(merge->rows->conn, steps);
}

/* ---- Streams ---- */

static void count_by_decoding(stream *from, const seq_sequence *sequence) {
    connection *conn = from->seg->conn;
    uint32_t length = from->end - from->first;
    from->next_symbol = from->end_symbol;
    from->raws = allocate(conn, length, sizeof *from->raws);
    if (!from->raws) return;
    seq_decoder decoder = {0};
    sequence->layout->decode(sequence, &decoder, from->first, length, from->raws);
    if (!segment_settle(from->seg, sequence)) return;
    const seq_env *env = connection_env_for(conn, length);
    seq_alphabet alphabet;
    if (core_ok(conn, seq_alphabet_find(env, from->raws, length, &alphabet), NULL))
        from->counts = allocate(conn, alphabet.size, sizeof *from->counts);
    if (from->counts) {
        sqlite3_free(from->raws);
        from->raws = alphabet.values;
        alphabet.values = NULL;
        for (; from->size < alphabet.size; from->size++)
            from->counts[from->size] = alphabet.counts[from->size];
    }
    seq_alphabet_free(env, &alphabet);
}

static cell symbol_cell(segment *seg, size_t column, uint32_t symbol) {
    const seq_sequence *sequence = segment_sequence(seg, column);
    int64_t raw;
    uint64_t count;
    sequence->layout->histogram(sequence, symbol, 1, &raw, &count);
    return segment_settle(seg, sequence) ? segment_cell(seg, column, raw) : (cell){0};
}

/* The stream's first symbol that compares with `value` as at least `order`. NULL may lie anywhere
 * among them, and goes with the next. */
static uint32_t seek_symbol(const stream *from, size_t column, const cell *value, int order) {
    uint32_t low = from->next_symbol;
    for (uint32_t high = from->end_symbol; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        cell found = symbol_cell(from->seg, column, middle);
        if (found.type == CELL_NULL && middle + 1 < high)
            found = symbol_cell(from->seg, column, middle + 1);
        if (found.type != CELL_NULL && cell_compare(&found, value) < order)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void open_segment(merger *merge, stream *from) {
    const seq_sequence *sequence = segment_sequence(from->seg, merge->column);
    if (!sequence) return;
    from->end_symbol = sequence->distinct;
    if (merge->values.first.type != CELL_NULL)
        from->next_symbol = seek_symbol(from, merge->column, &merge->values.first, 0);
    if (merge->values.last.type != CELL_NULL)
        from->end_symbol = seek_symbol(from, merge->column, &merge->values.last, 1);
    uint32_t length = from->end - from->first;
    if (length < sequence->length &&
        length / ROWS_PER_SYMBOL < from->end_symbol - from->next_symbol) {
        merge->steps += length;
        count_by_decoding(from, sequence);
        return;
    }
    from->raws = allocate(from->seg->conn, BATCH, sizeof *from->raws);
    from->counts = allocate(from->seg->conn, BATCH, sizeof *from->counts);
}

static bool refill(stream *from, size_t column) {
    const seq_sequence *sequence = segment_sequence(from->seg, column);
    const seq_layout *layout = sequence->layout;
    uint32_t size = SEQ_MIN(from->end_symbol - from->next_symbol, BATCH);
    if (size == 0) return false;
    layout->histogram(sequence, from->next_symbol, size, from->raws, from->counts);
    for (size_t i = 0; i < size && from->end - from->first < sequence->length; i++) {
        uint32_t ends[2] = {from->first, from->end};
        layout->rank_pair(sequence, from->raws[i], ends);
        from->counts[i] = ends[1] - ends[0];
    }
    from->next_symbol += size;
    from->at = 0;
    from->size = size;
    return segment_settle(from->seg, sequence);
}

static void list_changes(merger *merge, const rowmap *map, int change, stream *into,
                         size_t *capacity) {
    rowmap_cursor at = rowmap_seek(map, merge->rowids.first);
    for (const uint8_t *record; (record = rowmap_at(map, at)); rowmap_step(map, &at)) {
        if (record_rowid(record) > merge->rowids.last || !work(merge, 1)) return;
        cell value = record_cell(&merge->rows->changes, record, merge->column);
        if (!span_holds(&merge->values, &value)) continue;
        counted *changes =
            grow(merge->rows->conn, into->changes, capacity, into->size + 1, sizeof *changes);
        if (!changes) return;
        into->changes = changes;
        changes[into->size++] = (counted){value, change};
    }
}

static void open_overlay(merger *merge, stream *into) {
    size_t capacity = 0;
    list_changes(merge, &merge->rows->changes.added, +1, into, &capacity);
    list_changes(merge, &merge->rows->changes.removed, -1, into, &capacity);
    put_in_order(merge->rows->conn, into->changes, into->size, sizeof *into->changes, cell_compare);
}

/* Moves the head on, past NULL, empty counts and values not wanted. False at the end, or on
 * failure. */
static bool advance(merger *merge, stream *from) {
    do {
        if (!work(merge, 1)) return false;
        if (from->at == from->size && (!from->seg || !refill(from, merge->column))) return false;
        size_t at = from->at++;
        if (!from->seg)
            from->head = from->changes[at];
        else if ((from->head.count = (uint32_t)from->counts[at]) != 0)
            from->head.value = segment_cell(from->seg, merge->column, from->raws[at]);
    } while (from->head.count == 0 || from->head.value.type == CELL_NULL ||
             !span_holds(&merge->values, &from->head.value));
    return !failed(merge->rows->conn);
}

/* ---- Merging ---- */

static bool comes_before(const stream *a, const stream *b) {
    const cell *x = &a->head.value;
    const cell *y = &b->head.value;
    if (x->type == CELL_INTEGER && x->integer != y->integer) return x->integer < y->integer;
    int order = x->type == CELL_TEXT ? cell_compare(x, y) : 0;
    return order != 0 ? order < 0 : a->index < b->index;
}

static void sift_down(merger *merge, size_t at) {
    stream **heap = merge->heap;
    stream *moved = heap[at];
    for (size_t child; (child = 2 * at + 1) < merge->heap_size; at = child) {
        child += child + 1 < merge->heap_size && comes_before(heap[child + 1], heap[child]);
        if (!comes_before(heap[child], moved)) break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

static void open_streams(merger *merge) {
    table *rows = merge->rows;
    range rowids = merge->rowids;
    for (size_t index = table_segment_for(rows, rowids.first); index < rows->segment_count;
         index++) {
        segment *seg = rows->segments[index];
        if (seg->rowids.first > rowids.last || !work(merge, BATCH)) break;
        stream from = {.index = index, .seg = seg, .end = segment_rows_through(seg, rowids.last)};
        segment_find(seg, rowids.first, &from.first);
        if (from.first >= from.end) continue;
        open_segment(merge, &from);
        merge->streams[merge->stream_count++] = from;
    }
    if (merge->with_overlay) {
        stream *from = &merge->streams[merge->stream_count++];
        from->index = rows->segment_count;
        open_overlay(merge, from);
    }
    for (size_t i = 0; i < merge->stream_count; i++)
        if (advance(merge, &merge->streams[i]))
            merge->heap[merge->heap_size++] = &merge->streams[i];
    for (size_t at = merge->heap_size / 2; at-- > 0;) sift_down(merge, at);
}

static bool merge_streams(merger *merge, histogram_visitor *visit, void *user) {
    const table *rows = merge->rows;
    connection *conn = rows->conn;
    merge->streams = allocate_zeroed(conn, rows->segment_count + 1, sizeof *merge->streams);
    merge->heap = allocate(conn, rows->segment_count + 1, sizeof(stream *));
    if (merge->streams && merge->heap) open_streams(merge);
    while (merge->heap_size > 0 && !failed(conn)) {
        stream *least = merge->heap[0];
        if (!visit(user, &least->head.value, least->index, least->head.count)) break;
        if (!advance(merge, least)) merge->heap[0] = merge->heap[--merge->heap_size];
        sift_down(merge, 0);
    }
    for (size_t i = 0; i < merge->stream_count; i++) {
        sqlite3_free(merge->streams[i].raws);
        sqlite3_free(merge->streams[i].counts);
        sqlite3_free(merge->streams[i].changes);
    }
    sqlite3_free(merge->streams);
    sqlite3_free(merge->heap);
    return merge->heap_size == 0 && !failed(conn);
}

bool histogram_by_segment(table *rows, size_t column, histogram_visitor *visit, void *user) {
    merger merge = {.rows = rows, .column = column, .rowids = WHOLE_RANGE};
    return merge_streams(&merge, visit, user);
}

/* Adds up the streams' counts of one value. */
typedef struct adder {
    connection *conn;
    histogram_visitor *visit;
    void *user;
    counted sum;
    seq_buffer text; /* of sum.value */
} adder;

static bool pass_on(const adder *add) {
    return add->sum.count <= 0 || add->visit(add->user, &add->sum.value, 0, add->sum.count);
}

static bool add_count(void *user, const cell *value, size_t segment_index, int64_t count) {
    (void)segment_index;
    adder *add = user;
    if (cell_compare(value, &add->sum.value) != 0) {
        if (!pass_on(add)) return false;
        add->sum = (counted){*value, 0};
        if (value->type == CELL_TEXT) {
            seq_buffer_truncate(&add->text, 0);
            seq_buffer_append(&add->text, value->bytes, value->size);
            add->sum.value.bytes = (const char *)add->text.bytes;
            if (add->text.failed) fail_memory(add->conn);
        }
    }
    add->sum.count += count;
    return !failed(add->conn);
}

uint64_t histogram_of_span(table *rows, size_t column, range rowids, value_span values,
                           histogram_visitor *visit, void *user) {
    if (range_is_empty(rowids) || span_is_empty(&values)) return 0;
    merger merge = {rows, column, rowids, values, .with_overlay = true};
    adder add = {.conn = rows->conn, .visit = visit, .user = user, .text.env = &rows->conn->env};
    if (merge_streams(&merge, add_count, &add)) pass_on(&add);
    seq_buffer_free(&add.text);
    return merge.steps;
}

uint64_t histogram_steps(const table *rows, size_t column) {
    uint64_t steps = rows->changes.added.count + rows->changes.removed.count;
    for (size_t i = 0; i < rows->segment_count; i++)
        steps += BATCH + rows->segments[i]->columns[column].entry.distinct;
    return steps;
}
