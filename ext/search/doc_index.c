#include "search/doc_index.h"

#include "io/env.h"
#include "io/hash.h"
#include "seq/sorted.h"

enum {
    /* A term is frequent if it fills 1 in this many rows, or occurs once for this many runs: its
     * set then takes at most 4 bytes for each occurrence. */
    ROWS_PER_OCCURRENCE = 4096,
    RUNS_PER_OCCURRENCE = 32,
    MIN_FREQUENT = 16,
    BATCH = 2048
};

/* A term is named by its sequence's content and its place there, so a set cannot go out of date. */
typedef struct set_key {
    uint64_t checksum;
    seq_symbol symbol;
} set_key;

typedef struct doc_set {
    set_key key; /* a free slot has a count of 0 */
    uint64_t spent;
    uint64_t *bits;
} doc_set;

static void clear_documents(const seq_env *env, void *built) {
    doc_index *index = built;
    for (size_t at = 0; at < index->set_slots; at++) seq_free(env, index->sets[at].bits);
    seq_free(env, index->sets);
    seq_free(env, index->values);
}

/* Zeroed memory that counts against the cache. NULL, and no failure, if there is no room. */
static void *reserve(doc_index *index, uint64_t bytes) {
    if (!seq_derived_resize(index->slot, index->bytes + bytes)) return NULL;
    index->bytes += bytes;
    return seq_allocate_zeroed(index->slot->env, bytes, 1);
}

/* ---- Runs ---- */

/* False unless the starts ascend from 0 to the length, which lookups rely on. */
static bool fill_starts(const seq_runs *runs, uint32_t *starts) {
    uint32_t count = runs->starts.count;
    int64_t previous = -1;
    for (uint32_t first = 0; first < count; first += BATCH) {
        int64_t decoded[BATCH];
        uint32_t batch = SEQ_MIN(count - first, BATCH);
        seq_intset_decode(&runs->starts, first, batch, decoded);
        for (uint32_t i = 0; i < batch; i++) {
            if (decoded[i] <= previous) return false;
            previous = decoded[i];
            starts[first + i] = (uint32_t)previous;
        }
    }
    return starts[0] == 0 && previous == seq_runs_length(runs);
}

typedef struct runs_source {
    segment *seg;
    size_t column;
} runs_source;

static bool fill_documents(seq_derived *slot, void *built, void *source) {
    const runs_source *from = source;
    segment *seg = from->seg;
    const seq_sequence *sequence = segment_sequence(seg, from->column);
    doc_index *index = built;
    const seq_runs *runs = seq_sorted_runs(sequence);
    uint32_t count = runs->values.count;
    if (count == 0) return false;
    index->slot = slot;
    index->shift = seq_bit_width(seg->rows / count / 2);
    uint64_t samples = (seg->rows >> index->shift) + 1;
    index->values = reserve(index, (uint64_t)count * sizeof(int64_t) +
                                       (count + 1 + samples) * sizeof(uint32_t));
    if (!index->values) return false;
    index->starts = (uint32_t *)(index->values + count);
    index->run_at = index->starts + count + 1;
    seq_intset_decode(&runs->values, 0, count, index->values);
    if (!fill_starts(runs, index->starts)) seq_pages_fail(&sequence->container->pages, SEQ_CORRUPT);
    if (!segment_settle(seg, sequence)) return false;
    for (uint32_t position = 0, run = 0; position < seg->rows; position += 1U << index->shift) {
        while (index->starts[run + 1] <= position) run++;
        index->run_at[position >> index->shift] = run;
    }
    index->count = count;
    return true;
}

doc_index *doc_index_of(segment *seg, size_t column, uint64_t work) {
    static const seq_recipe recipe = {sizeof(doc_index), fill_documents, clear_documents,
                                      .needed = false};
    segment_column *own = &seg->columns[column];
    return derived_table(seg->conn, &own->derived[DERIVED_DOCUMENTS], &recipe,
                         &(runs_source){seg, column}, work, own->entry.distinct);
}

/* ---- Sets ---- */

static doc_set *slot_of(doc_set *sets, size_t slots, const set_key *key) {
    size_t at = seq_hash(key, sizeof *key, 0) & (slots - 1);
    while (sets[at].key.symbol.count > 0 && memcmp(&sets[at].key, key, sizeof *key) != 0)
        at = (at + 1) & (slots - 1);
    return &sets[at];
}

