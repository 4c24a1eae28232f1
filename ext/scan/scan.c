/* Steps through batches, and reads their columns. */
#include "scan/scan.h"

#include "rows/unpacked.h"
#include "sequence/batch.h"
#include "storage/cache.h"

enum {
    BATCH_GROWTH = 4,
    /* A batch takes about 64 bytes a row. Within these limits it may take a quarter of the cache.
     */
    MIN_TOP_BATCH = 1 << 12,
    MAX_TOP_BATCH = 1 << 17,
    CACHE_BYTES_PER_ROW = 256,
    FIRST_READ_AHEAD = 8, /* reads in a row */
    DECODER_SHARE = 8     /* of the cache */
};

static void free_columns(scan *cursor) {
    for (size_t column = 0; column < cursor->column_count; column++) {
        sqlite3_free(cursor->columns[column].raws);
        sqlite3_free(cursor->columns[column].gathered);
        sqlite3_free(cursor->columns[column].ahead);
        sqlite3_free(cursor->columns[column].decoder.table);
    }
    sqlite3_free(cursor->columns);
    cursor->columns = NULL;
    cursor->column_count = 0;
}

void scan_free(scan *cursor) {
    lookahead_stop(cursor->ahead);
    for (size_t i = 0; i < cursor->filter_capacity; i++) filter_free(&cursor->filters[i]);
    sqlite3_free(cursor->filters);
    free_columns(cursor);
    batch_free(&cursor->batch);
    *cursor = (scan){0};
}

void scan_start(scan *cursor, table *rows, range rowids, bool descending) {
    cursor->filter_count = 0;
    size_t column_count = rows->definition->column_count;
    if (cursor->column_count != column_count) {
        free_columns(cursor);
        cursor->columns = allocate_zeroed(rows->conn, column_count, sizeof *cursor->columns);
        cursor->column_count = cursor->columns ? column_count : 0;
    }
    for (size_t column = 0; column < cursor->column_count; column++)
        cursor->columns[column].constant = NULL;
    cursor->rows = rows;
    cursor->epoch = rows->epoch;
    cursor->whole = cursor->left = rowids;
    cursor->descending = descending;
    cursor->done = true;
    cursor->want = SCAN_FIRST_BATCH;
    cursor->entered = NULL;
    cursor->batch.count = 0;
    cursor->may_defer = cursor->batch.is_deferred = false;
    if (cursor->was_read) cursor->habit = ROWS_READ;
}

void scan_add_filter(scan *cursor, size_t column, const value_set *values) {
    filter *filters = grow_zeroed(cursor->rows->conn, cursor->filters, &cursor->filter_capacity,
                                  cursor->filter_count + 1, sizeof *filters);
    if (!filters) return;
    cursor->filters = filters;
    filter *added = &filters[cursor->filter_count++];
    added->column = column;
    added->values = values;
    added->has_lists = false;
}

void scan_first(scan *cursor) {
    for (size_t i = 0; i < cursor->filter_count && !failed(cursor->rows->conn); i++) {
        const filter *wanted = &cursor->filters[i];
        if (wanted->values->count == 0) cursor->left = EMPTY_RANGE;
        cursor->columns[wanted->column].constant = values_only(wanted->values);
        /* Each window costs ranks for every value, so it should find a few rows for each. */
        cursor->want = SEQ_MAX(cursor->want, 4 * wanted->values->count);
    }
    scan_list_next(cursor, cursor->habit);
}

/* The rest of the batch may be out of date. Puts its rowids back among those that are left. */
static void resume_after_change(scan *cursor) {
    if (cursor->batch.count > 0 && !cursor->batch.is_deferred) {
        int64_t rowid = scan_rowid(cursor);
        range rest = cursor->descending ? range_before(rowid) : range_after(rowid);
        cursor->left = range_intersect(cursor->whole, rest);
    }
    for (size_t i = 0; i < cursor->filter_count; i++) cursor->filters[i].has_lists = false;
    cursor->epoch = cursor->rows->epoch;
    cursor->entered = NULL;
    cursor->want = SCAN_FIRST_BATCH;
}

static void forget_columns(scan *cursor) {
    size_t span = seq_stretch_size(cursor->batch.span);
    for (size_t column = 0; column < cursor->column_count; column++) {
        scan_column *own = &cursor->columns[column];
        own->eager = own->integers || (own->reads > 0 && own->reads * own->read_cost >= span);
        own->decoded = own->gathering_tried = false;
        own->integers = NULL;
        if (own->ahead_used < own->ahead_count) own->streak = 0;
        own->reads = own->ahead_count = own->ahead_used = 0;
    }
}

