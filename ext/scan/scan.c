/* Starts a scan, moves it from window to window, and reads its batches. */
#include "scan/scan.h"

#include "storage/cache.h"

enum {
    BATCH_GROWTH = 4,
    /* A batch takes about 64 bytes a row. Within these limits it may take a quarter of the cache.
     */
    MIN_TOP_BATCH = 1 << 12,
    MAX_TOP_BATCH = 1 << 17,
    CACHE_BYTES_PER_ROW = 256,
    /* So may the vectors of a wide table's columns, or else this much: */
    CACHE_BYTES_PER_CELL = 4 * sizeof(int64_t),
    MIN_TOP_CELLS = 1 << 18
};

static void free_columns(scan *source) {
    if (!source->columns) return;
    for (size_t i = 0; i < source->column_count; i++) batch_column_free(&source->columns[i]);
    sqlite3_free(source->columns);
    source->columns = NULL;
    source->column_count = 0;
}

void scan_free(scan *source) {
    for (size_t i = 0; i < source->filter_capacity; i++) filter_free(&source->filters[i]);
    sqlite3_free(source->filters);
    free_columns(source);
    batch_free(&source->batch);
    *source = (scan){0};
}

size_t scan_top_batch(const scan *source) {
    uint64_t budget = seq_cache_budget(source->rows->conn->cache);
    uint64_t top = SEQ_MAX(budget / CACHE_BYTES_PER_ROW, MIN_TOP_BATCH);
    if (!source->style.by_columns)
        top = SEQ_MIN(top, SEQ_MAX(budget / CACHE_BYTES_PER_CELL, MIN_TOP_CELLS) /
                               source->rows->definition->column_count);
    uint32_t most = source->style.by_columns ? SCAN_BLOCK : MAX_TOP_BATCH;
    if (source->style.largest_batch > 0) most = source->style.largest_batch;
    return (size_t)SEQ_MIN(top, most);
}

void scan_resume(scan *source, range rest) {
    if (scan_is_outdated(source)) {
        for (size_t i = 0; i < source->filter_count; i++) source->filters[i].has_lists = false;
        for (size_t i = 0; i < source->column_count; i++)
            column_reader_leave(&source->columns[i].reader);
        source->epoch = source->rows->epoch;
        source->entered = NULL;
    }
    source->left = range_intersect(source->whole, rest);
    source->want = source->style.by_columns        ? scan_top_batch(source)
                   : source->style.first_batch > 0 ? source->style.first_batch
                                                   : SCAN_FIRST_BATCH;
    source->batch.count = 0;
}

void scan_follow(scan *source, table *rows) {
    if (rows == source->rows && rows->identity == source->identity) return;
    free_columns(source);
    source->rows = rows;
    source->identity = rows->identity;
    source->epoch = rows->epoch - 1;
}

void scan_start(scan *source, table *rows, range rowids, scan_style style) {
    source->filter_count = 0;
    source->style = style;
    source->whole = rowids;
    source->entered = NULL;
    scan_follow(source, rows);
    scan_resume(source, rowids);
}

void scan_add_filter(scan *source, size_t column, const value_set *values) {
    if (source->filter_count == source->filter_capacity) {
        filter *filters = grow_zeroed(source->rows->conn, source->filters, &source->filter_capacity,
                                      source->filter_count + 1, sizeof *filters);
        if (!filters) return;
        source->filters = filters;
    }
    filter *added = &source->filters[source->filter_count++];
    added->column = column;
    added->values = values;
    added->has_lists = false;
    if (values->count == 0) source->whole = source->left = EMPTY_RANGE;
    /* Each window costs ranks for every value, so it should find a few rows for each. */
    if (values->count > 1) source->want = SEQ_MAX(source->want, 4 * values->count);
}

void scan_skip(scan *source, const scan_window *window) {
    range passed = window->rowids;
    source->left = range_intersect(
        source->left, scan_beyond(source, source->style.descending ? passed.first : passed.last));
    if (range_is_empty(source->left)) return;
    size_t top = scan_top_batch(source);
    if (source->want < top) source->want = SEQ_MIN(source->want * BATCH_GROWTH, top);
}

bool scan_next(scan *source) {
    scan_window window;
    while (scan_plan(source, &window)) {
        scan_list(source, &window);
        if (source->batch.count > 0) return true;
    }
    return false;
}

const cell *scan_constant(const scan *source, size_t column) {
    for (size_t i = 0; i < source->filter_count; i++)
        if (source->filters[i].column == column) return values_only(source->filters[i].values);
    return NULL;
}

batch_column *scan_column(scan *source, int column) {
    if (!source->columns) {
        size_t count = 1 + source->rows->definition->column_count;
        source->columns = allocate_zeroed(source->rows->conn, count, sizeof *source->columns);
        if (!source->columns) return NULL;
        source->column_count = count;
    }
    batch_column *own = &source->columns[column - ROWID_COLUMN];
    own->rows = source->rows;
    own->column = column;
    own->reader.reads_all = source->style.by_columns;
    return own;
}

const int64_t *scan_read(scan *source, int column) {
    batch_column *own = scan_column(source, column);
    return own ? batch_read(own, &source->batch, 0, source->batch.count) : NULL;
}

int64_t *scan_rowids(table *rows, range rowids, uint32_t count) {
    connection *conn = rows->conn;
    int64_t *found = allocate(conn, count, sizeof *found);
    scan source = {0};
    scan_start(&source, rows, rowids, (scan_style){.first_batch = SEQ_MIN(count, SCAN_BLOCK)});
    uint32_t done = 0;
    while (found && done < count && scan_next(&source)) {
        size_t size = SEQ_MIN(source.batch.count, count - done);
        memcpy(found + done, source.batch.rowids, size * sizeof *found);
        done += (uint32_t)size;
    }
    scan_free(&source);
    if (done < count) fail_missing_rows(conn);
    for (uint32_t i = 1; i < done && !failed(conn); i++)
        if (found[i] <= found[i - 1])
            fail(conn, SQLITE_CORRUPT_VTAB, "rowid %lld is repeated or out of order",
                 (long long)found[i]);
    if (!failed(conn)) return found;
    sqlite3_free(found);
    return NULL;
}
