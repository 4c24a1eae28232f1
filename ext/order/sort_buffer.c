#include "order/sort_buffer.h"

bool cells_reserve(connection *conn, cell_array *cells, size_t count) {
    size_t capacities[2] = {cells->capacity, cells->capacity};
    int64_t *keys = grow(conn, cells->keys, &capacities[0], count, sizeof *keys);
    if (keys) cells->keys = keys;
    uint8_t *types = grow(conn, cells->types, &capacities[1], count, sizeof *types);
    if (types) cells->types = types;
    if (keys && types) cells->capacity = SEQ_MIN(capacities[0], capacities[1]);
    return keys && types;
}

void cells_free(cell_array *cells) {
    sqlite3_free(cells->keys);
    sqlite3_free(cells->types);
    wordlist_free(&cells->words);
    *cells = (cell_array){0};
}

void sort_buffer_free(sort_buffer *rows) {
    for (size_t column = 0; column < rows->column_count; column++)
        cells_free(&rows->columns[column].cells);
    sqlite3_free(rows->columns);
    sqlite3_free(rows->rowids);
    sqlite3_free(rows->order);
    *rows = (sort_buffer){0};
}

/* ---- Gathering ---- */

static bool reserve_rows(connection *conn, sort_buffer *rows, size_t count) {
    size_t capacities[2] = {rows->capacity, rows->capacity};
    int64_t *rowids = grow(conn, rows->rowids, &capacities[0], count, sizeof *rowids);
    if (rowids) rows->rowids = rowids;
    seq_pair *order = grow(conn, rows->order, &capacities[1], count, sizeof *order);
    if (order) rows->order = order;
    if (rowids && order) rows->capacity = SEQ_MIN(capacities[0], capacities[1]);
    return rowids && order;
}

bool sort_buffer_make_bare(connection *conn, sort_buffer *rows, size_t count) {
    for (size_t column = 0; !rows->is_bare && column < rows->column_count; column++)
        rows->columns[column].is_held = false;
    rows->is_bare = true;
    rows->count = count <= rows->capacity || reserve_rows(conn, rows, count) ? count : 0;
    return rows->count > 0;
}

/* The batch's place for its row number `index`, in the scan's direction. */
static size_t batch_row(const scan *from, size_t index) {
    return from->style.descending ? from->batch.count - 1 - index : index;
}

static void gather_cells(sort_buffer *rows, scan *from, size_t column) {
    connection *conn = from->rows->conn;
    cell_array *cells = &rows->columns[column].cells;
    size_t count = from->batch.count;
    const cell *constant = scan_constant(from, column);
    const int64_t *raws = constant ? NULL : scan_read(from, (int)column);
    if (failed(conn) || !cells_reserve(conn, cells, rows->count + count)) return;
    for (size_t i = 0; i < count && !failed(conn); i++) {
        size_t row = batch_row(from, i);
        cell value = constant ? *constant
                              : batch_cell(from->rows, (int)column, &from->batch, row, raws[row]);
        cells_put(conn, cells, rows->count + i, &value);
    }
}

bool sort_buffer_gather(sort_buffer *rows, scan *from, size_t most) {
    connection *conn = from->rows->conn;
    rows->count = 0;
    rows->is_bare = false;
    for (size_t column = 0; column < rows->column_count; column++) {
        sort_buffer_column *own = &rows->columns[column];
        own->is_held = own->is_wanted;
        own->cells.has_null = false;
        wordlist_clear(&own->cells.words);
    }
    bool has_more;
    while ((has_more = scan_next(from))) {
        size_t count = from->batch.count;
        if (count > most - rows->count || !reserve_rows(conn, rows, rows->count + count)) break;
        for (size_t i = 0; i < count; i++) {
            rows->rowids[rows->count + i] = from->batch.rowids[batch_row(from, i)];
            rows->order[rows->count + i].value = (int64_t)(rows->count + i);
        }
        for (size_t column = 0; column < rows->column_count; column++)
            if (rows->columns[column].is_held) gather_cells(rows, from, column);
        rows->count += count;
    }
    if (has_more || failed(conn)) rows->count = 0;
    return !has_more && !failed(conn);
}

/* ---- Sorting ---- */

static void sort_by_keys(connection *conn, sort_buffer *rows) {
    if (connection_work(conn, rows->count))
        core_ok(conn,
                seq_sort_pairs(connection_env_for(conn, rows->count), rows->order, rows->count),
                NULL);
}

static void sort_by_column(connection *conn, sort_buffer *rows, sort_key key) {
    const cell_array *cells = &rows->columns[key.column].cells;
    int64_t *ranks = cells->words.count > 0 ? wordlist_places(conn, &cells->words) : NULL;
    int64_t flip = key.descending ? -1 : 0;
    for (size_t i = 0; i < rows->count && !failed(conn); i++) {
        int64_t own = cells->keys[rows->order[i].value];
        rows->order[i].key = (ranks ? ranks[own] : own) ^ flip;
    }
    sqlite3_free(ranks);
    sort_by_keys(conn, rows);
    if (!cells->has_null) return;
    for (size_t i = 0; i < rows->count; i++)
        rows->order[i].key = (cells->types[rows->order[i].value] == CELL_NULL) == key.descending;
    sort_by_keys(conn, rows);
}

/* Moving everything at once lets the cache misses overlap, which reading row by row would not. */
static void move_into_order(const sort_buffer *rows, int64_t *numbers, uint8_t *types) {
    seq_pair *order = rows->order;
    for (size_t i = 0; i < rows->count; i++) order[i].key = numbers[order[i].value];
    for (size_t i = 0; i < rows->count; i++) numbers[i] = order[i].key;
    for (size_t i = 0; types && i < rows->count; i++) order[i].key = types[order[i].value];
    for (size_t i = 0; types && i < rows->count; i++) types[i] = (uint8_t)order[i].key;
}

void sort_buffer_sort(connection *conn, sort_buffer *rows, const sort_key *keys, size_t key_count) {
    if (rows->count < 2) return;
    while (key_count > 0 && !failed(conn)) sort_by_column(conn, rows, keys[--key_count]);
    move_into_order(rows, rows->rowids, NULL);
    for (size_t column = 0; column < rows->column_count; column++) {
        const cell_array *cells = &rows->columns[column].cells;
        if (rows->columns[column].is_held && connection_work(conn, rows->count))
            move_into_order(rows, cells->keys, cells->has_null ? cells->types : NULL);
    }
}

size_t sort_buffer_past_ties(const sort_buffer *rows, size_t at, const sort_key *keys,
                             size_t key_count) {
    while (++at < rows->count) {
        for (size_t i = 0; i < key_count; i++) {
            const cell_array *cells = &rows->columns[keys[i].column].cells;
            if (cells->keys[at] != cells->keys[at - 1] || cells->types[at] != cells->types[at - 1])
                return at;
        }
    }
    return at;
}
