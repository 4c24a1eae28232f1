#include "search/doc_terms.h"

#include "search/prefix.h"
#include "sequence/classes.h"

enum {
    /* A term is frequent if it fills 1 in this many rows, or occurs once for this many runs: its
     * bits then take at most 4 bytes for each occurrence. */
    ROWS_PER_OCCURRENCE = 4096,
    RUNS_PER_OCCURRENCE = 32,
    MIN_FREQUENT = 16,
    /* Lookups that are made all together are about this many times as cheap. */
    BULK_GAIN = 4,
    DECODED_PER_LOOKUP = 8,
    FEW_TO_LIST = 4,     /* beside two ranks */
    LISTED_PER_RANK = 8, /* from an expansion */
    BATCH = 2048,
    COUNTING_WORK = 8,  /* of two ranks, as sequence/expansions.h counts it */
    CLIMBING_WORK = 16, /* for each occurrence of a rare term */
    DECODED_AT_ONCE = 1 << 15
};

static void set_bit(uint64_t *bits, uint32_t at) {
    bits[at / 64] |= (uint64_t)1 << at % 64;
}

/* ---- Derived tables. Each is one array. ---- */

typedef struct array_table {
    void *items;
} array_table;

typedef struct table_source {
    const indexed_text *text;
    const seq_symbol *symbol;
} table_source;

static void clear_array(const seq_env *env, void *built) {
    seq_free(env, ((array_table *)built)->items);
}

/* Zeroed. NULL if there is no room. */
static void *make_array(seq_derived *slot, array_table *built, uint64_t bytes) {
    if (seq_derived_resize(slot, bytes)) built->items = seq_allocate_zeroed(slot->env, bytes, 1);
    return built->items;
}

/* A table is named by its sequence's content and a symbol there, so it cannot go out of date. */
static seq_derived *slot_for(const indexed_text *text, seq_symbol symbol) {
    const uint64_t subject[] = {seq_header_checksum(text->sequence->container->front),
                                (uint64_t)symbol.count << 32 | symbol.class_index,
                                (uint64_t)symbol.code << 32 | symbol.start};
    return doc_index_slot(text->index, (seq_text){(const char *)subject, sizeof subject});
}

/* No symbol has these counts. */
#define CLASS_RUNS UINT32_MAX
#define CLASS_BITS (UINT32_MAX - 1)

static seq_derived *class_slot(const indexed_text *text, const seq_symbol *symbol, uint32_t kind) {
    if (!seq_class_queries_of(text->sequence)) return NULL;
    return slot_for(text, (seq_symbol){.count = kind, .class_index = symbol->class_index});
}

static uint64_t price_of(uint64_t lookups) {
    return SEQ_MAX((lookups + BULK_GAIN - 1) / BULK_GAIN, 1);
}

/* The array of a slot, which may be NULL; or NULL. Building it takes `lookups`. */
static void *array_in(seq_derived *slot, const seq_recipe *recipe, table_source source,
                      uint64_t work, uint64_t lookups) {
    const array_table *found =
        slot ? derived_table(source.text->seg->conn, slot, recipe, &source, work, price_of(lookups))
             : NULL;
    return found ? found->items : NULL;
}

/* ---- Classes ---- */

/* Where the runs start among a class's positions. */
typedef struct class_runs {
    unsigned shift;
    uint32_t samples;
    uint32_t
        starts[]; /* and the end; then the run at every 2^shift-th position, and the last run */
} class_runs;

/* Where runs start, and the queries that count positions in the same way. */
typedef struct run_starts {
    const uint32_t *starts;
    const class_runs *class; /* NULL for the positions of the segment */
    seq_symbol_query *rank, *select;
    seq_derived *pinned; /* the class's slot, until starts_release() */
} run_starts;

static bool fill_class_runs(seq_derived *slot, void *built, void *source) {
    const table_source *from = source;
    const indexed_text *text = from->text;
    uint32_t count = text->index->count;
    class_runs *class =
        make_array(slot, built, sizeof *class + ((uint64_t)count + 2) * 2 * sizeof(uint32_t));
    if (!class) return false;
    uint32_t *starts = class->starts;
    memcpy(starts, text->index->starts, ((size_t)count + 1) * sizeof *starts);
    for (uint32_t at = 0; at <= count && connection_work(text->seg->conn, BATCH); at += BATCH)
        seq_class_queries_of(text->sequence)
            ->rank_class(text->sequence, from->symbol, starts + at, SEQ_MIN(count + 1 - at, BATCH));
    class->shift = SEQ_MIN(seq_bit_width(starts[count] / count), 31);
    class->samples = SEQ_MIN((starts[count] >> class->shift) + 1, count + 1);
    uint32_t *run_at = starts + count + 1;
    for (uint32_t sample = 0, run = 0; sample <= class->samples; run_at[sample++] = run)
        while (run + 1 < count && starts[run + 1] <= (uint64_t)sample << class->shift) run++;
    return segment_settle(text->seg, text->sequence);
}

