#include "store/bulk.h"

#include <string.h>

enum {
    MIN_ROWS = 1 << 16,
    /* A segment ends at whichever comes first. The memory stays under that of an INSERT. */
    MAX_ROWS = 3 << 20,
    MAX_BYTES = 128 << 20,
    RECENT_BITS = 11,
    NULL_STEP = INT16_MIN,
    LONG_STEP = INT16_MIN + 1,
    ROWS_PER_WEIGHING = 256,
    WORD_BYTES_PER_WEIGHING = 1 << 20
};

static void clear_columns(bulk *load) {
    const seq_env *env = &load->shared->rows.conn->env;
    for (size_t i = 0; i < load->shared->definition.column_count; i++) {
        bulk_column *column = &load->columns[i];
        seq_buffer_free(&column->steps);
        sqlite3_free(column->recent);
        wordlist_free(&column->words);
        *column = (bulk_column){.steps.env = env};
    }
    key_batch_free(&load->keys);
}

/* ---- Segments ---- */

static void unpack_column(const bulk_column *column, column_cells *cells) {
    const uint8_t *next = column->steps.bytes;
    int64_t *raw = cells->keys;
    int64_t key = 0;
    for (bool *is_null = cells->is_null, *end = is_null + cells->count; is_null < end; is_null++) {
        int16_t step;
        memcpy(&step, next, sizeof step);
        next += sizeof step;
        *is_null = step == NULL_STEP;
        if (step == LONG_STEP) {
            memcpy(raw, next, sizeof *raw);
            next += sizeof *raw;
            key = *raw++;
        } else if (step != NULL_STEP) {
            *raw++ = key = seq_advance(key, (uint64_t)step);
        }
    }
    cells->filled = (uint32_t)(raw - cells->keys);
}

static built_column build_collected(const fold_extra *extra, table *rows, size_t index) {
    const bulk *load = (const bulk *)extra;
    const bulk_column *column = &load->columns[index];
    column_cells cells;
    if (column->steps.failed) fail_memory(rows->conn);
    if (column_cells_reserve(rows->conn, &cells, load->count) &&
        connection_work(rows->conn, load->count))
        unpack_column(column, &cells);
    return build_from_cells(rows, index, &cells,
                            table_has_words(rows, index) ? &column->words : NULL);
}

/* The rows that are left are shared evenly among as few segments as hold them. */
static void plan_segment(bulk *load) {
    uint64_t most = SEQ_MIN(load->shared->definition.segment_rows, MAX_ROWS);
    uint64_t segments = SEQ_MAX((load->left + most - 1) / most, 1);
    load->wanted = (uint32_t)(load->left / segments);
    load->count = 0;
    clear_columns(load);
}

/* Whether a segment can follow the others: none has a rowid as high, and enough rowids are left. */
static bool may_follow(const table *rows, int64_t first, uint64_t count) {
    return !failed(rows->conn) && rows->tail.added == 0 &&
           table_segment_for(rows, first) == rows->segment_count &&
           count <= seq_distance(first, INT64_MAX);
}

static void store_segment(bulk *load) {
    store *shared = load->shared;
    connection *conn = shared->rows.conn;
    int64_t first = store_refresh(shared) ? store_new_rowid(shared) : 0;
    if (!may_follow(&shared->rows, first, load->count)) {
        fail(conn, SQLITE_ABORT, "the table was changed while it was loaded");
        return;
    }
    load->extra.rowids = (range){first, first + load->count - 1};
    fold_append(shared, &load->extra);
    load->left -= SEQ_MIN(load->left, load->count);
    plan_segment(load);
}

bool bulk_start(bulk *load, store *shared, uint64_t rows) {
    *load = (bulk){.extra.build = build_collected, .shared = shared, .left = rows};
    table *stored = &shared->rows;
    uint32_t most = shared->definition.segment_rows;
    if (rows < SEQ_MIN(most, MIN_ROWS) || !store_refresh(shared)) return false;
    /* These segments are not merged, so they must be large, or at least double the table. */
    if (rows < SEQ_MIN(most, MAX_ROWS) / 2 && rows < table_length(stored)) return false;
    if (stored->tail.added > 0)
        fold_pieces(shared, stored->segment_count, stored->segment_count + 1);
    if (failed(stored->conn) || !may_follow(stored, store_new_rowid(shared), rows)) return false;
    load->columns =
        allocate_zeroed(stored->conn, shared->definition.column_count, sizeof *load->columns);
    if (load->columns) plan_segment(load);
    return load->columns != NULL;
}

