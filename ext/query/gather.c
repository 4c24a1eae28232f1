#include "query/gather.h"

#include "api/build.h"
#include "query/scan.h"
#include "seq/alphabet.h"

/* Whether there is another row, as the caller knows there must be. */
static bool has_row(const scan *cursor) {
    connection *conn = cursor->rows->conn;
    if (cursor->done) fail(conn, SQLITE_CORRUPT_VTAB, "the log removes rows that no segment has");
    return !failed(conn);
}

int64_t *gather_rowids(table *rows, range rowids, uint32_t count) {
    int64_t *found = allocate(rows->conn, count, sizeof *found);
    if (!found) return NULL;
    scan cursor = {0};
    scan_seek(&cursor, rows, rowids, false);
    for (uint32_t i = 0; i < count && has_row(&cursor); i++, scan_next(&cursor)) {
        found[i] = scan_rowid(&cursor);
        if (i > 0 && found[i] <= found[i - 1])
            fail(rows->conn, SQLITE_CORRUPT_VTAB, "rowid %lld is repeated or out of order",
                 (long long)found[i]);
    }
    scan_free(&cursor);
    if (!failed(rows->conn)) return found;
    sqlite3_free(found);
    return NULL;
}

/* A value that `raws` lacks: next to their range if possible, so that the alphabet stays dense. */
static int64_t unused_value(connection *conn, const int64_t *raws, uint32_t count) {
    int64_t least = INT64_MAX;
    for (uint32_t i = 0; i < count; i++) least = SEQ_MIN(least, raws[i]);
    if (least > INT64_MIN) return least - 1;
    seq_alphabet alphabet;
    int64_t unused = INT64_MIN;
    if (core_ok(conn, seq_alphabet_find(connection_env_for(conn, count), raws, count, &alphabet),
                NULL))
        for (uint32_t i = 0; i < alphabet.size && alphabet.values[i] == unused; i++) unused++;
    seq_alphabet_free(&conn->env, &alphabet);
    return unused;
}

/* The first `filled` raws are the cells that are not NULL. Spreads them out to their rows. */
static void place_nulls(connection *conn, gathered *column, const bool *is_null, uint32_t filled,
                        uint32_t count) {
    column->has_null = true;
    column->null_value = filled > 0 ? unused_value(conn, column->raws, filled) : 0;
    for (uint32_t i = count; i-- > 0;)
        column->raws[i] = is_null[i] ? column->null_value : column->raws[--filled];
}

gathered gather_column(table *rows, size_t column, range rowids, uint32_t count) {
    connection *conn = rows->conn;
    gathered result = {.raws = allocate(conn, count, sizeof *result.raws)};
    bool *is_null = allocate_zeroed(conn, count, sizeof *is_null);
    if (result.raws && is_null) {
        uint32_t filled = 0;
        scan cursor = {0};
        scan_seek(&cursor, rows, rowids, false);
        for (uint32_t i = 0; i < count && has_row(&cursor); i++, scan_next(&cursor)) {
            cell value = scan_read(&cursor, column);
            if (value.type == CELL_NULL)
                is_null[i] = true;
            else if (value.type == CELL_TEXT)
                result.raws[filled++] = wordlist_add(conn, &result.words, cell_text(&value));
            else
                result.raws[filled++] = value.integer;
        }
        scan_free(&cursor);
        for (uint32_t i = 0; i < filled && rows->unions.count > 0 && connection_work(conn, 1); i++)
            result.raws[i] = seq_forest_least(&rows->unions, result.raws[i]);
        if (!failed(conn) && table_is_text(rows, column))
            result.sorted_words = wordlist_sort(conn, &result.words, result.raws, filled);
        if (!failed(conn) && filled < count) place_nulls(conn, &result, is_null, filled, count);
    }
    sqlite3_free(is_null);
    return result;
}

void gathered_free(gathered *column) {
    sqlite3_free(column->raws);
    sqlite3_free(column->sorted_words);
    wordlist_free(&column->words);
}

built_column gathered_build(const table *rows, size_t column, const int64_t *raws, uint32_t count) {
    /* A table takes any rows. `auto` is the sorted layout wherever that is possible. */
    seq_options options = rows->definition->columns[column].options;
    options.never_runs = options.layout == SEQ_LAYOUT_SORTED;
    if (options.never_runs) options.layout = SEQ_LAYOUT_AUTO;

    connection *conn = rows->conn;
    const seq_env *env = connection_env_for(conn, count);
    built_column built = {0};
    seq_view *view = NULL;
    if (!failed(conn) &&
        core_ok(conn, seq_build_with(env, raws, count, &options, &built.blob, NULL), NULL) &&
        core_ok(conn, seq_open(env, built.blob.bytes, built.blob.size, &view, NULL), NULL)) {
        built.distinct = view->sequence->distinct;
        built.layout = view->sequence->layout->id;
    }
    seq_close(view);
    return built;
}