/* Many runs may be empty there, so it bisects those between two samples. */
static uint32_t class_run(const class_runs *class, uint32_t runs, uint32_t position) {
    const uint32_t *run_at =
        class->starts + runs + 1 + SEQ_MIN(position >> class->shift, class->samples - 1);
    uint32_t run = run_at[0];
    for (uint32_t count = run_at[1] - run + 1; count > 1; count -= count / 2)
        run += class->starts[run + count / 2] <= position ? count / 2 : 0;
    return run;
}

static run_starts starts_for(const indexed_text *text, const seq_symbol *symbol, uint64_t work) {
    static const seq_recipe recipe = {sizeof(array_table), fill_class_runs, clear_array,
                                      .needed = false};
    seq_derived *slot = class_slot(text, symbol, CLASS_RUNS);
    const class_runs *class =
        array_in(slot, &recipe, (table_source){text, symbol}, work, text->index->count);
    if (!class)
        return (run_starts){.starts = text->index->starts,
                            .rank = seq_sequence_rank_many,
                            .select = seq_sequence_select_many};
    const seq_class_queries *classes = seq_class_queries_of(text->sequence);
    seq_derived_pin(slot);
    return (run_starts){class->starts, class, classes->rank_in_class, classes->select_in_class,
                        slot};
}

static void starts_release(const run_starts *way) {
    if (way->pinned) seq_derived_unpin(way->pinned);
}

/* ---- Marking and counting ---- */

static void mark_positions(const indexed_text *text, const run_starts *way, seq_stretch runs,
                           const uint32_t *positions, size_t count, uint32_t base, uint64_t *bits) {
    const doc_index *index = text->index;
    for (size_t i = 0; i < count; i++) {
        uint32_t run =
            way->class ? class_run(way->class, index->count, positions[i])
                       : doc_index_run(index, SEQ_MIN(positions[i], text->seg->rows - 1));
        if (run - runs.first < seq_stretch_size(runs)) set_bit(bits, run - base);
    }
}

static void mark_by_ranking(const indexed_text *text, const seq_symbol *symbol,
                            const run_starts *way, seq_stretch runs, uint32_t base,
                            uint64_t *bits) {
    for (uint32_t first = runs.first; first < runs.end && connection_work(text->seg->conn, BATCH);
         first += BATCH) {
        uint32_t ranks[BATCH + 1];
        uint32_t count = SEQ_MIN(runs.end - first, BATCH);
        memcpy(ranks, way->starts + first, (count + 1) * sizeof *ranks);
        way->rank(text->sequence, symbol, ranks, count + 1);
        for (uint32_t i = 0, at = first - base; i < count; i++, at++)
            bits[at / 64] |= (uint64_t)(ranks[i + 1] != ranks[i]) << at % 64;
    }
}

/* Marks those of `runs` that hold a list's positions. */
static void mark_expanded(const indexed_text *text, seq_occurrences list, seq_stretch runs,
                          uint32_t base, uint64_t *bits) {
    const doc_index index = *text->index;
    for (uint32_t i = 0; i < list.count; i++) {
        uint32_t run = doc_index_run(&index, seq_occurrence(&list, i));
        if (run - runs.first < seq_stretch_size(runs)) set_bit(bits, run - base);
    }
    connection_work(text->seg->conn, list.count);
}

