#include "scan/filter.h"

#include <stdlib.h>

#include "base/sort.h"
#include "bits/sort.h"
#include "sequence/batch.h"

enum {
    OWN_CURSOR = 8, /* occurrences in a window, from which a value is listed on its own */
    /* One value's rows are read off bitmaps, this many times as fast as by select. */
    BITMAP_GAIN = 8,
    /* Words that are tested in order in the time of a scattered one: */
    ORDER_GAIN = 8,
    COMPRESSED_ORDER_GAIN = 64,
    VERDICTS_PER_TEST = 16,
    /* The words are tested once the rows have cost this part of that; or sooner, in proportion, if
     * fewer rows than this have passed, since a LIMIT is then far off. */
    PATIENCE = 4,
    PATIENT_ROWS = 32,
    FEW_RUNS = 64,
    ROWS_PER_RUN = 64, /* that are tested by known verdicts in the time of counting a run */
    WORDS_AT_ONCE = 1024
};

void filter_free(filter *wanted) {
    sqlite3_free(wanted->runs);
    sqlite3_free(wanted->matches);
    sqlite3_free((void *)wanted->lists);
}

/* ---- Entering a segment ---- */

/* A run starts with its least raw value. */
static int compare_runs(const void *first, const void *second) {
    int64_t a = *(const int64_t *)first;
    int64_t b = *(const int64_t *)second;
    return (a > b) - (a < b);
}

static bool reserve_matches(connection *conn, filter *wanted, size_t count) {
    if (count <= wanted->match_capacity) return true;
    filter_match *matches =
        grow(conn, wanted->matches, &wanted->match_capacity, count, sizeof *matches);
    if (matches) wanted->matches = matches;
    return matches != NULL;
}

/* Adds those of up to SEQ_BATCH raw values that occur. */
static void add_matches(filter *wanted, const int64_t *raws, size_t count) {
    seq_symbol symbols[SEQ_BATCH];
    if (count == 1)
        symbols[0] = seq_sequence_find(wanted->sequence, raws[0]);
    else
        seq_batch_find(wanted->sequence, raws, count, symbols);
    for (size_t i = 0; i < count; i++) {
        wanted->matches[wanted->match_count] = (filter_match){.raw = raws[i], .symbol = symbols[i]};
        wanted->match_count += symbols[i].count > 0;
    }
}

static void extend_stretch(filter *wanted, seq_stretch more) {
    seq_stretch *all = &wanted->stretch;
    *all = all->first == all->end
               ? more
               : (seq_stretch){SEQ_MIN(all->first, more.first), SEQ_MAX(all->end, more.end)};
}

/* The rows of a sorted column before a symbol's. */
static uint32_t rows_before(const seq_sequence *sequence, uint32_t symbol) {
    if (symbol == 0) return 0;
    if (symbol >= sequence->distinct) return sequence->length;
    uint64_t start = (uint64_t)seq_intset_get(&seq_sorted_runs(sequence)->starts, symbol);
    return (uint32_t)SEQ_MIN(start, sequence->length);
}

static void find_values(filter *wanted, segment *seg) {
    const value_set *values = wanted->values;
    if (!reserve_matches(seg->conn, wanted, values->count)) return;
    for (size_t next = 0;
         next < values->count && connection_work(seg->conn, SEQ_MIN(values->count, SEQ_BATCH));) {
        int64_t raws[SEQ_BATCH];
        size_t count = 0;
        for (; next < values->count && count < SEQ_BATCH; next++) {
            const cell *value = &values->items[next].first.value;
            count += values_pass_test(values, value) &&
                     segment_raw(seg, wanted->column, value, &raws[count]);
        }
        add_matches(wanted, raws, count);
    }
    for (size_t i = 0; i < wanted->match_count; i++) {
        const filter_match *match = &wanted->matches[i];
        wanted->runs[wanted->run_count++] =
            (filter_run){.least = match->raw, .greatest = match->raw};
        wanted->occurrences += match->symbol.count;
    }
    wanted->symbols = (uint32_t)wanted->match_count;
    for (size_t i = 0; seq_sorted_runs(wanted->sequence) && i < wanted->match_count; i++) {
        const seq_symbol *symbol = &wanted->matches[i].symbol;
        uint32_t first = seq_sequence_select(wanted->sequence, symbol, 0);
        extend_stretch(wanted, (seq_stretch){first, first + symbol->count});
    }
}