static doc_set *find_set(doc_index *index, const set_key *key) {
    if (index->set_count == index->set_slots / 2) {
        size_t slots = index->set_slots ? 2 * index->set_slots : 16;
        doc_set *sets = reserve(index, slots * sizeof *sets);
        if (!sets) return NULL;
        for (size_t at = 0; at < index->set_slots; at++)
            if (index->sets[at].key.symbol.count > 0)
                *slot_of(sets, slots, &index->sets[at].key) = index->sets[at];
        sqlite3_free(index->sets);
        index->sets = sets;
        index->set_slots = slots;
    }
    doc_set *set = slot_of(index->sets, index->set_slots, key);
    index->set_count += set->key.symbol.count == 0;
    set->key = *key;
    return set;
}

static void mark_by_listing(connection *conn, const doc_index *index, const seq_sequence *sequence,
                            const seq_symbol *symbol, uint64_t *bits) {
    for (uint32_t next = 0; next < symbol->count && connection_work(conn, BATCH);) {
        uint32_t items[BATCH];
        uint32_t count = SEQ_MIN(symbol->count - next, BATCH);
        for (uint32_t i = 0; i < count; i++) items[i] = next++;
        sequence->layout->select_many(sequence, symbol, items, count);
        for (uint32_t i = 0; i < count; i++) {
            uint32_t run = doc_index_run(index, SEQ_MIN(items[i], sequence->length - 1));
            bits[run / 64] |= (uint64_t)1 << run % 64;
        }
    }
}

static void mark_by_ranking(connection *conn, const doc_index *index, const seq_sequence *sequence,
                            const seq_symbol *symbol, uint64_t *bits) {
    for (uint32_t first = 0; first < index->count && connection_work(conn, BATCH); first += BATCH) {
        uint32_t ranks[BATCH + 1];
        uint32_t count = SEQ_MIN(index->count - first, BATCH);
        memcpy(ranks, index->starts + first, (count + 1) * sizeof *ranks);
        sequence->layout->rank_many(sequence, symbol, ranks, count + 1);
        for (uint32_t i = 0; i < count; i++)
            bits[(first + i) / 64] |= (uint64_t)(ranks[i + 1] != ranks[i]) << i % 64;
    }
}

static uint64_t *build_set(doc_index *index, segment *text, const seq_sequence *sequence,
                           const seq_symbol *symbol) {
    uint64_t *bits = reserve(index, ((uint64_t)index->count / 64 + 1) * sizeof *bits);
    if (!bits) return NULL;
    (symbol->count > index->count ? mark_by_ranking : mark_by_listing)(text->conn, index, sequence,
                                                                       symbol, bits);
    if (segment_settle(text, sequence)) return bits;
    sqlite3_free(bits);
    return NULL;
}

static bool same_positions(const segment *a, const segment *b) {
    return a == b || (a->rowset_part.size + b->rowset_part.size == 0 &&
                      a->rowids.first == b->rowids.first && a->rows == b->rows);
}

const uint64_t *doc_index_set(doc_index *index, const segment *seg, const term *word,
                              uint64_t work) {
    size_t at = table_segment_for(word->rows, seg->rowids.first);
    if (at == word->rows->segment_count) return NULL;
    segment *text = word->rows->segments[at];
    const seq_symbol *symbol = &word->symbols[at];
    uint32_t frequent =
        SEQ_MIN(text->rows / ROWS_PER_OCCURRENCE, index->count / RUNS_PER_OCCURRENCE);
    if (!same_positions(seg, text) || symbol->count < SEQ_MAX(frequent, MIN_FREQUENT)) return NULL;
    const seq_sequence *sequence = segment_sequence(text, word->column);
    doc_set *set =
        find_set(index, &(set_key){seq_header_checksum(sequence->container->front), *symbol});
    if (!set || set->bits) return set ? set->bits : NULL;
    set->spent += work;
    if (set->spent < SEQ_MIN(symbol->count, index->count)) return NULL;
    set->spent = 0;
    return set->bits = build_set(index, text, sequence, symbol);
}