size_t scan_top_batch(const scan *cursor) {
    uint64_t top = seq_cache_budget(cursor->rows->conn->cache) / CACHE_BYTES_PER_ROW;
    return (size_t)SEQ_MIN(SEQ_MAX(top, MIN_TOP_BATCH),
                           cursor->takes_spans ? SCAN_BLOCK : MAX_TOP_BATCH);
}

void scan_next_batch(scan *cursor) {
    /* Rows that were only counted are given out whatever has changed: no rowid marks the place. */
    size_t next = cursor->descending ? cursor->at - 1 : cursor->at + 1;
    if (cursor->batch.is_deferred && next < cursor->batch.count)
        cursor->at = next;
    else
        scan_list_next(cursor, cursor->was_read ? ROWS_READ : ROWS_SKIPPED);
}

void scan_list_next(scan *cursor, row_habit habit) {
    connection *conn = cursor->rows->conn;
    if (cursor->epoch != cursor->rows->epoch) resume_after_change(cursor);
    size_t top = scan_top_batch(cursor);
    cursor->habit = habit;
    cursor->was_read = false;
    cursor->batch.count = 0;
    while (cursor->batch.count == 0 && !range_is_empty(cursor->left) &&
           connection_work(conn, cursor->want)) {
        forget_columns(cursor);
        scan_list_window(cursor);
        if (cursor->want < top) cursor->want = SEQ_MIN(cursor->want * BATCH_GROWTH, top);
    }
    if (failed(conn)) cursor->batch.count = 0;
    cursor->done = cursor->batch.count == 0;
    cursor->at = cursor->descending && !cursor->done ? cursor->batch.count - 1 : 0;
}

bool scan_is_dense(scan *cursor, size_t column) {
    scan_column *own = &cursor->columns[column];
    if (own->read_cost == 0) {
        const seq_sequence *sequence = segment_sequence(cursor->batch.seg, column);
        own->read_cost = sequence ? seq_access_cost(sequence) : 0;
    }
    return cursor->batch.count * own->read_cost >= seq_stretch_size(cursor->batch.span);
}

bool decode_column(segment *seg, size_t column, seq_decoder *decoder, lookahead *ahead,
                   seq_stretch positions, int64_t *raws) {
    const seq_sequence *sequence = segment_sequence(seg, column);
    for (uint32_t first = positions.first, end; sequence && first < positions.end; first = end) {
        end = ahead ? SEQ_MIN(positions.end, (first | (PIECE_ROWS - 1)) + 1) : positions.end;
        int64_t *some = raws + (first - positions.first);
        if (!ahead || !lookahead_read(ahead, column, (seq_stretch){first, end}, some))
            seq_sequence_decode(sequence, decoder, first, end - first, some);
        if (!segment_settle(seg, sequence)) break;
    }
    return !failed(seg->conn);
}

const int64_t *scan_decode(scan *cursor, size_t column) {
    seq_stretch span = cursor->batch.span;
    scan_column *own = &cursor->columns[column];
    if (own->decoded) return own->raws;
    int64_t *raws =
        grow(cursor->rows->conn, own->raws, &own->capacity, seq_stretch_size(span), sizeof *raws);
    if (!raws) return NULL;
    own->raws = raws;
    own->decoder.budget = seq_cache_budget(cursor->rows->conn->cache) / DECODER_SHARE;
    segment *seg = cursor->batch.seg;
    position_list all = {NULL, seq_stretch_size(span), span};
    own->decoded = (cursor->takes_spans && read_unpacked(seg, column, &own->decoder, all, raws)) ||
                   decode_column(seg, column, &own->decoder, cursor->ahead, span, raws);
    return own->decoded ? raws : NULL;
}

