#include "query/blocks.h"

#include "seq/batch.h"
#include "seq/census.h"

enum {
    DECODED_PER_ROW = 24 /* fetching a row costs as much as decoding about this many */
};

static bool block_is_dense(size_t count, seq_stretch span) {
    return (uint64_t)count * DECODED_PER_ROW >= seq_stretch_size(span);
}

const int64_t *block_raws(block_reader *reader, const row_block *rows, int column) {
    if (rows->raws) return rows->raws;
    scan *cursor = &reader->cursor;
    connection *conn = rows->seg->conn;
    uint32_t span = seq_stretch_size(rows->span);
    bool decodes = span <= BLOCK_ROWS && block_is_dense(rows->count, rows->span);
    int64_t *raws = grow(conn, reader->raws, &reader->capacity,
                         SEQ_MAX(decodes ? span : 0, rows->count), sizeof *raws);
    if (!raws) return NULL;
    reader->raws = raws;
    if (column == ROWID_COLUMN) {
        if (rows->positions)
            segment_rowids_at(rows->seg, rows->positions, rows->count, raws);
        else
            segment_rowids(rows->seg, rows->span.first, span, raws);
    } else if (cursor->columns[column].decoded) { /* by a filter */
        const int64_t *all = cursor->columns[column].raws;
        for (size_t i = 0; i < rows->count; i++)
            raws[i] = all[block_position(rows, i) - cursor->batch.span.first];
    } else if (decodes) {
        if (!scan_decode_to(cursor, (size_t)column, rows->span, raws)) return NULL;
        for (size_t i = 0; rows->positions && i < rows->count; i++)
            raws[i] = raws[rows->positions[i] - rows->span.first];
    } else {
        const seq_sequence *sequence = segment_sequence(rows->seg, (size_t)column);
        if (!sequence) return NULL;
        seq_batch_access(sequence, rows->positions, rows->count, raws, NULL);
        segment_settle(rows->seg, sequence);
    }
    return failed(conn) ? NULL : raws;
}

static bool visit_block(const block_reader *reader, const row_block *rows) {
    connection *conn = reader->cursor.rows->conn;
    if (rows->count > 0 && !failed(conn)) reader->visit(reader->user, rows);
    return connection_work(conn, 1 + SEQ_MIN(rows->count, BLOCK_ROWS));
}

/* ---- Deferred batches ---- */

/* Keeps the values that occur and pass. `guide` and `weights` may be NULL. */
static size_t keep_passing(const filter *guide, int64_t *raws, uint64_t *weights, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        bool passes =
            (!weights || weights[i] > 0) && (!guide || filter_accepts_raw(guide, raws[i]));
        raws[kept] = raws[i];
        if (weights) weights[kept] = weights[i];
        kept += passes;
    }
    return kept;
}

static void visit_counts(const block_reader *reader, const batch *all) {
    const filter *guide = all->guide;
    const seq_sequence *sequence = segment_sequence(all->seg, (size_t)reader->column);
    if (!sequence) return;
    seq_stretch symbols = guide ? seq_symbols_between(sequence, guide->runs[0].least,
                                                      guide->runs[guide->run_count - 1].greatest)
                                : (seq_stretch){0, sequence->distinct};
    seq_census census = seq_census_of(sequence, symbols, all->span, false);
    while (!failed(all->seg->conn) && seq_census_next(&census)) {
        size_t count = keep_passing(guide, census.values, census.counts, census.size);
        for (size_t at = 0; at < count; at += BLOCK_ROWS)
            visit_block(reader, &(row_block){.count = SEQ_MIN(count - at, BLOCK_ROWS),
                                             .seg = all->seg,
                                             .raws = census.values + at,
                                             .weights = census.counts + at});
    }
    seq_census_free(&census);
    segment_settle(all->seg, sequence);
}

static void visit_span(block_reader *reader, const batch *all) {
    for (uint32_t first = all->span.first, end; first < all->span.end; first = end) {
        end = first + SEQ_MIN(all->span.end - first, BLOCK_ROWS);
        row_block rows = {.count = end - first, .seg = all->seg, .span = {first, end}};
        if (all->guide) {
            rows.raws = block_raws(reader, &rows, reader->column);
            if (rows.raws) rows.count = keep_passing(all->guide, reader->raws, NULL, rows.count);
        }
        if (!visit_block(reader, &rows)) return;
    }
}

/* ---- Listed batches ---- */

/* The segment's rows from `at` on, as far as the next record. */
static row_block block_from(const batch *all, size_t at) {
    const uint32_t *positions = all->positions + at;
    uint32_t reach = block_is_dense(all->count, all->span) ? BLOCK_ROWS : UINT32_MAX;
    size_t most = SEQ_MIN(all->count - at, BLOCK_ROWS);
    size_t count = 1;
    while (count < most && !(all->has_records && all->records[at + count]) &&
           positions[count] > positions[count - 1] && positions[count] - positions[0] < reach)
        count++;
    seq_stretch span = {positions[0], positions[count - 1] + 1};
    return (row_block){.count = count,
                       .seg = all->seg,
                       .span = span,
                       .positions = count < seq_stretch_size(span) ? positions : NULL};
}

static void visit_listed(const block_reader *reader, const batch *all) {
    for (size_t at = 0; at < all->count;) {
        row_block rows = all->records[at] ? (row_block){.count = 1, .record = all->records[at]}
                                          : block_from(all, at);
        if (!visit_block(reader, &rows)) return;
        at += rows.count;
    }
}

static void visit_batch(block_reader *reader, const batch *all) {
    if (reader->column == NO_COLUMN) {
        visit_block(reader, &(row_block){.count = all->count});
        return;
    }
    if (all->seg && all->seg != reader->entered) {
        reader->entered = all->seg;
        reader->in_any_order = reader->enter(reader->user, all->seg);
    }
    if (!all->is_deferred)
        visit_listed(reader, all);
    else if (all->seg && reader->column >= 0 && reader->in_any_order)
        visit_counts(reader, all);
    else if (all->seg)
        visit_span(reader, all);
}

void blocks_read(block_reader *reader, const json_filter *wanted) {
    scan *cursor = &reader->cursor;
    connection *conn = wanted->columns.rows->conn;
    for (size_t i = 0; i < json_filter_range_count(wanted) && connection_work(conn, 1); i++) {
        json_filter_scan(wanted, json_filter_range(wanted, i), cursor);
        cursor->may_defer = true;
        cursor->habit = ROWS_SKIPPED;
        cursor->takes_spans = reader->column != NO_COLUMN;
        cursor->span_column = reader->column >= 0 ? (size_t)reader->column : SIZE_MAX;
        cursor->want = scan_top_batch(cursor);
        for (scan_first(cursor); !cursor->done; scan_list_next(cursor, ROWS_SKIPPED))
            visit_batch(reader, &cursor->batch);
    }
    scan_free(cursor);
    sqlite3_free(reader->raws);
}