void runs_mark(const indexed_text *text, const seq_symbol *symbol, seq_stretch runs, uint32_t base,
               uint64_t *bits) {
    uint32_t size = seq_stretch_size(runs);
    uint64_t expected = (uint64_t)symbol->count * size / text->index->count;
    seq_occurrences list;
    if (seq_occurrences_of(text->sequence, symbol,
                           seq_selecting_work(text->sequence, symbol, SEQ_MIN(expected, size)),
                           &list) &&
        expected <= (uint64_t)size * LISTED_PER_RANK) {
        seq_stretch positions = {text->index->starts[runs.first], text->index->starts[runs.end]};
        mark_expanded(text, seq_occurrences_within(&list, positions), runs, base, bits);
        return;
    }
    run_starts way = starts_for(text, symbol, SEQ_MIN(expected, size));
    uint32_t ends[2] = {0, symbol->count};
    if (symbol->count - expected > FEW_TO_LIST) {
        ends[0] = way.starts[runs.first];
        ends[1] = way.starts[runs.end];
        way.rank(text->sequence, symbol, ends, 2);
    }
    uint32_t next = ends[0];
    uint32_t end = SEQ_MIN(ends[1], symbol->count);
    if (next < end && end - next > size) {
        mark_by_ranking(text, symbol, &way, runs, base, bits);
        next = end;
    }
    while (next < end && connection_work(text->seg->conn, SEQ_MIN(end - next, BATCH))) {
        uint32_t items[BATCH];
        uint32_t count = SEQ_MIN(end - next, BATCH);
        for (uint32_t i = 0; i < count; i++) items[i] = next++;
        way.select(text->sequence, symbol, items, count);
        mark_positions(text, &way, runs, items, count, base, bits);
    }
    starts_release(&way);
    segment_settle(text->seg, text->sequence);
}

void runs_count(const indexed_text *text, const seq_symbol *symbol, uint32_t base,
                const uint32_t *numbers, size_t count, uint64_t *counts) {
    seq_occurrences list;
    if (symbol->count < text->index->count &&
        seq_occurrences_of(text->sequence, symbol, SEQ_SINGLE_WORK + count * COUNTING_WORK,
                           &list)) {
        const uint32_t *starts = text->index->starts + base;
        for (uint32_t i = 0, end = 0; i < count; i++) {
            uint32_t first = seq_occurrences_before(&list, end, starts[numbers[i]]);
            end = seq_occurrences_before(&list, first, starts[numbers[i] + 1]);
            counts[i] = end - first;
        }
        connection_work(text->seg->conn, count);
        return;
    }
    run_starts way = starts_for(text, symbol, count);
    uint32_t edges[2 * MOST_COUNTED_RUNS];
    for (size_t i = 0; i < count; i++) {
        edges[2 * i] = way.starts[base + numbers[i]];
        edges[2 * i + 1] = way.starts[base + numbers[i] + 1];
    }
    way.rank(text->sequence, symbol, edges, 2 * count);
    starts_release(&way);
    for (size_t i = 0; i < count; i++) counts[i] = edges[2 * i + 1] - edges[2 * i];
    connection_work(text->seg->conn, count);
    segment_settle(text->seg, text->sequence);
}

/* ---- Frequent terms ---- */

static size_t words_of(const indexed_text *text) {
    return text->index->count / 64 + 1;
}

/* Each code's word for 64 runs is gathered in `column`, which stays in the processor's cache. */
static void mark_class(const indexed_text *text, const seq_symbol *symbol, const uint32_t *starts,
                       seq_class_summary class, uint64_t *bits) {
    connection *conn = text->seg->conn;
    uint64_t *column = allocate_zeroed(
        conn, 1, class.symbols * sizeof *column + DECODED_AT_ONCE * sizeof(uint32_t));
    if (!column) return;
    uint32_t *codes = (uint32_t *)(column + class.symbols);
    seq_stretch decoded = {0};
    for (uint32_t run = 0, at = 0; run < text->index->count && !failed(conn); run++) {
        uint64_t bit = (uint64_t)1 << run % 64;
        for (uint32_t end = SEQ_MIN(starts[run + 1], class.length); at < end;) {
            if (at == decoded.end) {
                decoded = (seq_stretch){at, at + SEQ_MIN(class.length - at, DECODED_AT_ONCE)};
                seq_class_queries_of(text->sequence)
                    ->decode_class(text->sequence, symbol->class_index, at,
                                   seq_stretch_size(decoded), codes);
                if (!segment_settle(text->seg, text->sequence) ||
                    !connection_work(conn, DECODED_AT_ONCE))
                    break;
            }
            for (uint32_t stop = SEQ_MIN(end, decoded.end); at < stop; at++)
                column[SEQ_MIN(codes[at - decoded.first], class.symbols - 1)] |= bit;
        }
        if (run % 64 != 63 && run + 1 < text->index->count) continue;
        for (size_t code = 0; code < class.symbols; code++) {
            bits[code * words_of(text) + run / 64] = column[code];
            column[code] = 0;
        }
    }
    sqlite3_free(column);
}