/* Fetches as many rows as have been read in a row, so that at most half of the work is wasted. */
static bool fetch_ahead(scan *cursor, size_t column, size_t row, ptrdiff_t step) {
    const batch *rows = &cursor->batch;
    scan_column *own = &cursor->columns[column];
    const seq_sequence *sequence = segment_sequence(rows->seg, column);
    if (!own->ahead) own->ahead = allocate(cursor->rows->conn, 1, sizeof *own->ahead);
    if (!own->ahead || !sequence) return false;
    size_t count = 0;
    for (; row < rows->count && count < SEQ_MIN(own->streak, SEQ_BATCH); row += (size_t)step)
        if (!rows->records[row]) own->ahead->positions[count++] = rows->positions[row];
    seq_batch_access(sequence, own->ahead->positions, count, own->ahead->raws, NULL);
    own->ahead_count = segment_settle(rows->seg, sequence) ? count : 0;
    return own->ahead_count > 0;
}

static int64_t read_scattered(scan *cursor, size_t column, size_t row, ptrdiff_t step) {
    scan_column *own = &cursor->columns[column];
    uint32_t position = cursor->batch.positions[row];
    if (own->ahead_used > 0 && own->ahead->positions[own->ahead_used - 1] == position)
        return own->ahead->raws[own->ahead_used - 1];
    for (; own->ahead_used < own->ahead_count; own->ahead_used++, own->streak = 0) {
        if (own->ahead->positions[own->ahead_used] != position) continue;
        own->streak++;
        return own->ahead->raws[own->ahead_used++];
    }
    own->ahead_count = own->ahead_used = 0;
    if (++own->streak < FIRST_READ_AHEAD || !fetch_ahead(cursor, column, row, step))
        return segment_access(cursor->batch.seg, column, position);
    return own->ahead->raws[own->ahead_used++];
}

/* The raw value in a row of the batch that is the segment's. The caller is going through the rows
 * in the order of `step`, 1 or -1. */
static int64_t scan_raw(scan *cursor, size_t column, size_t row, ptrdiff_t step) {
    const batch *rows = &cursor->batch;
    scan_column *own = &cursor->columns[column];
    size_t span = seq_stretch_size(rows->span);
    if (failed(cursor->rows->conn)) return 0; /* or each row would try to decode the batch again */
    own->reads++;
    /* Decode if the rows are dense enough, and the column is being read for enough of them. */
    if (!own->decoded && scan_is_dense(cursor, column) &&
        (own->eager || own->reads * own->read_cost * 4 >= span))
        scan_decode(cursor, column);
    if (own->decoded) return own->raws[rows->positions[row] - rows->span.first];
    return read_scattered(cursor, column, row, step);
}

/* Lines a decoded column's integers up with the batch's rows, unless one of them is NULL. */
static void gather_integers(scan *cursor, size_t column) {
    const batch *rows = &cursor->batch;
    const overlay *changes = &cursor->rows->changes;
    scan_column *own = &cursor->columns[column];
    own->gathering_tried = true;
    if (table_cell_type(cursor->rows, column) != CELL_INTEGER) return;
    const column_entry *entry = rows->seg ? &rows->seg->columns[column].entry : &(column_entry){0};
    if (!rows->has_records && !entry->has_null && rows->count == seq_stretch_size(rows->span)) {
        own->integers = own->raws;
        return;
    }
    int64_t *integers = grow(cursor->rows->conn, own->gathered, &own->gathered_capacity,
                             rows->count, sizeof *integers);
    if (!integers) return;
    own->gathered = integers;
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->records[i]) {
            if (!record_key(changes, rows->records[i], column, &integers[i])) return;
        } else {
            integers[i] = own->raws[rows->positions[i] - rows->span.first];
            if (entry->has_null && integers[i] == entry->null_value) return;
        }
    }
    own->integers = integers;
}

cell scan_read_slowly(scan *cursor, size_t column) {
    const batch *rows = &cursor->batch;
    const cell *constant = scan_constant(cursor, column);
    if (constant) return *constant;
    if (!scan_settle(cursor)) return (cell){0};
    if (cursor->epoch != cursor->rows->epoch) {
        row_place place;
        bool exists = table_locate(cursor->rows, scan_rowid(cursor), &place);
        return exists ? table_read(cursor->rows, &place, column) : (cell){0};
    }
    const scan_column *own = &cursor->columns[column];
    if (!own->gathering_tried && (own->decoded || rows->span.first == rows->span.end))
        gather_integers(cursor, column);
    const uint8_t *record = rows->records[cursor->at];
    if (record) return record_cell(&cursor->rows->changes, record, column);
    return segment_cell(rows->seg, column,
                        scan_raw(cursor, column, cursor->at, cursor->descending ? -1 : 1));
}
