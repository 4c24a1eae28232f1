#include "aggregate/blocks.h"

#include "sequence/value_counts.h"

static size_t place_of_column(const block_reader *reader, int column) {
    size_t at = 0;
    while (at < reader->column_count && reader->columns[at].column != column) at++;
    return at;
}

void blocks_add_column(block_reader *reader, table *rows, int column) {
    if (place_of_column(reader, column) == reader->column_count)
        reader->columns[reader->column_count++] =
            (batch_column){.rows = rows, .column = column, .lister = &reader->cursor};
}

const int64_t *block_raws(block_reader *reader, const row_block *rows, int column) {
    if (rows->raws) return rows->raws;
    size_t at = place_of_column(reader, column);
    if (reader->unread >> at & 1 && !batch_column_read(&reader->columns[at], rows->all))
        return NULL;
    reader->unread &= ~(1U << at);
    return reader->columns[at].raws + rows->first;
}

static bool visit_block(const block_reader *reader, const row_block *rows) {
    connection *conn = reader->cursor.rows->conn;
    if (rows->count > 0 && !failed(conn)) reader->visit(reader->user, rows);
    return connection_work(conn, 1 + SEQ_MIN(rows->count, BLOCK_ROWS));
}

static bool visit_record(const block_reader *reader, const uint8_t *record) {
    row_block row = {.count = scan_accepts_record(&reader->cursor, record), .record = record};
    return visit_block(reader, &row);
}

/* The next record within a window, or NULL. */
static const uint8_t *record_within(const rowmap *map, rowmap_cursor at, range window) {
    const uint8_t *record = rowmap_at(map, at);
    return record && record_rowid(record) <= window.last ? record : NULL;
}

/* ---- Stored counts ---- */

/* The raw values of the rows that are gone from a batch's span, in ascending order. */
typedef struct removals {
    int64_t *raws;
    size_t count, capacity, taken;
} removals;

static removals removals_in(const table *rows, const batch *all, size_t column) {
    const rowmap *removed = &rows->changes.removed;
    removals gone = {0};
    rowmap_cursor at = rowmap_seek(removed, all->window.first);
    for (const uint8_t *record; (record = record_within(removed, at, all->window));
         rowmap_step(removed, &at)) {
        uint32_t position;
        if (!connection_work(rows->conn, 1)) break;
        if (!segment_find(all->seg, record_rowid(record), &position) ||
            position - all->span.first >= seq_stretch_size(all->span))
            continue;
        int64_t *raws = grow(rows->conn, gone.raws, &gone.capacity, gone.count + 1, sizeof *raws);
        if (!raws) break;
        gone.raws = raws;
        raws[gone.count++] = segment_access(all->seg, column, position);
    }
    if (gone.count > 1 && !failed(rows->conn))
        core_ok(
            rows->conn,
            seq_sort_integers(connection_env_for(rows->conn, gone.count), gone.raws, gone.count),
            NULL);
    return gone;
}

/* Keeps the values that still occur, and pass. `guide` may be NULL. */
static size_t keep_passing(const filter *guide, removals *gone, const seq_value_counts *census) {
    size_t kept = 0;
    for (size_t i = 0; i < census->size; i++) {
        int64_t raw = census->values[i];
        uint64_t weight = census->counts[i];
        for (; gone->taken < gone->count && gone->raws[gone->taken] <= raw; gone->taken++)
            weight -= gone->raws[gone->taken] == raw && weight > 0;
        census->values[kept] = raw;
        census->counts[kept] = weight;
        kept += weight > 0 && (!guide || filter_accepts_raw(guide, raw));
    }
    return kept;
}

static void visit_counts(const block_reader *reader, const batch *all) {
    const filter *guide = all->guide;
    size_t column = reader->cursor.counted_column;
    const seq_sequence *sequence = segment_sequence(all->seg, column);
    if (!sequence) return;
    removals gone = removals_in(reader->cursor.rows, all, column);
    seq_stretch symbols = guide ? seq_symbols_between(sequence, guide->runs[0].least,
                                                      guide->runs[guide->run_count - 1].greatest)
                                : (seq_stretch){0, sequence->distinct};
    seq_value_counts census = seq_value_counts_of(sequence, symbols, all->span, false);
    while (!failed(all->seg->conn) && seq_value_counts_next(&census)) {
        size_t count = keep_passing(guide, &gone, &census);
        for (size_t at = 0; at < count; at += BLOCK_ROWS)
            visit_block(reader, &(row_block){.count = SEQ_MIN(count - at, BLOCK_ROWS),
                                             .seg = all->seg,
                                             .raws = census.values + at,
                                             .weights = census.counts + at});
    }
    seq_value_counts_free(&census);
    sqlite3_free(gone.raws);
    segment_settle(all->seg, sequence);
}

static void visit_added(const block_reader *reader, range window) {
    const rowmap *added = &reader->cursor.rows->changes.added;
    rowmap_cursor at = rowmap_seek(added, window.first);
    for (const uint8_t *record; (record = record_within(added, at, window));
         rowmap_step(added, &at))
        if (!visit_record(reader, record)) return;
}

/* ---- Rows ---- */

