#include "store/tally.h"

#include "store/histogram.h"

enum {
    COUNT_BITS = 44,
    MAX_SEGMENTS = 1 << (64 - COUNT_BITS),
    ENTRIES_PER_LOOKUP = 8, /* tallying this many takes about as long as one lookup */
    MIN_MISSES = 64
};

typedef struct tally {
    size_t segments;
    uint64_t *entries;
    uint32_t *starts; /* of each value's entries, and the end of the last's */
    int64_t *values;  /* ascending; NULL if they are consecutive from `least` */
    int64_t least;
    size_t value_count, entry_count, entry_capacity;
    uint64_t reserved;
    uint64_t misses, next_review;
} tally;

static void empty_tally(connection *conn, tally *counts) {
    if (counts->reserved > 0) connection_unreserve(conn, counts->reserved);
    sqlite3_free(counts->entries);
    sqlite3_free(counts->starts);
    sqlite3_free(counts->values);
    *counts = (tally){0};
}

void tallies_limit(table *rows, size_t unchanged) {
    for (size_t column = 0; rows->tallies && column < rows->definition->column_count; column++) {
        tally *counts = rows->tallies[column];
        if (!counts) continue;
        counts->segments = SEQ_MIN(counts->segments, unchanged);
        if (counts->segments == 0) empty_tally(rows->conn, counts);
    }
}

void tallies_drop(table *rows) {
    tallies_limit(rows, 0);
    for (size_t column = 0; rows->tallies && column < rows->definition->column_count; column++)
        sqlite3_free(rows->tallies[column]);
    sqlite3_free(rows->tallies);
    rows->tallies = NULL;
}

/* ---- Building ---- */

static bool add_entry(void *user, const cell *value, size_t segment_index, int64_t count) {
    tally *counts = user;
    if (counts->entry_count == counts->entry_capacity) return false; /* the log understated */
    uint64_t before = 0;
    if (counts->value_count > 0 && counts->values[counts->value_count - 1] == value->integer) {
        before = counts->entries[counts->entry_count - 1];
    } else {
        counts->starts[counts->value_count] = (uint32_t)counts->entry_count;
        counts->values[counts->value_count++] = value->integer;
    }
    counts->entries[counts->entry_count++] =
        (uint64_t)segment_index << COUNT_BITS |
        ((before + (uint64_t)count) & seq_low_mask(COUNT_BITS));
    return true;
}

/* Gives back the room for values that did not turn up, or need not be listed. */
static void trim(connection *conn, tally *counts) {
    size_t count = counts->value_count;
    counts->starts[count] = (uint32_t)counts->entry_count;
    counts->least = count > 0 ? counts->values[0] : 0;
    bool consecutive =
        count == 0 || seq_distance(counts->least, counts->values[count - 1]) == count - 1;
    int64_t *values = sqlite3_realloc64(counts->values, consecutive ? 0 : count * sizeof *values);
    if (values || consecutive) counts->values = values;
    uint32_t *starts = sqlite3_realloc64(counts->starts, (count + 1) * sizeof *starts);
    if (starts) counts->starts = starts;
    uint64_t size = sqlite3_msize(counts->entries) + sqlite3_msize(counts->starts) +
                    sqlite3_msize(counts->values);
    if (size >= counts->reserved) return;
    connection_unreserve(conn, counts->reserved - size);
    counts->reserved = size;
}

/* Without the memory for it there is no tally, and no failure. */
static void build(table *rows, size_t column, uint64_t entries, tally *counts) {
    connection *conn = rows->conn;
    empty_tally(conn, counts);
    uint64_t bytes = entries * (sizeof *counts->entries + sizeof *counts->starts + sizeof(int64_t));
    if (entries >= UINT32_MAX || !connection_reserve(conn, bytes)) return;
    counts->reserved = bytes;
    counts->entry_capacity = (size_t)entries;
    counts->entries = allocate(conn, entries, sizeof *counts->entries);
    counts->starts = allocate(conn, entries + 1, sizeof *counts->starts);
    counts->values = allocate(conn, entries, sizeof *counts->values);
    if (!failed(conn) && histogram_by_segment(rows, column, add_entry, counts)) {
        trim(conn, counts);
        counts->segments = rows->segment_count;
        return;
    }
    empty_tally(conn, counts);
    if (conn->code == SQLITE_NOMEM) failure_forget(conn);
}

static void review(table *rows, size_t column, tally *counts) {
    uint64_t entries = 0;
    for (size_t i = 0; i < rows->segment_count; i++)
        entries += rows->segments[i]->columns[column].entry.distinct;
    uint64_t worthwhile = MIN_MISSES + entries / ENTRIES_PER_LOOKUP;
    if (counts->misses >= worthwhile && counts->segments < rows->segment_count &&
        rows->segment_count < MAX_SEGMENTS)
        build(rows, column, entries, counts);
    counts->misses %= worthwhile;
    counts->next_review = worthwhile;
}

void tally_note_misses(table *rows, size_t column, size_t lookups) {
    connection *conn = rows->conn;
    if (lookups == 0 || rows->segment_count < 3 || table_is_text(rows, column) || failed(conn))
        return;
    if (!rows->tallies)
        rows->tallies = allocate_zeroed(conn, rows->definition->column_count, sizeof(tally *));
    if (!rows->tallies) return;
    if (!rows->tallies[column]) rows->tallies[column] = allocate_zeroed(conn, 1, sizeof(tally));
    tally *counts = rows->tallies[column];
    if (!counts) return;
    counts->misses += lookups;
    if (counts->misses >= counts->next_review) review(rows, column, counts);
}

/* ---- Queries ---- */

static bool find_value(const tally *counts, int64_t value, uint64_t *index) {
    *index = seq_distance(counts->least, value);
    if (!counts->values) return *index < counts->value_count;
    *index = 0;
    for (size_t left = counts->value_count; left > 1; left -= left / 2)
        *index += counts->values[*index + left / 2 - 1] < value ? left / 2 : 0;
    return counts->values[*index] == value;
}

tally_row tally_find(table *rows, size_t column, const cell *value) {
    const tally *counts = rows->tallies ? rows->tallies[column] : NULL;
    if (!counts || value->type != CELL_INTEGER) return (tally_row){0};
    tally_row row = {.segments = counts->segments};
    uint64_t index;
    if (find_value(counts, value->integer, &index)) {
        row.entries = counts->entries + counts->starts[index];
        row.count = counts->starts[index + 1] - counts->starts[index];
    }
    return row;
}

/* How many entries are less than `limit` in the bits of `mask`. */
static size_t entries_below(const tally_row *row, uint64_t mask, uint64_t limit) {
    if (row->count == 0) return 0;
    size_t first = 0;
    for (size_t left = row->count; left > 1; left -= left / 2)
        first += (row->entries[first + left / 2 - 1] & mask) < limit ? left / 2 : 0;
    return first + ((row->entries[first] & mask) < limit);
}

uint64_t tally_before(const tally_row *row, size_t segments) {
    size_t below =
        segments > 0 ? entries_below(row, UINT64_MAX, (uint64_t)segments << COUNT_BITS) : 0;
    return below > 0 ? row->entries[below - 1] & seq_low_mask(COUNT_BITS) : 0;
}

size_t tally_seek(const tally_row *row, uint64_t *skip) {
    size_t passed = entries_below(row, seq_low_mask(COUNT_BITS), *skip + 1);
    size_t index = row->segments;
    if (passed < row->count) index = SEQ_MIN(index, (size_t)(row->entries[passed] >> COUNT_BITS));
    *skip -= tally_before(row, index);
    return index;
}
