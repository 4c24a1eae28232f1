#include "rows/tally.h"

#include "base/ordering.h"
#include "io/env.h"
#include "rows/histogram.h"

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
    size_t value_count;
} tally;

typedef struct tally_slot {
    seq_derived slot;
    uint64_t price; /* when it was last worked out */
} tally_slot;

static void clear_tally(const seq_env *env, void *built) {
    tally *counts = built;
    seq_free(env, counts->entries);
    seq_free(env, counts->starts);
    seq_free(env, counts->values);
}

void tallies_limit(table *rows, size_t unchanged) {
    for (size_t column = 0; rows->tallies && column < rows->definition->column_count; column++) {
        tally_slot *own = &rows->tallies[column];
        tally *counts = own->slot.table;
        if (counts) counts->segments = SEQ_MIN(counts->segments, unchanged);
        if (unchanged == 0) seq_derived_drop(&own->slot);
        own->price = 0;
    }
}

void tallies_drop(table *rows) {
    tallies_limit(rows, 0);
    sqlite3_free(rows->tallies);
    rows->tallies = NULL;
}

/* ---- Building ---- */

typedef struct builder {
    table *rows;
    size_t column;
    seq_derived *slot;
    tally *counts;
    uint64_t bytes;
    size_t entry_count, entry_capacity, value_capacity;
    int64_t last_value;
} builder;

/* Resizes an array within the cache's budget. NULL, and no failure, if that cannot be. */
static void *resize(builder *build, void *array, size_t old_bytes, size_t bytes) {
    const seq_env *env = build->slot->env;
    if (!seq_derived_resize(build->slot, build->bytes += bytes - old_bytes)) return NULL;
    return array ? seq_resize(env, array, bytes, 1) : seq_allocate(env, bytes, 1);
}

/* Makes room for one more value. The values are listed only from the first gap on. */
static bool make_room(builder *build, bool listed) {
    tally *counts = build->counts;
    size_t old = build->value_capacity;
    size_t capacity = counts->value_count + 1 < old ? old : old + old / 4 + 64;
    if (capacity > old) {
        uint32_t *starts =
            resize(build, counts->starts, old * sizeof *starts, capacity * sizeof *starts);
        if (!starts) return false;
        counts->starts = starts;
        build->value_capacity = capacity;
    }
    if (!listed || (counts->values && capacity == old)) return true;
    int64_t *values = resize(build, counts->values, counts->values ? old * sizeof *values : 0,
                             capacity * sizeof *values);
    for (size_t i = 0; values && !counts->values && i < counts->value_count; i++)
        values[i] = seq_advance(counts->least, i);
    if (values) counts->values = values;
    return values != NULL;
}

static bool add_value(builder *build, int64_t value) {
    tally *counts = build->counts;
    if (counts->value_count == 0) counts->least = value;
    if (!make_room(build,
                   counts->values || seq_distance(counts->least, value) != counts->value_count))
        return false;
    if (counts->values) counts->values[counts->value_count] = value;
    counts->starts[counts->value_count++] = (uint32_t)build->entry_count;
    build->last_value = value;
    return true;
}

static bool add_entry(void *user, const cell *value, size_t segment_index, int64_t count) {
    builder *build = user;
    tally *counts = build->counts;
    if (build->entry_count == build->entry_capacity) return false; /* the log understated */
    bool is_new = build->entry_count == 0 || build->last_value != value->integer;
    if (is_new && !add_value(build, value->integer)) return false;
    uint64_t through = (is_new ? 0 : counts->entries[build->entry_count - 1]) + (uint64_t)count;
    counts->entries[build->entry_count++] =
        (uint64_t)segment_index << COUNT_BITS | (through & seq_low_mask(COUNT_BITS));
    counts->starts[counts->value_count] = (uint32_t)build->entry_count;
    return true;
}

static bool fill_tally(seq_derived *slot, void *built, void *source) {
    builder *build = source;
    tally *counts = build->counts = built;
    build->slot = slot;
    counts->segments = build->rows->segment_count;
    counts->entries = resize(build, NULL, 0, build->entry_capacity * sizeof *counts->entries);
    return counts->entries && histogram_by_segment(build->rows, build->column, add_entry, build);
}

static void review(table *rows, size_t column, tally_slot *own) {
    static const seq_recipe recipe = {sizeof(tally), fill_tally, clear_tally, .needed = false};
    uint64_t entries = 0;
    for (size_t i = 0; i < rows->segment_count; i++)
        entries += rows->segments[i]->columns[column].entry.distinct;
    own->price = MIN_MISSES + entries / ENTRIES_PER_LOOKUP;
    if (!seq_derived_pays(&own->slot, 0, own->price)) return;
    own->slot.spent = 0;
    const tally *counts = own->slot.table;
    if ((!counts || counts->segments < rows->segment_count) && rows->segment_count < MAX_SEGMENTS &&
        entries < UINT32_MAX / sizeof *counts->entries)
        derive(rows->conn, &own->slot, &recipe,
               &(builder){rows, column, .entry_capacity = (size_t)entries});
}

void tally_note_misses(table *rows, size_t column, size_t lookups) {
    connection *conn = rows->conn;
    if (lookups == 0 || rows->segment_count < 3 || table_cell_type(rows, column) != CELL_INTEGER ||
        failed(conn))
        return;
    if (!rows->tallies)
        rows->tallies = allocate_zeroed(conn, rows->definition->column_count, sizeof(tally_slot));
    tally_slot *own = rows->tallies ? &rows->tallies[column] : NULL;
    if (own && seq_derived_pays(&own->slot, lookups, own->price)) review(rows, column, own);
}

/* ---- Queries ---- */

static bool find_value(const tally *counts, int64_t value, uint64_t *index) {
    *index = seq_distance(counts->least, value);
    if (!counts->values) return *index < counts->value_count;
    *index = first_not_below(counts->values, counts->value_count, sizeof value, value);
    return counts->values[*index] == value;
}

tally_row tally_find(table *rows, size_t column, const cell *value) {
    const tally *counts = rows->tallies ? seq_derived_get(&rows->tallies[column].slot) : NULL;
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