static int64_t raw_of_symbol(const seq_sequence *sequence, uint32_t symbol) {
    const seq_intset *raws = sequence->dictionary;
    if (symbol == 0) return raws->least;
    return symbol + 1 == raws->count ? seq_advance(raws->least, raws->span)
                                     : seq_intset_get(raws, symbol);
}

static void add_run(filter *wanted, seq_stretch symbols) {
    const seq_sequence *sequence = wanted->sequence;
    uint32_t size = seq_stretch_size(symbols);
    if (size == 0) return;
    int64_t least = raw_of_symbol(sequence, symbols.first);
    wanted->runs[wanted->run_count++] =
        (filter_run){least, size > 1 ? raw_of_symbol(sequence, symbols.end - 1) : least, symbols};
    wanted->symbols += size;
    if (seq_sorted_runs(sequence)) {
        uint32_t end = rows_before(sequence, symbols.end);
        seq_stretch positions = {SEQ_MIN(rows_before(sequence, symbols.first), end), end};
        wanted->occurrences += seq_stretch_size(positions);
        extend_stretch(wanted, positions);
        return;
    }
    bool counts = seq_counts_quickly(sequence, symbols);
    wanted->is_counted &= counts;
    wanted->occurrences +=
        counts ? seq_count_symbols(sequence, symbols, (seq_stretch){0, sequence->length})
               : 1 + (uint64_t)size * sequence->length / sequence->distinct;
}

static void find_ranges(filter *wanted, segment *seg) {
    const value_set *values = wanted->values;
    seq_stretch null = segment_null_symbol(seg, wanted->column);
    if (values_hold_null(values)) add_run(wanted, null);
    for (size_t i = 0; i < values->count && connection_work(seg->conn, 1); i++) {
        seq_stretch symbols = segment_symbols(seg, wanted->column, &values->items[i]);
        if (null.first < null.end && null.first >= symbols.first && null.end <= symbols.end) {
            add_run(wanted, (seq_stretch){symbols.first, null.first});
            symbols.first = null.end;
            null = (seq_stretch){0};
        }
        add_run(wanted, symbols);
    }
}

static void clear_runs(filter *wanted) {
    wanted->run_count = wanted->match_count = 0;
    wanted->occurrences = wanted->symbols = 0;
    wanted->is_counted = true;
    wanted->stretch = (seq_stretch){0};
}

static void settle_runs(filter *wanted, segment *seg) {
    if (!segment_settle(seg, wanted->sequence)) wanted->occurrences = 0;
    wanted->is_whole = wanted->symbols == wanted->sequence->distinct;
}

void filter_enter(filter *wanted, segment *seg) {
    const value_set *values = wanted->values;
    clear_runs(wanted);
    wanted->pending = values->has_ranges ? (patterns *)values->test : NULL;
    wanted->tested = wanted->passed = wanted->has_tested_words = 0;
    wanted->is_whole = segment_holds_only(seg, wanted->column, values);
    if (wanted->is_whole) {
        wanted->occurrences = seg->rows;
        return;
    }
    wanted->sequence = segment_sequence(seg, wanted->column);
    /* NULL may take a run of its own, and part another in two. */
    size_t most = values->count + 2;
    filter_run *runs =
        most <= wanted->run_capacity
            ? wanted->runs
            : grow(seg->conn, wanted->runs, &wanted->run_capacity, most, sizeof *runs);
    if (runs) wanted->runs = runs;
    if (!wanted->sequence || !runs) return;
    wanted->by_value = !values->has_ranges;
    if (wanted->by_value)
        find_values(wanted, seg);
    else
        find_ranges(wanted, seg);
    settle_runs(wanted, seg);
    if (wanted->run_count > 1 && values_hold_null(values)) /* the rest are in order */
        qsort(runs, wanted->run_count, sizeof *runs, compare_runs);
}

