#include "store/bulk.h"

#include <string.h>

#include "dictionaries/dates.h"
#include "dictionaries/reals.h"
#include "dictionaries/vocabulary.h"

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
}

/* ---- Dictionaries. Each function turns `raws` from ids of arrival into those of the blob. ---- */

static bool number_dates(connection *conn, const wordlist *words, gathered_cells *cells) {
    if (words->count == 0 || !seq_is_date(seq_word_table_get(words, 0))) return false;
    seq_date *dates = allocate(conn, words->count, sizeof *dates);
    int64_t *ids = allocate(conn, words->count, sizeof *ids);
    uint32_t count = 0;
    while (count < words->count && connection_work(conn, 1) &&
           seq_date_parse(seq_word_table_get(words, count), &dates[count]) &&
           !dates[count].irregular)
        count++;
    seq_status status = count < words->count
                            ? SEQ_RANGE
                            : seq_dates_build(connection_env_for(conn, count), dates, count, ids,
                                              &cells->dictionary);
    bool built = status != SEQ_RANGE && core_ok(conn, status, NULL);
    for (uint32_t i = 0; built && i < cells->filled; i++) cells->raws[i] = ids[cells->raws[i]];
    sqlite3_free(dates);
    sqlite3_free(ids);
    return built;
}

static void number_words(connection *conn, const wordlist *words, gathered_cells *cells) {
    if (number_dates(conn, words, cells) || failed(conn)) return;
    seq_text *sorted = wordlist_sort(conn, words, cells->raws, cells->filled);
    const seq_env *env = connection_env_for(conn, cells->count);
    if (!failed(conn))
        core_ok(conn, seq_vocabulary_build(env, sorted, words->count, &cells->dictionary), NULL);
    sqlite3_free(sorted);
}

/* ---- Segments ---- */

static void unpack_column(const bulk_column *column, gathered_cells *cells) {
    const uint8_t *next = column->steps.bytes;
    int64_t *raw = cells->raws;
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
    cells->filled = (uint32_t)(raw - cells->raws);
}

static built_column build_column(fold_extra *extra, size_t index) {
    bulk *load = (bulk *)extra;
    table *rows = &load->shared->rows;
    connection *conn = rows->conn;
    const bulk_column *column = &load->columns[index];
    if (column->steps.failed) fail_memory(conn);
    gathered_cells cells = load->scratch;
    if (connection_work(conn, load->count)) {
        unpack_column(column, &cells);
        if (table_is_text(rows, index))
            number_words(conn, &column->words, &cells);
        else if (type_is_real(table_cell_type(rows, index)))
            core_ok(conn,
                    seq_reals_build(connection_env_for(conn, cells.count), cells.raws, cells.filled,
                                    &cells.dictionary),
                    NULL);
    }
    return gathered_build(rows, index, &cells);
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
    gathered_cells *scratch = &load->scratch;
    *scratch = (gathered_cells){allocate(conn, load->count, sizeof *scratch->raws),
                                allocate(conn, load->count, sizeof *scratch->is_null),
                                .count = load->count};
    if (!failed(conn)) fold_append(shared, &load->extra);
    sqlite3_free(scratch->raws);
    sqlite3_free(scratch->is_null);
    load->left -= SEQ_MIN(load->left, load->count);
    plan_segment(load);
}

bool bulk_start(bulk *load, store *shared, uint64_t rows) {
    *load = (bulk){.extra.build = build_column, .shared = shared, .left = rows};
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
    uint64_t bytes = 0;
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

void bulk_add(bulk *load, const cell *cells) {
    for (size_t i = 0, count = load->shared->definition.column_count; i < count; i++) {
        bulk_column *column = &load->columns[i];
        if (cells[i].type == CELL_NULL)
            put_step(&column->steps, NULL_STEP);
        else
            put_key(column, cells[i].type == CELL_TEXT ? word_id(load, column, cell_text(&cells[i]))
                                                       : cells[i].integer);
    }
    if (++load->count >= load->wanted || is_heavy(load)) store_segment(load);
}

void bulk_free(bulk *load) {
    if (load->columns) clear_columns(load);
    sqlite3_free(load->columns);
}