static bool fill_class_bits(seq_derived *slot, void *built, void *source) {
    const table_source *from = source;
    const indexed_text *text = from->text;
    seq_class_summary class;
    if (!seq_describe_class(text->sequence, from->symbol->class_index, &class)) return false;
    run_starts way = starts_for(text, from->symbol, text->index->count);
    uint64_t *bits =
        way.class ? make_array(slot, built,
                               (uint64_t) class.symbols * words_of(text) * sizeof *bits)
                  : NULL;
    if (bits) mark_class(text, from->symbol, way.starts, class, bits);
    starts_release(&way);
    return bits && !failed(text->seg->conn);
}

/* Decoding a class of frequent terms gives the bits of all of them for the price of a few. */
static const uint64_t *bits_in_class(const indexed_text *text, const seq_symbol *symbol,
                                     uint64_t work) {
    const seq_class_queries *classes = seq_class_queries_of(text->sequence);
    seq_class_summary class;
    if (!classes || !seq_describe_class(text->sequence, symbol->class_index, &class) ||
        symbol->code >= class.symbols ||
        (uint64_t) class.symbols * text->index->count >
            (uint64_t) class.length * RUNS_PER_OCCURRENCE)
        return NULL;
    static const seq_recipe recipe = {sizeof(array_table), fill_class_bits, clear_array,
                                      .needed = false};
    const uint64_t *all =
        array_in(class_slot(text, symbol, CLASS_BITS), &recipe, (table_source){text, symbol}, work,
                 class.length / DECODED_PER_LOOKUP);
    return all ? all + symbol->code * words_of(text) : NULL;
}

static uint32_t least_frequent(const indexed_text *text) {
    return SEQ_MAX(
        SEQ_MIN(text->seg->rows / ROWS_PER_OCCURRENCE, text->index->count / RUNS_PER_OCCURRENCE),
        MIN_FREQUENT);
}

static bool fill_symbol_bits(seq_derived *slot, void *built, void *source) {
    const table_source *from = source;
    const indexed_text *text = from->text;
    uint64_t *bits = make_array(slot, built, words_of(text) * sizeof *bits);
    if (bits) runs_mark(text, from->symbol, (seq_stretch){0, text->index->count}, 0, bits);
    return bits && !failed(text->seg->conn);
}

static const uint64_t *bits_of_symbol(const indexed_text *text, const seq_symbol *symbol,
                                      uint64_t work) {
    static const seq_recipe recipe = {sizeof(array_table), fill_symbol_bits, clear_array,
                                      .needed = false};
    const uint64_t *shared = bits_in_class(text, symbol, work);
    if (shared || symbol->count < least_frequent(text)) return shared;
    return array_in(slot_for(text, *symbol), &recipe, (table_source){text, symbol}, work,
                    SEQ_MIN(symbol->count, text->index->count));
}

/* ---- Prefixes ---- */

static void mark_frequent(const indexed_text *text, const seq_symbol *symbol, uint64_t *bits) {
    if (symbol->count == 0) return;
    const uint64_t *own = bits_of_symbol(text, symbol, symbol->count);
    for (size_t word = 0; own && word < words_of(text); word++) bits[word] |= own[word];
    if (!own) runs_mark(text, symbol, (seq_stretch){0, text->index->count}, 0, bits);
}

/* The codes of a class of rare terms, all together. */
static void mark_rare(const indexed_text *text, unsigned class_index, seq_stretch codes,
                      uint64_t *bits) {
    const seq_sequence *sequence = text->sequence;
    const seq_class_queries *classes = seq_class_queries_of(sequence);
    seq_symbol first = classes->find_code(sequence, class_index, codes.first);
    seq_symbol last = seq_stretch_size(codes) > 1
                          ? classes->find_code(sequence, class_index, codes.end - 1)
                          : first;
    uint32_t next = first.start;
    uint32_t end = SEQ_MAX(next, last.start + last.count);
    seq_by_value_missed(sequence, first.count, (uint64_t)(end - next) * CLIMBING_WORK);
    run_starts way = starts_for(text, &first, end - next);
    while (next < end && segment_settle(text->seg, sequence) &&
           connection_work(text->seg->conn, SEQ_MIN(end - next, SEQ_MOST_CLIMBING))) {
        uint32_t items[SEQ_MOST_CLIMBING];
        uint32_t count = SEQ_MIN(end - next, SEQ_MOST_CLIMBING);
        for (uint32_t i = 0; i < count; i++) items[i] = next++;
        classes->climb_class(sequence, class_index, way.class != NULL, items, count);
        mark_positions(text, &way, (seq_stretch){0, text->index->count}, items, count, 0, bits);
    }
    starts_release(&way);
}

