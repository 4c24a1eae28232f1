#include "rows/pair_index.h"

#include "rows/column_reader.h"

enum {
    READ_AT_ONCE = 1 << 15,
    INDEXED_PER_READ = 8 /* rows that are indexed in the time of reading a scattered one */
};

typedef struct pair_job {
    segment *seg;
    size_t group, key;
} pair_job;

/* A column's symbol at each position, and a count of the rows before each symbol's. */
typedef struct symbol_list {
    uint32_t *symbols, *starts;
    uint32_t distinct;
} symbol_list;

static bool read_symbols(segment *seg, size_t column, symbol_list *list) {
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (!sequence) return false;
    list->distinct = sequence->distinct;
    list->symbols = allocate(seg->conn, seg->rows, sizeof *list->symbols);
    list->starts = allocate_zeroed(seg->conn, (uint64_t)list->distinct + 2, sizeof *list->starts);
    column_reader reader = {.reads_all = true};
    for (uint32_t first = 0, count; first < seg->rows && !failed(seg->conn); first += count) {
        count = SEQ_MIN(seg->rows - first, READ_AT_ONCE);
        const int64_t *raws =
            column_read(&reader, seg, column, (selection){NULL, count, {first, first + count}});
        if (!raws || !connection_work(seg->conn, count)) break;
        for (uint32_t i = 0; i < count; i++)
            list->symbols[first + i] = symbol_of_raw(sequence, raws[i]);
    }
    column_reader_free(&reader);
    return segment_settle(seg, sequence);
}

/* Counts the rows that have a key, so that `starts[symbol + 1]` is where a symbol's first goes.
 * Once all have been put there, `starts[symbol]` is. Returns how many there are. */
static uint32_t count_places(symbol_list *list, const symbol_list *keys, seq_stretch null,
                             uint32_t rows) {
    for (uint32_t position = 0; position < rows; position++)
        list->starts[list->symbols[position] + 2] +=
            keys->symbols[position] - null.first >= seq_stretch_size(null);
    for (uint32_t symbol = 0; symbol < list->distinct; symbol++)
        list->starts[symbol + 2] += list->starts[symbol + 1];
    return list->starts[list->distinct + 1];
}

/* Two counting sorts: by the key, and then by the group. */
static void sort_pairs(const pair_job *job, pair_index *index, symbol_list *keys,
                       symbol_list *groups) {
    segment *seg = job->seg;
    seq_stretch null = segment_null_symbol(seg, job->key);
    uint32_t count = count_places(keys, keys, null, seg->rows);
    pair_row *by_key = index->rows = allocate(seg->conn, SEQ_MAX(count, 1), sizeof *by_key);
    if (!by_key) return;
    for (uint32_t position = 0; position < seg->rows && connection_work(seg->conn, 1); position++) {
        uint32_t symbol = keys->symbols[position];
        if (symbol - null.first >= seq_stretch_size(null))
            by_key[keys->starts[symbol + 1]++] = (pair_row){symbol, position};
    }
    if (job->group == job->key) {
        index->starts = allocate_zeroed(seg->conn, 2, sizeof *index->starts);
        if (index->starts) index->starts[1] = count;
        return;
    }
    if (failed(seg->conn) || !read_symbols(seg, job->group, groups)) return;
    count_places(groups, keys, null, seg->rows);
    sqlite3_free(keys->symbols);
    keys->symbols = NULL;
    index->rows = allocate(seg->conn, SEQ_MAX(count, 1), sizeof *by_key);
    for (uint32_t i = 0; i < count && connection_work(seg->conn, 1); i++)
        index->rows[groups->starts[groups->symbols[by_key[i].position] + 1]++] = by_key[i];
    sqlite3_free(by_key);
    index->starts = groups->starts;
    groups->starts = NULL;
}

static bool fill_pairs(seq_derived *slot, void *made, void *source) {
    const pair_job *job = source;
    segment *seg = job->seg;
    pair_index *index = made;
    *index = (pair_index){.group = job->group, .key = job->key, .slot = slot};
    uint64_t group_count = job->group == job->key ? 1 : seg->columns[job->group].entry.distinct;
    if (!seq_derived_resize(slot, (uint64_t)seg->rows * sizeof *index->rows +
                                      group_count * sizeof *index->starts))
        return false;
    symbol_list keys = {0};
    symbol_list groups = {0};
    if (read_symbols(seg, job->key, &keys)) sort_pairs(job, index, &keys, &groups);
    sqlite3_free(keys.symbols);
    sqlite3_free(keys.starts);
    sqlite3_free(groups.symbols);
    sqlite3_free(groups.starts);
    return !failed(seg->conn);
}

static void clear_pairs(const seq_env *env, void *made) {
    (void)env;
    sqlite3_free(((pair_index *)made)->starts);
    sqlite3_free(((pair_index *)made)->rows);
}

/* It stands in the slot of its group's column, or if only the key's is free, in that. */
const pair_index *pair_index_of(segment *seg, size_t group, size_t key, uint64_t work) {
    static const seq_recipe recipe = {sizeof(pair_index), fill_pairs, clear_pairs, .needed = false};
    seq_derived *slots[] = {&seg->columns[group].derived[DERIVED_PAIRS],
                            &seg->columns[key].derived[DERIVED_PAIRS]};
    for (size_t i = 0; i < SEQ_COUNT_OF(slots); i++) {
        const pair_index *held = slots[i]->table;
        if (held && held->group == group && held->key == key) return seq_derived_get(slots[i]);
    }
    seq_derived *slot = slots[slots[0]->table && !slots[1]->table];
    if (!seq_derived_pays(slot, work, 1 + seg->rows / INDEXED_PER_READ)) return NULL;
    return derive(seg->conn, slot, &recipe, &(pair_job){seg, group, key});
}

static uint32_t first_from(const pair_row *rows, seq_stretch within, uint32_t symbol) {
    while (within.first < within.end) {
        uint32_t middle = within.first + seq_stretch_size(within) / 2;
        if (rows[middle].symbol < symbol)
            within.first = middle + 1;
        else
            within.end = middle;
    }
    return within.first;
}

seq_stretch pair_index_find(const pair_index *index, uint32_t group, seq_stretch symbols) {
    seq_stretch found = {index->starts[group], index->starts[group + 1]};
    if (symbols.first > 0) found.first = first_from(index->rows, found, symbols.first);
    if (found.first < found.end && index->rows[found.end - 1].symbol >= symbols.end)
        found.end = first_from(index->rows, found, symbols.end);
    return found;
}