bool filter_accepts_among(const filter *wanted, int64_t raw) {
    if (wanted->run_count == 0) return false;
    const filter_run *run =
        &wanted
             ->runs[first_not_below(&wanted->runs->greatest, wanted->run_count, sizeof *run, raw)];
    return run->least <= raw && raw <= run->greatest;
}

/* ---- Testing its words ---- */

/* Stretches of raw values. */
typedef struct run_list {
    filter_run *items;
    size_t count, capacity, most;
} run_list;

/* Past `most` runs it only counts them. */
static void add_passing(connection *conn, run_list *list, int64_t raw, bool follows) {
    list->count += !follows;
    if (list->count > list->most) return;
    filter_run *items = grow(conn, list->items, &list->capacity, list->count, sizeof *items);
    if (!items) return;
    list->items = items;
    if (!follows) items[list->count - 1].least = raw;
    items[list->count - 1].greatest = raw;
}

/* The words' raw values are consecutive, and only NULL's may lie beyond them. */
static void test_run(const filter *wanted, segment *seg, filter_run run, run_list *passing) {
    uint64_t size = SEQ_MIN(seq_distance(run.least, run.greatest), wanted->sequence->distinct) + 1;
    bool follows = false;
    for (uint64_t done = 0; done < size && !failed(seg->conn); done += WORDS_AT_ONCE) {
        bool passes[WORDS_AT_ONCE];
        size_t count = (size_t)SEQ_MIN(size - done, WORDS_AT_ONCE);
        int64_t first = seq_advance(run.least, done);
        patterns_test_in_order(wanted->pending, seg, first, count, passes);
        for (size_t i = 0; i < count && !failed(seg->conn); follows = passes[i++])
            if (passes[i]) add_passing(seg->conn, passing, seq_advance(first, i), follows);
    }
}

static bool words_are_due(const filter *wanted, segment *seg, uint64_t candidates) {
    if (wanted->has_tested_words || wanted->tested == 0) return false;
    const seq_vocabulary *words = seg->columns[wanted->column].vocabulary;
    uint64_t gain = words && words->blocks ? COMPRESSED_ORDER_GAIN : ORDER_GAIN;
    uint64_t cost = SEQ_MIN(wanted->symbols, patterns_untested(wanted->pending, seg)) +
                    wanted->symbols / VERDICTS_PER_TEST;
    return candidates * gain >= cost && wanted->tested * gain * PATIENCE * PATIENT_ROWS >=
                                            cost * SEQ_MIN(wanted->passed + 1, PATIENT_ROWS);
}

void filter_test_words(filter *wanted, segment *seg, uint64_t candidates) {
    if (!words_are_due(wanted, seg, candidates)) return;
    wanted->has_tested_words = true;
    run_list passing = {.most = (size_t)(FEW_RUNS + candidates / ROWS_PER_RUN)};
    for (size_t i = 0; i < wanted->run_count; i++) test_run(wanted, seg, wanted->runs[i], &passing);
    if (failed(seg->conn) || passing.count > passing.most) {
        sqlite3_free(passing.items);
        return;
    }
    sqlite3_free(wanted->runs);
    wanted->runs = passing.items;
    wanted->run_capacity = passing.capacity;
    wanted->pending = NULL;
    clear_runs(wanted);
    const seq_sequence *sequence = wanted->sequence;
    for (size_t i = 0; i < passing.count && connection_work(seg->conn, 1); i++)
        add_run(wanted,
                seq_symbols_between(sequence, passing.items[i].least, passing.items[i].greatest));
    settle_runs(wanted, seg);
}

/* ---- Some of its positions ---- */

seq_stretch filter_hull(const filter *wanted) {
    const filter_run *last = &wanted->runs[wanted->run_count - 1];
    if (!wanted->by_value) return (seq_stretch){wanted->runs->symbols.first, last->symbols.end};
    uint32_t first = symbol_of_raw(wanted->sequence, wanted->runs->least);
    return (seq_stretch){
        first,
        1 + (last == wanted->runs ? first : symbol_of_raw(wanted->sequence, last->greatest))};
}