static void mark_symbols(const indexed_text *text, seq_stretch symbols, uint64_t *bits) {
    const seq_sequence *sequence = text->sequence;
    const seq_class_queries *classes = seq_class_queries_of(sequence);
    seq_class_summary class;
    for (unsigned index = 0; seq_describe_class(sequence, index, &class); index++) {
        seq_stretch codes = classes->class_codes(sequence, index, symbols);
        if (codes.first == codes.end) continue;
        if (class.length / class.symbols < least_frequent(text)) {
            mark_rare(text, index, codes, bits);
            continue;
        }
        for (; codes.first < codes.end && connection_work(text->seg->conn, 1); codes.first++) {
            seq_symbol symbol = classes->find_code(sequence, index, codes.first);
            mark_frequent(text, &symbol, bits);
        }
    }
}

/* Halves the stretch until it is rare words alone, or one frequent word. False unless all of them
 * are expanded. */
static bool mark_expanded_symbols(const indexed_text *text, seq_stretch symbols, uint64_t *bits) {
    const seq_sequence *sequence = text->sequence;
    seq_occurrences list;
    if (!seq_occurrences_among(sequence, symbols, SEQ_SINGLE_WORK, &list)) return false;
    if (list.count < least_frequent(text) + seq_stretch_size(symbols)) {
        mark_expanded(text, list, (seq_stretch){0, text->index->count}, 0, bits);
    } else if (seq_stretch_size(symbols) == 1) {
        seq_symbol symbol =
            seq_sequence_find(sequence, seq_intset_get(sequence->dictionary, symbols.first));
        mark_frequent(text, &symbol, bits);
    } else {
        uint32_t middle = symbols.first + seq_stretch_size(symbols) / 2;
        return mark_expanded_symbols(text, (seq_stretch){symbols.first, middle}, bits) &&
               mark_expanded_symbols(text, (seq_stretch){middle, symbols.end}, bits);
    }
    return true;
}

/* A scan also sees pending changes, but the bit of a run that has any is not used. */
static void mark_by_scanning(const indexed_text *text, prefix *pattern, uint64_t *bits) {
    rowid_list *listed = &pattern->listed;
    listed->count = 0;
    prefix_list(pattern, text->seg->rowids, listed);
    for (size_t i = 0; i < listed->count; i++) {
        uint32_t position;
        if (segment_find(text->seg, listed->items[i], &position))
            set_bit(bits, doc_index_run(text->index, position));
    }
}

static void mark_prefix(const indexed_text *text, prefix *pattern, uint64_t *bits) {
    if (!seq_class_queries_of(text->sequence)) {
        mark_by_scanning(text, pattern, bits);
        return;
    }
    seq_stretch stretches[MOST_PREFIX_STRETCHES];
    for (size_t i = prefix_symbols(pattern, text->seg, stretches); i-- > 0;)
        if (!mark_expanded_symbols(text, stretches[i], bits))
            mark_symbols(text, stretches[i], bits);
    segment_settle(text->seg, text->sequence);
}

/* They are kept only while the query is in this segment. */
static const uint64_t *bits_of_prefix(const indexed_text *text, prefix *pattern, uint64_t work,
                                      uint64_t price) {
    if (pattern->marked != text->seg) {
        sqlite3_free(pattern->runs);
        pattern->runs = NULL;
        pattern->spent = 0;
        pattern->marked = text->seg;
    }
    if (pattern->runs || (pattern->spent += work) < price_of(price)) return pattern->runs;
    pattern->runs = allocate_zeroed(text->seg->conn, words_of(text), sizeof *pattern->runs);
    if (pattern->runs) mark_prefix(text, pattern, pattern->runs);
    return pattern->runs;
}

const uint64_t *runs_holding(const indexed_text *text, const term *word, uint64_t work) {
    const seq_symbol *symbol = &word->symbols[text->segment_index];
    if (!word->prefix) return bits_of_symbol(text, symbol, work);
    /* A scan of a run costs many lookups. */
    return bits_of_prefix(text, word->prefix, work * 16,
                          SEQ_MIN(symbol->count, text->index->count));
}