static void visit_rows(block_reader *reader, const batch *all) {
    reader->unread = ~0U;
    for (size_t at = 0; at < all->count;) {
        size_t most = SEQ_MIN(all->count - at, BLOCK_ROWS);
        row_block rows = {
            .count = all->has_records ? 0 : most, .seg = all->seg, .all = all, .first = at};
        while (rows.count < most && !all->records[at + rows.count]) rows.count++;
        if (rows.count == 0) rows = (row_block){.count = 1, .record = all->records[at]};
        if (!visit_block(reader, &rows)) return;
        at += rows.count;
    }
}

/* Visits a stretch of a deferred batch. Its columns are read a piece at a time, however many
 * changes cut that up. */
static void visit_stretch(block_reader *reader, batch *piece, seq_stretch stretch) {
    const batch *all = &reader->cursor.batch;
    stretch = seq_stretch_overlap(stretch, all->span);
    for (uint32_t first = stretch.first, end; first < stretch.end; first = end) {
        if (first - piece->span.first >= piece->count) {
            piece->span =
                (seq_stretch){first, SEQ_MIN(all->span.end, (first | (BLOCK_ROWS - 1)) + 1)};
            piece->count = seq_stretch_size(piece->span);
            reader->unread = ~0U;
        }
        end = SEQ_MIN(stretch.end, piece->span.end);
        row_block rows = {.count = end - first,
                          .seg = all->seg,
                          .all = piece,
                          .first = first - piece->span.first};
        if (!visit_block(reader, &rows)) return;
    }
}

/* Takes the batch's span and its changes in rowid order. */
static void visit_span(block_reader *reader, const batch *all) {
    const overlay *changes = &reader->cursor.rows->changes;
    rowmap_cursor next_added = rowmap_seek(&changes->added, all->window.first);
    rowmap_cursor next_removed = rowmap_seek(&changes->removed, all->window.first);
    batch piece = {.seg = all->seg};
    for (uint32_t first = 0; connection_work(all->seg->conn, 1);) {
        const uint8_t *added = record_within(&changes->added, next_added, all->window);
        const uint8_t *removed = record_within(&changes->removed, next_removed, all->window);
        bool removes = removed && (!added || record_rowid(removed) <= record_rowid(added));
        const uint8_t *change = removes ? removed : added;
        uint32_t end = all->span.end;
        bool is_there = change && segment_find(all->seg, record_rowid(change), &end);
        visit_stretch(reader, &piece, (seq_stretch){first, end});
        if (!change) return;
        first = SEQ_MAX(first, end + (removes && is_there));
        if (!removes) visit_record(reader, change);
        rowmap_step(removes ? &changes->removed : &changes->added,
                    removes ? &next_removed : &next_added);
    }
}

static void start_lookahead(block_reader *reader) {
    scan *cursor = &reader->cursor;
    connection *conn = cursor->rows->conn;
    if (cursor->ahead || conn->env.threads < 2) return;
    bool *is_read = allocate_zeroed(conn, cursor->column_count, sizeof *is_read);
    if (!is_read) return;
    for (size_t i = 0; i < cursor->filter_count; i++) is_read[cursor->filters[i].column] = true;
    for (size_t i = 0; i < reader->column_count; i++)
        if (reader->columns[i].column != ROWID_COLUMN) is_read[reader->columns[i].column] = true;
    cursor->ahead = lookahead_start(cursor->batch.seg, cursor->reach, is_read);
    sqlite3_free(is_read);
}

static void visit_batch(block_reader *reader, bool opens_range) {
    scan *cursor = &reader->cursor;
    const batch *all = &cursor->batch;
    if (reader->column_count == 0) {
        visit_block(reader, &(row_block){.count = all->count});
        return;
    }
    bool is_new = all->seg && all->seg != reader->entered;
    if (is_new) {
        reader->entered = all->seg;
        if (!reader->enter(reader->user, all->seg) && cursor->counted_column != SIZE_MAX) {
            cursor->counted_column = SIZE_MAX;
            if (all->guide && !scan_settle(cursor)) return;
            if (all->seg != reader->entered) {
                visit_batch(reader, opens_range);
                return;
            }
        }
    }
    if (all->seg && all->is_deferred && cursor->counted_column != SIZE_MAX) {
        visit_counts(reader, all);
        visit_added(reader, all->window);
        return;
    }
    if (all->seg && (is_new || opens_range)) start_lookahead(reader);
    if (all->seg && all->is_deferred)
        visit_span(reader, all);
    else
        visit_rows(reader, all);
}

void blocks_read(block_reader *reader, const json_filter *wanted) {
    scan *cursor = &reader->cursor;
    connection *conn = wanted->columns.rows->conn;
    bool may_count = reader->column_count == 1 && reader->columns->column != ROWID_COLUMN;
    cursor->counted_column = may_count ? (size_t)reader->columns->column : SIZE_MAX;
    cursor->takes_spans = reader->column_count > 0;
    for (size_t i = 0; i < json_filter_range_count(wanted) && connection_work(conn, 1); i++) {
        json_filter_scan(wanted, json_filter_range(wanted, i), cursor);
        cursor->may_defer = true;
        cursor->habit = ROWS_SKIPPED;
        cursor->want = scan_top_batch(cursor);
        scan_first(cursor);
        for (bool is_first = true; !cursor->done; is_first = false) {
            visit_batch(reader, is_first);
            scan_list_next(cursor, ROWS_SKIPPED);
        }
    }
    scan_free(cursor);
    for (size_t i = 0; i < reader->column_count; i++) batch_column_free(&reader->columns[i]);
}
