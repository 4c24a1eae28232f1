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
    uint32_t next_symbol;
    size_t at, size;
    int64_t *raws;
    uint64_t *counts;
    counted *changes;
} stream;

typedef struct merger {
    table *rows;
    size_t column;
    stream *streams;
    size_t stream_count;
    stream **heap;
    size_t heap_size;
} merger;

/* ---- Streams ---- */

static void count_by_decoding(stream *from, const seq_sequence *sequence) {
    connection *conn = from->seg->conn;
    uint32_t length = from->end - from->first;
    from->next_symbol = sequence->distinct;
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

static void open_segment(stream *from, size_t column) {
    const seq_sequence *sequence = segment_sequence(from->seg, column);
    if (!sequence) return;
    uint32_t length = from->end - from->first;
    if (length < sequence->length && length / ROWS_PER_SYMBOL < sequence->distinct) {
        count_by_decoding(from, sequence);
        return;
    }
    from->raws = allocate(from->seg->conn, BATCH, sizeof *from->raws);
    from->counts = allocate(from->seg->conn, BATCH, sizeof *from->counts);
}

static bool refill(stream *from, size_t column) {
    const seq_sequence *sequence = segment_sequence(from->seg, column);
    const seq_layout *layout = sequence->layout;
    uint32_t size = SEQ_MIN(sequence->distinct - from->next_symbol, BATCH);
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

static void list_changes(const merger *merge, const rowmap *map, range rowids, int change,
                         stream *into, size_t *capacity) {
    rowmap_cursor at = rowmap_seek(map, rowids.first);
    for (const uint8_t *record; (record = rowmap_at(map, at)); rowmap_step(map, &at)) {
        if (record_rowid(record) > rowids.last || !connection_work(merge->rows->conn, 1)) return;
        counted *changes =
            grow(merge->rows->conn, into->changes, capacity, into->size + 1, sizeof *changes);
        if (!changes) return;
        into->changes = changes;
        changes[into->size++] =
            (counted){record_cell(&merge->rows->changes, record, merge->column), change};
    }
}

static void open_overlay(const merger *merge, range rowids, stream *into) {
    size_t capacity = 0;
    list_changes(merge, &merge->rows->changes.added, rowids, +1, into, &capacity);
    list_changes(merge, &merge->rows->changes.removed, rowids, -1, into, &capacity);
    put_in_order(merge->rows->conn, into->changes, into->size, sizeof *into->changes, cell_compare);
}

/* Moves the head on, past NULL and empty counts. False at the end, or on failure. */
static bool advance(const merger *merge, stream *from) {
    do {
        if (!connection_work(merge->rows->conn, 1)) return false;
        if (from->at == from->size && (!from->seg || !refill(from, merge->column))) return false;
        size_t at = from->at++;
        if (!from->seg)
            from->head = from->changes[at];
        else if ((from->head.count = (uint32_t)from->counts[at]) != 0)
            from->head.value = segment_cell(from->seg, merge->column, from->raws[at]);
    } while (from->head.count == 0 || from->head.value.type == CELL_NULL);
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

static void open_streams(merger *merge, range rowids, bool with_overlay) {
    table *rows = merge->rows;
    for (size_t index = table_segment_for(rows, rowids.first); index < rows->segment_count;
         index++) {
        segment *seg = rows->segments[index];
        if (seg->rowids.first > rowids.last || !connection_work(rows->conn, BATCH)) break;
        stream from = {.index = index, .seg = seg, .end = segment_rows_through(seg, rowids.last)};
        segment_find(seg, rowids.first, &from.first);
        if (from.first >= from.end) continue;
        open_segment(&from, merge->column);
        merge->streams[merge->stream_count++] = from;
    }
    if (with_overlay) {
        stream *from = &merge->streams[merge->stream_count++];
        from->index = rows->segment_count;
        open_overlay(merge, rowids, from);
    }
    for (size_t i = 0; i < merge->stream_count; i++)
        if (advance(merge, &merge->streams[i]))
            merge->heap[merge->heap_size++] = &merge->streams[i];
    for (size_t at = merge->heap_size / 2; at-- > 0;) sift_down(merge, at);
}

static bool merge_streams(table *rows, size_t column, range rowids, bool with_overlay,
                          histogram_visitor *visit, void *user) {
    connection *conn = rows->conn;
    merger merge = {.rows = rows, .column = column};
    merge.streams = allocate_zeroed(conn, rows->segment_count + 1, sizeof *merge.streams);
    merge.heap = allocate(conn, rows->segment_count + 1, sizeof(stream *));
    if (merge.streams && merge.heap) open_streams(&merge, rowids, with_overlay);
    while (merge.heap_size > 0 && !failed(conn)) {
        stream *least = merge.heap[0];
        if (!visit(user, &least->head.value, least->index, least->head.count)) break;
        if (!advance(&merge, least)) merge.heap[0] = merge.heap[--merge.heap_size];
        sift_down(&merge, 0);
    }
    for (size_t i = 0; i < merge.stream_count; i++) {
        sqlite3_free(merge.streams[i].raws);
        sqlite3_free(merge.streams[i].counts);
        sqlite3_free(merge.streams[i].changes);
    }
    sqlite3_free(merge.streams);
    sqlite3_free(merge.heap);
    return merge.heap_size == 0 && !failed(conn);
}

bool histogram_by_segment(table *rows, size_t column, histogram_visitor *visit, void *user) {
    return merge_streams(rows, column, WHOLE_RANGE, false, visit, user);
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

void histogram_of_rows(table *rows, size_t column, range rowids, histogram_visitor *visit,
                       void *user) {
    adder add = {.conn = rows->conn, .visit = visit, .user = user, .text.env = &rows->conn->env};
    if (!range_is_empty(rowids) && merge_streams(rows, column, rowids, true, add_count, &add))
        pass_on(&add);
    seq_buffer_free(&add.text);
}