/* ---- Rows ---- */

static bool is_heavy(bulk *load) {
    if (load->count % ROWS_PER_WEIGHING != 0 && load->word_bytes < WORD_BYTES_PER_WEIGHING)
        return false;
    load->word_bytes = 0;
    uint64_t bytes = seq_word_table_memory(&load->keys.seen);
    for (size_t i = 0; i < load->shared->definition.column_count; i++) {
        const bulk_column *column = &load->columns[i];
        bytes += column->steps.size + seq_word_table_memory(&column->words);
    }
    return bytes >= MAX_BYTES;
}

static int64_t short_word_id(connection *conn, bulk_column *column, seq_text word) {
    if (!column->recent)
        column->recent = allocate_zeroed(conn, 1 << RECENT_BITS, sizeof *column->recent);
    if (!column->recent) return 0;
    uint64_t packed = word.size + 1;
    for (size_t i = 0; i < word.size; i++) packed = packed << 8 | (uint8_t)word.bytes[i];
    struct bulk_recent *slot = &column->recent[packed * 0x9e3779b97f4a7c15 >> (64 - RECENT_BITS)];
    if (slot->word != packed)
        *slot = (struct bulk_recent){packed, wordlist_add(conn, &column->words, word)};
    return slot->id;
}

static int64_t word_id(bulk *load, bulk_column *column, seq_text word) {
    connection *conn = load->shared->rows.conn;
    if (word.size < sizeof(uint64_t)) return short_word_id(conn, column, word);
    /* A date is often the same as the one before. */
    if (column->words.count > 0) {
        seq_text last = seq_word_table_get(&column->words, (uint32_t)column->last);
        if (last.size == word.size && memcmp(last.bytes, word.bytes, word.size) == 0)
            return column->last;
    }
    load->word_bytes += word.size;
    return wordlist_add(conn, &column->words, word);
}

static inline void put_step(seq_buffer *steps, int16_t step) {
    if (SEQ_UNLIKELY(steps->capacity - steps->size < sizeof step)) {
        seq_buffer_append(steps, &step, sizeof step);
        return;
    }
    memcpy(steps->bytes + steps->size, &step, sizeof step);
    steps->size += sizeof step;
}

static inline void put_key(bulk_column *column, int64_t key) {
    int64_t step = (int64_t)seq_distance(column->last, key);
    bool is_short = step > LONG_STEP && step <= INT16_MAX;
    put_step(&column->steps, (int16_t)(is_short ? step : LONG_STEP));
    column->last = key;
    if (!is_short) seq_buffer_append(&column->steps, &column->last, sizeof key);
}

void bulk_skip(bulk *load) {
    load->left -= load->left > 0;
    load->wanted = (uint32_t)SEQ_MIN(load->wanted, load->left);
    if (load->count > 0 && load->count >= load->wanted) store_segment(load);
}

void bulk_add(bulk *load, const cell *cells) {
    if (load->shared->definition.unique_count > 0) {
        key_batch_add(&load->keys, load->shared, cells);
        if (failed(load->shared->rows.conn)) return;
    }
    for (size_t i = 0, count = load->shared->definition.column_count; i < count; i++) {
        bulk_column *column = &load->columns[i];
        if (cells[i].type == CELL_NULL)
            put_step(&column->steps, NULL_STEP);
        else
            put_key(column, type_has_bytes(cells[i].type)
                                ? word_id(load, column, cell_text(&cells[i]))
                                : cells[i].integer);
    }
    if (++load->count >= load->wanted || is_heavy(load)) store_segment(load);
}

void bulk_free(bulk *load) {
    if (load->columns) clear_columns(load);
    sqlite3_free(load->columns);
}