bool filter_stretches(const filter *wanted, segment *seg, seq_stretch positions, seq_stretch *found,
                      size_t *count) {
    const seq_sequence *sequence = wanted->sequence;
    if (seq_sorted_runs(sequence)) {
        *found = seq_stretch_overlap(wanted->stretch, positions);
        *count = found->first < found->end;
        return true;
    }
    if (!seq_has_stretches(sequence)) return false;
    seq_stretch hull = filter_hull(wanted);
    bool knows = hull.first < hull.end &&
                 seq_sequence_find_stretches(sequence, hull, positions, found, count);
    return segment_settle(seg, sequence) && knows;
}

uint64_t filter_count(filter *wanted, segment *seg, seq_stretch positions) {
    if (wanted->is_counted && seq_stretch_size(positions) == seg->rows) return wanted->occurrences;
    if (wanted->by_value) return filter_count_window(wanted, seg, positions);
    uint64_t count = 0;
    for (size_t i = 0; i < wanted->run_count; i++)
        count += seq_count_symbols(wanted->sequence, wanted->runs[i].symbols, positions);
    return segment_settle(seg, wanted->sequence) ? count : 0;
}

bool filter_prefers_decoding(const filter *wanted, uint32_t span) {
    const seq_sequence *sequence = wanted->sequence;
    seq_costs costs = seq_costs_of(sequence);
    uint64_t ranks = (span < sequence->length ? 2U : 0U) + (wanted->match_count == 0 ? 2U : 0U);
    uint64_t found = wanted->occurrences * span / sequence->length;
    bool has_bitmaps = wanted->symbols == 1 && seq_has_bitmaps(sequence);
    return seq_decoding_cost(sequence, span) <
           ranks * wanted->symbols * costs.rank +
               found * costs.select / (has_bitmaps ? BITMAP_GAIN : 1);
}

/* Looks up each value of the runs. */
static void match_runs(filter *wanted, segment *seg) {
    if (!reserve_matches(seg->conn, wanted, wanted->symbols)) return;
    for (const filter_run *run = wanted->runs; run < wanted->runs + wanted->run_count; run++) {
        for (uint32_t at = run->symbols.first; at < run->symbols.end; at += SEQ_BATCH) {
            int64_t raws[SEQ_BATCH];
            uint32_t count = SEQ_MIN(run->symbols.end - at, SEQ_BATCH);
            if (!connection_work(seg->conn, count)) return;
            seq_intset_decode(wanted->sequence->dictionary, at, count, raws);
            add_matches(wanted, raws, count);
        }
    }
}

/* The rank at `end` of up to SEQ_BATCH matches. */
static void rank_matches(const seq_sequence *sequence, const filter_match *matches, size_t count,
                         uint32_t end, uint32_t *ranks) {
    if (count <= 1 || end == 0 || end == sequence->length) {
        for (size_t i = 0; i < count; i++)
            ranks[i] = seq_symbol_rank(sequence, &matches[i].symbol, end);
        return;
    }
    int64_t raws[SEQ_BATCH];
    for (size_t i = 0; i < count; i++) {
        raws[i] = matches[i].raw;
        ranks[i] = end;
    }
    seq_batch_rank(sequence, raws, count, ranks);
    for (size_t i = 0; i < count; i++) ranks[i] = SEQ_MIN(ranks[i], matches[i].symbol.count);
}

uint64_t filter_count_window(filter *wanted, segment *seg, seq_stretch positions) {
    const seq_sequence *sequence = wanted->sequence;
    if (wanted->match_count == 0) match_runs(wanted, seg);
    uint64_t total = 0;
    for (size_t done = 0; done < wanted->match_count; done += SEQ_BATCH) {
        filter_match *matches = wanted->matches + done;
        size_t count = SEQ_MIN(wanted->match_count - done, SEQ_BATCH);
        uint32_t firsts[SEQ_BATCH];
        uint32_t ends[SEQ_BATCH];
        rank_matches(sequence, matches, count, positions.first, firsts);
        rank_matches(sequence, matches, count, positions.end, ends);
        for (size_t i = 0; i < count; i++) {
            matches[i].first = firsts[i];
            matches[i].end = ends[i];
            total += (uint32_t)(ends[i] - firsts[i]);
        }
    }
    if (total > seq_stretch_size(positions))
        seq_pages_fail(&sequence->container->pages, SEQ_CORRUPT);
    return segment_settle(seg, sequence) ? total : 0;
}

