#include "rows/column_reader.h"

#include "layouts/sorted.h"
#include "sequence/batch.h"
#include "sequence/value_ranges.h"

enum {
    DECODED_AT_ONCE = 1 << 14,
    DECODED_PER_SELECT = 3,
    FEWEST_PICKED = 32, /* fewer rows do not repay the start of decoding, however close they are */
    /* A decoder's share of the cache's budget: */
    LONG_READING_SHARE = 4,
    SHORT_READING_SHARE = 8
};

void column_reader_leave(column_reader *reader) {
    if (reader->decoder.table) sqlite3_free(reader->decoder.table);
    /* A reading that was long in one segment is likely to be in the next. */
    reader->decoder = (seq_decoder){.decoded = reader->reads_all ? reader->decoder.decoded : 0};
    reader->seg = NULL;
    reader->held = (seq_stretch){0};
}

void column_reader_free(column_reader *reader) {
    if (!reader->decoded && !reader->picked) return;
    sqlite3_free(reader->decoder.table);
    sqlite3_free(reader->decoded);
    sqlite3_free(reader->picked);
    *reader = (column_reader){0};
}

static void enter_segment(column_reader *reader, segment *seg, size_t column,
                          const seq_sequence *sequence) {
    column_reader_leave(reader);
    reader->seg = seg;
    reader->column = column;
    reader->decoder.budget = seq_cache_budget(seg->conn->cache) /
                             (reader->reads_all ? LONG_READING_SHARE : SHORT_READING_SHARE);
    reader->decoder.may_expand = reader->reads_all && seq_has_many_symbols(sequence);
}

static int64_t *reserve_vector(connection *conn, int64_t **vector, size_t *capacity, size_t count) {
    int64_t *grown =
        count <= *capacity ? *vector : grow(conn, *vector, capacity, count, sizeof *grown);
    if (grown) *vector = grown;
    return grown;
}

int64_t *column_reader_vector(connection *conn, column_reader *reader, size_t count) {
    return reserve_vector(conn, &reader->picked, &reader->picked_capacity, SEQ_MAX(count, 1));
}

static bool is_dense(const seq_sequence *sequence, uint64_t count, seq_stretch span) {
    return count * seq_access_cost(sequence) >= seq_stretch_size(span);
}

bool column_is_dense(segment *seg, size_t column, uint64_t count, seq_stretch span) {
    const seq_sequence *sequence = segment_sequence(seg, column);
    return sequence && is_dense(sequence, count, span);
}

static bool holds_span(const column_reader *reader, seq_stretch span) {
    return span.first >= reader->held.first && span.end <= reader->held.end &&
           span.first < span.end;
}

/* Makes `decoded` hold a span. */
static bool read_span(column_reader *reader, const seq_sequence *sequence, seq_stretch span) {
    segment *seg = reader->seg;
    uint32_t size = seq_stretch_size(span);
    reader->held = (seq_stretch){0};
    int64_t *raws = reserve_vector(seg->conn, &reader->decoded, &reader->decoded_capacity, size);
    if (!raws) return false;
    if (size == 1)
        *raws = seq_sequence_access(sequence, span.first);
    else
        seq_sequence_decode(sequence, &reader->decoder, span.first, size, raws);
    if (segment_settle(seg, sequence)) reader->held = span;
    return !failed(seg->conn);
}

/* Takes the rows from number `at` on, as far as they are held. Returns the first that is not. */
static size_t pick_held(const column_reader *reader, selection rows, size_t at,
                        int64_t *restrict raws) {
    const int64_t *decoded = reader->decoded;
    uint32_t first = reader->held.first;
    uint32_t size = seq_stretch_size(reader->held);
    for (; at < rows.count && rows.positions[at] - first < size; at++)
        raws[at] = decoded[rows.positions[at] - first];
    return at;
}

static void decode_and_pick(column_reader *reader, const seq_sequence *sequence, selection rows,
                            int64_t *raws) {
    for (size_t at = pick_held(reader, rows, 0, raws); at < rows.count;
         at = pick_held(reader, rows, at, raws)) {
        uint32_t first = rows.positions[at];
        uint32_t end = SEQ_MIN((first | (DECODED_AT_ONCE - 1)) + 1, rows.span.end);
        if (!read_span(reader, sequence, (seq_stretch){first, SEQ_MAX(end, first + 1)})) return;
    }
}

/* Whether the layout has a better way than to decode all of a span that is dense. */
static bool prefers_gathering(const seq_sequence *sequence, selection rows) {
    if (seq_by_row_holds(sequence, rows.span)) return true;
    if (!seq_sorted_runs(sequence)) return seq_gathers_quickly(sequence);
    return sequence->distinct > sequence->length / 4 &&
           rows.count * DECODED_PER_SELECT < seq_stretch_size(rows.span);
}

static void read_listed(column_reader *reader, const seq_sequence *sequence, selection rows,
                        int64_t *raws) {
    bool is_held = holds_span(reader, rows.span);
    if (rows.span.first == rows.span.end || (!is_held && rows.count < FEWEST_PICKED))
        seq_batch_access(sequence, rows.positions, rows.count, raws, NULL);
    else if (is_held ||
             (is_dense(sequence, rows.count, rows.span) && !prefers_gathering(sequence, rows)))
        decode_and_pick(reader, sequence, rows, raws);
    else
        seq_batch_gather(sequence, &reader->decoder, rows.positions, rows.count, raws);
}

const int64_t *column_read(column_reader *reader, segment *seg, size_t column, selection rows) {
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (!sequence || failed(seg->conn)) return NULL;
    if (reader->seg != seg) enter_segment(reader, seg, column, sequence);
    if (rows.count == seq_stretch_size(rows.span)) {
        if (!holds_span(reader, rows.span) && !read_span(reader, sequence, rows.span)) return NULL;
        return reader->decoded + (rows.span.first - reader->held.first);
    }
    int64_t *raws = column_reader_vector(seg->conn, reader, rows.count);
    if (raws) read_listed(reader, sequence, rows, raws);
    return segment_settle(seg, sequence) ? raws : NULL;
}
