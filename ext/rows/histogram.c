#include "rows/histogram.h"

#include "rows/reach.h"
#include "sequence/value_counts.h"

enum {
    OPENING_STEPS = 32 /* a segment costs about as much as this many values */
};

typedef struct counted {
    cell value;
    int64_t count;
} counted;

/* Counted values in order, from a segment or from the overlay. */
typedef struct stream {
    counted head;
    size_t index; /* of the segment; the overlay comes after them all */
    segment *seg;
    bool is_closed; /* the segment is yet to be opened, and the head is only a bound */
    seq_value_counts census;
    changed_values changes;
    size_t left; /* of the census's batch, or of the changes */
} stream;

typedef struct merger {
    table *rows;
    histogram_scope scope;
    bool with_changes;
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

static bool refill(stream *from) {
    bool more = from->seg && seq_value_counts_next(&from->census);
    from->left = from->census.size;
    return (!from->seg || segment_settle(from->seg, from->census.sequence)) && more;
}

static void take_head(const merger *merge, stream *from) {
    size_t size = from->seg ? from->census.size : from->changes.count;
    size_t at = merge->scope.descending ? from->left - 1 : size - from->left;
    from->left--;
    if (!from->seg)
        from->head =
            (counted){changed_value(&from->changes, at),
                      change_list_net_in(changed_list(&from->changes, at), merge->scope.rowids)};
    else if ((from->head.count = (uint32_t)from->census.counts[at]) != 0)
        from->head.value = segment_cell(from->seg, merge->scope.column, from->census.values[at]);
}

/* Moves the head on, past NULL and empty counts. False at the end, or on failure. */
static bool advance(merger *merge, stream *from) {
    do {
        while (from->left == 0)
            if (!refill(from)) return false;
        if (!work(merge, 1)) return false;
        take_head(merge, from);
    } while (from->head.count == 0 || from->head.value.type == CELL_NULL);
    return !failed(merge->rows->conn);
}

/* Moves the head to its first value. False if it has none, or on failure. */
static bool open_segment(merger *merge, stream *from) {
    const histogram_scope *scope = &merge->scope;
    from->is_closed = false;
    seq_stretch positions = merge->with_changes
                                ? segment_positions(from->seg, scope->rowids)
                                : segment_stored_positions(from->seg, scope->rowids);
    if (positions.first == positions.end || !work(merge, OPENING_STEPS)) return false;
    seq_stretch symbols = segment_symbols(from->seg, scope->column, &scope->values);
    if (symbols.first == symbols.end) return false;
    from->census = seq_value_counts_of(segment_sequence(from->seg, scope->column), symbols,
                                       positions, scope->descending);
    return advance(merge, from);
}

/* A segment stays closed until the merge comes to its extent. */
static void add_segment(merger *merge, size_t index) {
    segment *seg = merge->rows->segments[index];
    interval extent = segment_extent(seg, merge->scope.column);
    if (!intervals_meet(&extent, &merge->scope.values)) return;
    cell bound = merge->scope.descending ? extent.last.value : extent.first.value;
    stream *added = &merge->streams[merge->stream_count++];
    *added = (stream){.head.value = bound, .index = index, .seg = seg, .is_closed = true};
    if (bound.type != CELL_NULL || open_segment(merge, added))
        merge->heap[merge->heap_size++] = added;
}

static void open_overlay(merger *merge) {
    table *rows = merge->rows;
    if (!table_touches(rows, merge->scope.rowids)) return;
    changed_values changes = changed_values_in(rows, merge->scope.column, &merge->scope.values);
    stream *added = &merge->streams[merge->stream_count++];
    *added = (stream){.index = rows->segment_count, .changes = changes, .left = changes.count};
    if (advance(merge, added)) merge->heap[merge->heap_size++] = added;
}

/* ---- Merging ---- */

static bool comes_before(const merger *merge, const stream *a, const stream *b) {
    const cell *x = &a->head.value;
    const cell *y = &b->head.value;
    int order = type_has_bytes(x->type) ? cell_compare(x, y)
                                        : (x->integer > y->integer) - (x->integer < y->integer);
    return order != 0 ? (order < 0) != merge->scope.descending : a->index < b->index;
}

static void sift_down(merger *merge, size_t at) {
    stream **heap = merge->heap;
    stream *moved = heap[at];
    for (size_t child; (child = 2 * at + 1) < merge->heap_size; at = child) {
        child += child + 1 < merge->heap_size && comes_before(merge, heap[child + 1], heap[child]);
        if (!comes_before(merge, heap[child], moved)) break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

static void open_streams(merger *merge, segment_span some) {
    if (merge->with_changes) open_overlay(merge); /* first, since it may read the segments' words */
    for (size_t index = some.first; index < some.end && work(merge, 1); index++)
        add_segment(merge, index);
    for (size_t at = merge->heap_size / 2; at-- > 0;) sift_down(merge, at);
}

static bool merge_streams(merger *merge, histogram_visitor *visit, void *user) {
    table *rows = merge->rows;
    connection *conn = rows->conn;
    const histogram_scope *scope = &merge->scope;
    segment_span some =
        reach_narrow(rows, scope->column, &scope->values, segments_in(rows, scope->rowids));
    merge->streams = allocate(conn, some.end - some.first + 1, sizeof *merge->streams);
    merge->heap = allocate(conn, some.end - some.first + 1, sizeof(stream *));
    if (merge->streams && merge->heap) open_streams(merge, some);
    while (merge->heap_size > 0 && !failed(conn)) {
        stream *least = merge->heap[0];
        if (!least->is_closed && !visit(user, &least->head.value, least->index, least->head.count))
            break;
        if (!(least->is_closed ? open_segment(merge, least) : advance(merge, least)))
            merge->heap[0] = merge->heap[--merge->heap_size];
        sift_down(merge, 0);
    }
    for (size_t i = 0; i < merge->stream_count; i++)
        seq_value_counts_free(&merge->streams[i].census);
    sqlite3_free(merge->streams);
    sqlite3_free(merge->heap);
    return merge->heap_size == 0 && !failed(conn);
}

bool histogram_by_segment(table *rows, size_t column, histogram_visitor *visit, void *user) {
    merger merge = {.rows = rows, .scope = {column, WHOLE_RANGE, EVERY_VALUE, false}};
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
        if (type_has_bytes(value->type)) {
            seq_buffer_truncate(&add->text, 0);
            seq_buffer_append(&add->text, value->bytes, value->size);
            add->sum.value.bytes = (const char *)add->text.bytes;
            if (add->text.failed) fail_memory(add->conn);
        }
    }
    add->sum.count += count;
    return !failed(add->conn);
}

uint64_t histogram_walk(table *rows, const histogram_scope *scope, histogram_visitor *visit,
                        void *user) {
    if (range_is_empty(scope->rowids) || interval_is_empty(&scope->values)) return 0;
    merger merge = {rows, *scope, .with_changes = true};
    adder add = {.conn = rows->conn, .visit = visit, .user = user, .text.env = &rows->conn->env};
    if (merge_streams(&merge, add_count, &add)) pass_on(&add);
    seq_buffer_free(&add.text);
    return merge.steps;
}

uint64_t histogram_steps(const table *rows, size_t column) {
    uint64_t steps = table_change_count(rows);
    for (size_t i = 0; i < rows->segment_count; i++)
        steps += OPENING_STEPS + rows->segments[i]->columns[column].entry.distinct;
    return steps;
}