void filter_trim_window(filter *wanted, uint32_t count, bool keeps_last) {
    filter_match *only = wanted->matches;
    if (keeps_last)
        only->first = only->end - count;
    else
        only->end = only->first + count;
}

void sort_positions(connection *conn, uint32_t *positions, size_t count) {
    int64_t *wide = allocate(conn, count, sizeof *wide);
    if (!wide) return;
    for (size_t i = 0; i < count; i++) wide[i] = positions[i];
    core_ok(conn, seq_sort_integers(&conn->quiet_env, wide, count), NULL);
    for (size_t i = 0; i < count; i++) positions[i] = (uint32_t)wide[i];
    sqlite3_free(wide);
}

/* Lists the occurrences of the values that have few, together. Returns how many there are. */
static size_t list_scattered(const filter *wanted, const seq_sequence *sequence,
                             uint32_t *positions) {
    int64_t raws[SEQ_BATCH];
    size_t total = 0;
    size_t waiting = 0;
    for (size_t i = 0; i < wanted->match_count; i++) {
        const filter_match *match = &wanted->matches[i];
        if (match->end - match->first >= OWN_CURSOR) continue;
        for (uint32_t occurrence = match->first; occurrence < match->end; occurrence++) {
            raws[waiting++] = match->raw;
            positions[total++] = occurrence;
            if (waiting < SEQ_BATCH) continue;
            seq_batch_select(sequence, raws, waiting, positions + total - waiting);
            waiting = 0;
        }
    }
    seq_batch_select(sequence, raws, waiting, positions + total - waiting);
    return total;
}

void filter_list_window(const filter *wanted, segment *seg, uint32_t *positions) {
    const seq_sequence *sequence = wanted->sequence;
    bool several = wanted->match_count > 1;
    size_t total = several ? list_scattered(wanted, sequence, positions) : 0;
    for (size_t i = 0; i < wanted->match_count; i++) {
        const filter_match *match = &wanted->matches[i];
        uint32_t count = match->end - match->first;
        if (count < (several ? OWN_CURSOR : 1)) continue;
        for (uint32_t k = 0; k < count; k++) positions[total + k] = match->first + k;
        seq_sequence_select_many(sequence, &match->symbol, positions + total, count);
        total += count;
    }
    if (segment_settle(seg, sequence) && several) sort_positions(seg->conn, positions, total);
}

/* ---- In the overlay ---- */

static void add_list(connection *conn, filter *wanted, change_list *list) {
    change_list **lists = list ? grow(conn, (void *)wanted->lists, &wanted->list_capacity,
                                      wanted->list_count + 1, sizeof(change_list *))
                               : NULL;
    if (!lists) return;
    wanted->lists = lists;
    lists[wanted->list_count++] = list;
}

bool filter_find_changes(filter *wanted, table *rows, size_t most) {
    const value_set *values = wanted->values;
    if (wanted->has_lists) return !values->has_ranges || wanted->list_count <= most;
    wanted->list_count = 0;
    for (size_t i = 0; i < values->count && connection_work(rows->conn, 1); i++) {
        const interval *item = &values->items[i];
        bool is_point = interval_is_point(item);
        if (is_point || interval_holds_null(item))
            add_list(rows->conn, wanted,
                     table_changes_of(rows, wanted->column, &item->first.value));
        if (is_point) continue;
        changed_values changed = changed_values_in(rows, wanted->column, item);
        if (wanted->list_count + changed.count > most) return false;
        for (size_t k = 0; k < changed.count; k++)
            add_list(rows->conn, wanted, changed_list(&changed, k));
    }
    return wanted->has_lists = !failed(rows->conn);
}
