#include "rows/key_filter.h"

#include "rows/bounds.h"
#include "rows/column_reader.h"

enum {
    KEYS_PER_FILTER_WORD = 4,
    FILTER_BATCH = 4096,
    /* A lookup costs as much as hashing about so many rows. */
    KEY_LOOKUP_COST = 32
};

typedef struct key_filter {
    uint64_t *words;
    uint32_t count;
} key_filter;

static uint64_t *key_filter_word(const key_filter *bits, uint64_t hash) {
    return &bits->words[(hash >> 32) * bits->count >> 32];
}

static uint64_t key_filter_bits(uint64_t hash) {
    return (uint64_t)1 << (hash & 63) | (uint64_t)1 << (hash >> 6 & 63) |
           (uint64_t)1 << (hash >> 12 & 63) | (uint64_t)1 << (hash >> 18 & 63) |
           (uint64_t)1 << (hash >> 24 & 63);
}

/* ---- Building ---- */

typedef struct filter_source {
    segment *seg;
    const unique_key *key;
} filter_source;

/* The hash of entry `id` of a column's dictionary. Words are read in order, and not expanded. */
static uint64_t entry_hash(segment *seg, size_t column, uint32_t id) {
    cell_type type = seg->columns[column].entry.type;
    seq_vocabulary *words = type_has_bytes(type) ? segment_vocabulary(seg, column) : NULL;
    cell value =
        words ? word_cell(type, seq_vocabulary_get(words, id)) : segment_cell(seg, column, id);
    if (words) core_ok(seg->conn, seq_pages_status(&words->container->pages), NULL);
    return key_cell_hash(seg->conn, &value);
}

/* Takes one more column into the hash of each row. A row with NULL gets some hash or other. */
static void hash_column(segment *seg, size_t column, uint64_t *hashes) {
    connection *conn = seg->conn;
    uint32_t entries =
        seg->columns[column].entry.type == CELL_INTEGER ? 0 : segment_entries(seg, column);
    uint64_t *of_entry = allocate(conn, entries, sizeof *of_entry);
    for (uint32_t id = 0; id < entries && connection_work(conn, 1); id++)
        of_entry[id] = entry_hash(seg, column, id);
    column_reader reader = {.reads_all = true};
    for (uint32_t first = 0; first < seg->rows && connection_work(conn, FILTER_BATCH);
         first += FILTER_BATCH) {
        uint32_t count = SEQ_MIN(seg->rows - first, FILTER_BATCH);
        const int64_t *raws =
            column_read(&reader, seg, column, (selection){NULL, count, {first, first + count}});
        for (uint32_t i = 0; raws && i < count; i++) {
            cell number = integer_cell(raws[i]);
            hashes[first + i] = key_hash_step(
                hashes[first + i],
                (uint64_t)raws[i] < entries ? of_entry[raws[i]] : key_cell_hash(conn, &number));
        }
    }
    column_reader_free(&reader);
    sqlite3_free(of_entry);
}

/* A key of one column with a dictionary needs no rows: each entry is some row's. */
static void enter_dictionary(key_filter *bits, segment *seg, size_t column) {
    uint32_t entries = segment_entries(seg, column);
    for (uint32_t id = 0; id < entries && connection_work(seg->conn, 1); id++) {
        uint64_t hash = key_hash_step(0, entry_hash(seg, column, id));
        *key_filter_word(bits, hash) |= key_filter_bits(hash);
    }
}

static void enter_rows(key_filter *bits, segment *seg, const unique_key *key) {
    uint64_t *hashes = allocate_zeroed(seg->conn, seg->rows, sizeof *hashes);
    if (!hashes) return;
    for (size_t i = 0; i < key->count; i++) hash_column(seg, key->columns[i], hashes);
    for (uint32_t row = 0; row < seg->rows; row++)
        *key_filter_word(bits, hashes[row]) |= key_filter_bits(hashes[row]);
    sqlite3_free(hashes);
}

static bool fill_key_filter(seq_derived *slot, void *built, void *source) {
    segment *seg = ((filter_source *)source)->seg;
    const unique_key *key = ((filter_source *)source)->key;
    key_filter *bits = built;
    bits->count = seg->rows / KEYS_PER_FILTER_WORD + 1;
    if (!seq_derived_resize(slot, (uint64_t)bits->count * sizeof *bits->words)) return false;
    bits->words = allocate_zeroed(seg->conn, bits->count, sizeof *bits->words);
    if (!bits->words) return false;
    seq_derived_pin(slot);
    if (key->count == 1 && seg->columns[key->columns[0]].entry.type != CELL_INTEGER)
        enter_dictionary(bits, seg, key->columns[0]);
    else
        enter_rows(bits, seg, key);
    seq_derived_unpin(slot);
    return !failed(seg->conn);
}

static void clear_key_filter(const seq_env *env, void *built) {
    (void)env;
    sqlite3_free(((key_filter *)built)->words);
}

/* ---- Lookups ---- */

/* Key number n has the slot of column n. Any keys beyond the columns go without. */
static seq_derived *filter_slot(segment *seg, const sought_key *sought) {
    return sought->number < seg->column_count
               ? &seg->columns[sought->number].derived[DERIVED_KEY_FILTER]
               : NULL;
}

void key_filter_prefetch(segment *seg, const sought_key *sought) {
    const seq_derived *slot = filter_slot(seg, sought);
    if (slot && slot->table) SEQ_PREFETCH(key_filter_word(slot->table, sought->hash));
}

static bool extents_hold_key(const segment *seg, const sought_key *sought) {
    for (size_t i = 0; i < sought->key->count; i++)
        if (!segment_may_have(seg, sought->key->columns[i],
                              &sought->cells[sought->key->columns[i]]))
            return false;
    return true;
}

bool segment_may_have_key(segment *seg, const sought_key *sought) {
    static const seq_recipe recipe = {sizeof(key_filter), fill_key_filter, clear_key_filter,
                                      .needed = false};
    seq_derived *slot = filter_slot(seg, sought);
    if (!(slot && slot->table) && !extents_hold_key(seg, sought)) return false;
    const key_filter *bits =
        slot ? derived_table(seg->conn, slot, &recipe, &(filter_source){seg, sought->key},
                             KEY_LOOKUP_COST, seg->rows)
             : NULL;
    uint64_t wanted = key_filter_bits(sought->hash);
    return !bits || (*key_filter_word(bits, sought->hash) & wanted) == wanted;
}
