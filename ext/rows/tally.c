#include "rows/tally.h"

#include "base/sort.h"
#include "rows/histogram.h"
#include "runtime/env.h"

enum {
    COUNT_BITS = 44,
    MAX_SEGMENTS = 1 << (64 - COUNT_BITS),
    ENTRIES_PER_LOOKUP = 8, /* tallying this many integers takes as long as one lookup */
    MIN_MISSES = 64,
    BLOCK = 64 /* values whose cache misses overlap */
};

typedef struct tally {
    size_t segments;
    size_t first_step; /* of a search among one value's entries */
    uint64_t *entries;
    uint32_t *starts; /* of each value's entries, and the end of the last's */
    int64_t *values;  /* ascending; NULL if they are consecutive from `least` */
    int64_t least;
    size_t value_count;
    wordlist words; /* of a column of text, where a value is a word's id */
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
    wordlist_free(&counts->words);
}

void tallies_limit(table *rows, size_t unchanged) {
    for (size_t column = 0; rows->tallies && column < rows->definition->column_count; column++) {
        tally_slot *own = &rows->tallies[column];
        tally *counts = own->slot.table;
        if (unchanged == 0)
            seq_derived_drop(&own->slot);
        else if (counts)
            counts->segments = SEQ_MIN(counts->segments, unchanged);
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

static bool add_word(builder *build, seq_text word, int64_t *id) {
    wordlist *words = &build->counts->words;
    uint64_t before = seq_word_table_memory(words);
    *id = wordlist_add(build->rows->conn, words, word);
    uint64_t grown = seq_word_table_memory(words) - before;
    return !failed(build->rows->conn) &&
           (grown == 0 || seq_derived_resize(build->slot, build->bytes += grown));
}

static bool add_entry(void *user, const cell *value, size_t segment_index, int64_t count) {
    builder *build = user;
    tally *counts = build->counts;
    if (build->entry_count == build->entry_capacity) return false; /* the log understated */
    int64_t key = value->integer;
    if (type_has_bytes(value->type) && !add_word(build, cell_text(value), &key)) return false;
    bool is_new = build->entry_count == 0 || build->last_value != key;
    if (is_new && !add_value(build, key)) return false;
    uint64_t through = (is_new ? 0 : counts->entries[build->entry_count - 1]) + (uint64_t)count;
    counts->entries[build->entry_count++] =
        (uint64_t)segment_index << COUNT_BITS | (through & seq_low_mask(COUNT_BITS));
    counts->starts[counts->value_count] = (uint32_t)build->entry_count;
    return true;
}

/* A new array gets huge pages, which one that has grown does not. */
static void *renew(const seq_env *env, void *array, size_t bytes) {
    void *fresh = array && bytes > SEQ_HUGE_PAGE ? seq_allocate(env, bytes, 1) : NULL;
    if (!fresh) return array;
    memcpy(fresh, array, bytes);
    seq_free(env, array);
    return fresh;
}

static bool fill_tally(seq_derived *slot, void *built, void *source) {
    builder *build = source;
    tally *counts = build->counts = built;
    build->slot = slot;
    counts->segments = build->rows->segment_count;
    for (counts->first_step = 1; 2 * counts->first_step <= counts->segments;)
        counts->first_step *= 2;
    counts->entries = resize(build, NULL, 0, build->entry_capacity * sizeof *counts->entries);
    if (!counts->entries || !histogram_by_segment(build->rows, build->column, add_entry, build))
        return false;
    counts->starts =
        renew(slot->env, counts->starts, (counts->value_count + 1) * sizeof *counts->starts);
    counts->values = renew(slot->env, counts->values, counts->value_count * sizeof *counts->values);
    return true;
}

static void review(table *rows, size_t column, tally_slot *own) {
    static const seq_recipe recipe = {sizeof(tally), fill_tally, clear_tally, .needed = false};
    uint64_t entries = 0;
    for (size_t i = 0; i < rows->segment_count; i++)
        entries += rows->segments[i]->columns[column].entry.distinct;
    bool is_integer = table_cell_type(rows, column) == CELL_INTEGER;
    own->price = MIN_MISSES + (is_integer ? entries / ENTRIES_PER_LOOKUP : entries);
    if (!seq_derived_pays(&own->slot, 0, own->price)) return;
    own->slot.spent = 0;
    const tally *counts = own->slot.table;
    if ((!counts || counts->segments < rows->segment_count) && rows->segment_count < MAX_SEGMENTS &&
        entries < UINT32_MAX / sizeof *counts->entries)
        derive(rows->conn, &own->slot, &recipe,
               &(builder){rows, column, .entry_capacity = (size_t)entries});
}

/* False if the table is too short to need any, or on failure. */
static bool has_tally_slots(table *rows) {
    if (rows->segment_count < 3 || failed(rows->conn)) return false;
    if (!rows->tallies)
        rows->tallies =
            allocate_zeroed(rows->conn, rows->definition->column_count, sizeof(tally_slot));
    return rows->tallies != NULL;
}

void tallies_borrow(table *rows, table *lender) {
    if (!has_tally_slots(lender) || !has_tally_slots(rows)) return;
    for (size_t column = 0; column < rows->definition->column_count; column++)
        seq_derived_borrow(&rows->tallies[column].slot, &lender->tallies[column].slot);
}

void tally_note_misses(table *rows, size_t column, size_t lookups) {
    tally_slot *own = lookups > 0 && has_tally_slots(rows) ? &rows->tallies[column] : NULL;
    if (own && seq_derived_pays(&own->slot, lookups, own->price)) review(rows, column, own);
}

/* ---- Queries ---- */

/* One value's entries: a segment's number, above the count through that segment. */
typedef struct tally_row {
    const uint64_t *entries;
    size_t count;
} tally_row;

static const tally *tally_of(table *rows, size_t column) {
    return rows->tallies ? seq_derived_get(&rows->tallies[column].slot) : NULL;
}

/* The value's number, or at least the count of values. */
static uint64_t number_of(const tally *counts, int64_t value) {
    if (!counts->values) return seq_distance(counts->least, value);
    size_t number = first_not_below(counts->values, counts->value_count, sizeof value, value);
    return counts->values[number] == value ? number : UINT64_MAX;
}

static tally_row row_at(const tally *counts, uint64_t number) {
    if (number >= counts->value_count) return (tally_row){counts->entries, 0};
    const uint32_t *start = &counts->starts[number];
    return (tally_row){counts->entries + start[0], start[1] - start[0]};
}

SEQ_INLINE tally_row row_of(const tally *counts, const cell *value) {
    uint32_t id;
    if (!type_has_bytes(value->type)) return row_at(counts, number_of(counts, value->integer));
    bool found = wordlist_find(&counts->words, cell_text(value), &id);
    return row_at(counts, found ? number_of(counts, id) : UINT64_MAX);
}

static void prefetch_row(tally_row row) {
    SEQ_PREFETCH(row.entries);
    SEQ_PREFETCH(row.entries + row.count);
}

/* How many entries are less than `limit` in the bits of `mask`. Every search takes as many steps,
 * so that no branch waits for the row. */
SEQ_INLINE size_t entries_below(const tally *counts, tally_row row, uint64_t mask, uint64_t limit) {
    size_t below = 0;
    for (size_t step = row.count > 0 ? counts->first_step : 0; step > 0; step /= 2) {
        size_t tried = SEQ_MIN(below + step, row.count);
        below += (tried - below) & -(size_t)((row.entries[tried - 1] & mask) < limit);
    }
    return below;
}

/* The count through the first `passed` entries. */
SEQ_INLINE uint64_t count_through(tally_row row, size_t passed) {
    if (row.count == 0) return 0;
    return row.entries[passed - (passed > 0)] & seq_low_mask(COUNT_BITS) & -(uint64_t)(passed > 0);
}

SEQ_INLINE uint64_t count_before(const tally *counts, tally_row row, size_t end) {
    uint64_t limit = (uint64_t)SEQ_MIN(end, counts->segments) << COUNT_BITS;
    return count_through(row, entries_below(counts, row, UINT64_MAX, limit));
}

SEQ_INLINE size_t seek(const tally *counts, tally_row row, uint64_t *skip) {
    size_t passed = entries_below(counts, row, seq_low_mask(COUNT_BITS), *skip + 1);
    size_t index = passed < row.count ? (size_t)(row.entries[passed] >> COUNT_BITS) : SIZE_MAX;
    bool is_covered = index < counts->segments;
    *skip -= is_covered ? count_through(row, passed) : count_before(counts, row, SIZE_MAX);
    return is_covered ? index : counts->segments;
}

void tally_prefetch(table *rows, size_t column, const cell *value) {
    const tally *counts = tally_of(rows, column);
    if (counts && !counts->values && value->type == CELL_INTEGER)
        prefetch_row(row_at(counts, number_of(counts, value->integer)));
}

uint64_t tally_count(table *rows, size_t column, const cell *value, size_t *first, size_t end) {
    const tally *counts = tally_of(rows, column);
    if (!counts || value->type == CELL_NULL || *first >= counts->segments) return 0;
    tally_row row = row_of(counts, value);
    uint64_t earlier = *first > 0 ? count_before(counts, row, *first) : 0;
    *first = SEQ_MIN(end, counts->segments);
    return count_before(counts, row, end) - earlier;
}

bool tally_seek(table *rows, size_t column, const cell *value, uint64_t *skip, size_t *index) {
    const tally *counts = tally_of(rows, column);
    *index = 0;
    if (!counts || value->type == CELL_NULL) return false;
    *index = seek(counts, row_of(counts, value), skip);
    return *index < counts->segments;
}

/* Finds the rows of up to BLOCK values, and starts to load them. */
static void find_rows(const tally *counts, const int64_t *values, size_t count, tally_row *found) {
    uint64_t numbers[BLOCK];
    for (size_t i = 0; i < count; i++) {
        numbers[i] = number_of(counts, values[i]);
        if (numbers[i] < counts->value_count) SEQ_PREFETCH(&counts->starts[numbers[i]]);
    }
    for (size_t i = 0; i < count; i++) prefetch_row(found[i] = row_at(counts, numbers[i]));
}

size_t tally_before_many(table *rows, size_t column, const int64_t *values, size_t count,
                         const uint32_t *ends, int64_t *before) {
    const tally *counts = tally_of(rows, column);
    if (!counts) memset(before, 0, count * sizeof *before);
    for (size_t done = 0; counts && done < count; done += BLOCK) {
        tally_row found[BLOCK];
        size_t size = SEQ_MIN(count - done, BLOCK);
        find_rows(counts, values + done, size, found);
        for (size_t i = 0; i < size; i++)
            before[done + i] = (int64_t)count_before(counts, found[i], ends[done + i]);
    }
    return counts ? counts->segments : 0;
}

size_t tally_seek_many(table *rows, size_t column, const int64_t *values, size_t count,
                       int64_t *skips, uint32_t *indexes) {
    const tally *counts = tally_of(rows, column);
    if (!counts) memset(indexes, 0, count * sizeof *indexes);
    for (size_t done = 0; counts && done < count; done += BLOCK) {
        tally_row found[BLOCK];
        size_t size = SEQ_MIN(count - done, BLOCK);
        find_rows(counts, values + done, size, found);
        for (size_t i = 0; i < size; i++)
            if (skips[done + i] >= 0)
                indexes[done + i] = (uint32_t)seek(counts, found[i], (uint64_t *)&skips[done + i]);
    }
    return counts ? counts->segments : 0;
}
