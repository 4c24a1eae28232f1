#include "store/unique.h"

#include "rows/key_filter.h"
#include "scan/scan.h"

static void fail_key(store *shared, const unique_key *key) {
    connection *conn = shared->rows.conn;
    char *names = NULL;
    for (size_t i = 0; i < key->count; i++)
        names = format_text(conn, "%z%s%s.%s", names, i > 0 ? ", " : "", shared->tables.name,
                            shared->definition.columns[key->columns[i]].name);
    fail(conn, key->is_primary ? SQLITE_CONSTRAINT_PRIMARYKEY : SQLITE_CONSTRAINT_UNIQUE,
         "UNIQUE constraint failed: %z", names);
}

/* False if the row has a NULL there. */
static bool seek_key(const store *shared, size_t number, const cell *cells, sought_key *sought) {
    const unique_key *key = &shared->definition.uniques[number];
    *sought = (sought_key){number, key, cells, 0};
    for (size_t i = 0; i < key->count; i++) {
        const cell *value = &cells[key->columns[i]];
        if (value->type == CELL_NULL) return false;
        sought->hash = key_hash_step(sought->hash, key_cell_hash(shared->rows.conn, value));
    }
    return true;
}

/* ---- Finding a key ---- */

/* The first row in `rowids` that has it. */
static bool scan_for_key(table *rows, range rowids, const sought_key *sought, int64_t *rowid) {
    size_t count = sought->key->count;
    interval *points = allocate(rows->conn, count, sizeof *points);
    value_set *sets = allocate(rows->conn, count, sizeof *sets);
    scan source = {0};
    scan_start(&source, rows, rowids, (scan_style){.first_batch = 1});
    for (size_t i = 0; points && sets && i < count; i++) {
        points[i] = interval_of(sought->cells[sought->key->columns[i]]);
        sets[i] = (value_set){.items = &points[i], .count = 1};
        scan_add_filter(&source, sought->key->columns[i], &sets[i]);
    }
    bool found = !failed(rows->conn) && scan_next(&source);
    if (found) *rowid = source.batch.rowids[0];
    scan_free(&source);
    sqlite3_free(points);
    sqlite3_free(sets);
    return found;
}

/* A key of one column occurs once in a segment, but for rows that have been removed. A word is not
 * looked for in the expanded vocabulary, which would take many times the room of the filter. */
static bool find_in_column(segment *seg, size_t column, const cell *value, int64_t *rowid) {
    uint32_t id = 0;
    int64_t raw = 0;
    if (type_has_bytes(value->type) ? !segment_find_stored_word(seg, column, cell_text(value), &id)
                                    : !segment_raw(seg, column, value, &raw))
        return false;
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (!sequence) return false;
    seq_symbol symbol = seq_sequence_find(sequence, raw + id);
    for (uint32_t i = 0; segment_settle(seg, sequence) && i < symbol.count; i++) {
        uint32_t position = seq_sequence_select(sequence, &symbol, i);
        position = SEQ_MIN(position, seg->rows - 1);
        if (position_set_has(&seg->removed, position)) continue;
        *rowid = segment_rowid(seg, position);
        return segment_settle(seg, sequence);
    }
    return false;
}

static bool find_key_row(table *rows, const sought_key *sought, int64_t *rowid) {
    size_t column = sought->key->columns[0];
    interval lead = interval_of(sought->cells[column]);
    segment_span some = reach_narrow(rows, column, &lead, (segment_span){0, rows->segment_count});
    for (size_t i = some.first; i < some.end; i++) key_filter_prefetch(rows->segments[i], sought);
    if (key_index_find(rows->conn, &rows->changes, sought, rowid)) return true;
    for (size_t i = some.end; i-- > some.first && connection_work(rows->conn, 1);) {
        segment *seg = rows->segments[i];
        if (segment_may_have_key(seg, sought) &&
            (sought->key->count == 1 ? find_in_column(seg, column, &sought->cells[column], rowid)
                                     : scan_for_key(rows, seg->rowids, sought, rowid)))
            return true;
    }
    return false;
}

static bool sets_key(const unique_key *key, const bool *is_set) {
    for (size_t i = 0; is_set && i < key->count; i++)
        if (is_set[key->columns[i]]) return true;
    return !is_set;
}

/* SQLite tests the key that was declared last first. */
void unique_enforce(store *shared, const cell *cells, const bool *is_set, bool replaces,
                    doomed_rows *doomed) {
    table *rows = &shared->rows;
    for (size_t number = shared->definition.unique_count; number-- > 0 && !failed(rows->conn);) {
        sought_key sought;
        int64_t rowid;
        if (!sets_key(&shared->definition.uniques[number], is_set) ||
            !seek_key(shared, number, cells, &sought) || !find_key_row(rows, &sought, &rowid))
            continue;
        size_t at = 0;
        while (at < doomed->count && doomed->rowids[at] != rowid) at++;
        if (at < doomed->count) continue;
        if (replaces)
            doomed->rowids[doomed->count++] = rowid;
        else
            fail_key(shared, sought.key);
    }
}

/* ---- Rows that are not in the table yet ---- */

static seq_text pack_key(key_batch *keys, connection *conn, const sought_key *sought) {
    seq_buffer *packed = &keys->packed;
    packed->env = &conn->env;
    seq_buffer_truncate(packed, 0);
    seq_buffer_varint(packed, sought->number);
    for (size_t i = 0; i < sought->key->count; i++) {
        const cell *value = &sought->cells[sought->key->columns[i]];
        if (type_has_bytes(value->type))
            seq_buffer_text(packed, cell_text(value));
        else
            seq_buffer_signed(packed, value->integer);
    }
    if (packed->failed) fail_memory(conn);
    return packed->failed ? (seq_text){"", 0}
                          : (seq_text){(const char *)packed->bytes, packed->size};
}

void key_batch_add(key_batch *keys, store *shared, const cell *cells) {
    connection *conn = shared->rows.conn;
    uint32_t before = keys->seen.count;
    for (size_t number = shared->definition.unique_count; number-- > 0 && !failed(conn);) {
        sought_key sought;
        int64_t rowid;
        if (!seek_key(shared, number, cells, &sought)) continue;
        if (wordlist_add(conn, &keys->seen, pack_key(keys, conn, &sought)) < before ||
            find_key_row(&shared->rows, &sought, &rowid))
            fail_key(shared, sought.key);
    }
    if (failed(conn) && keys->seen.count > before) seq_word_table_truncate(&keys->seen, before);
}

void key_batch_free(key_batch *keys) {
    wordlist_free(&keys->seen);
    if (keys->packed.env) seq_buffer_free(&keys->packed);
}
