#include "query/filter.h"

#include <stdlib.h>

#include "base/ordering.h"
#include "bits/sort.h"
#include "seq/batch.h"

enum {
    OWN_CURSOR = 8 /* occurrences in a window, from which a value is listed on its own */
};

void filter_add(connection *conn, filter *wanted, const cell *value) {
    cell *values = grow(conn, wanted->values, &wanted->capacity, wanted->count + 1, sizeof *values);
    if (!values) return;
    wanted->values = values;
    values[wanted->count++] = cell_copy(conn, value);
}

void filter_seal(connection *conn, filter *wanted) {
    cell *values = wanted->values;
    put_in_order(conn, values, wanted->count, sizeof *values, cell_compare);
    size_t kept = 0;
    for (size_t i = 0; i < wanted->count; i++) {
        if (kept > 0 && cell_compare(&values[kept - 1], &values[i]) == 0)
            cell_free(&values[i]);
        else
            values[kept++] = values[i];
    }
    wanted->count = kept;
    wanted->matches = allocate(conn, kept, sizeof *wanted->matches);
}

void filter_free(filter *wanted) {
    for (size_t i = 0; i < wanted->count; i++) cell_free(&wanted->values[i]);
    sqlite3_free(wanted->values);
    sqlite3_free(wanted->matches);
}

bool filter_accepts(const filter *wanted, const cell *value) {
    return wanted->count > 0 &&
           bsearch(value, wanted->values, wanted->count, sizeof *value, cell_compare);
}

/* A match starts with its raw value. */
static int compare_raws(const void *first, const void *second) {
    int64_t a = *(const int64_t *)first;
    int64_t b = *(const int64_t *)second;
    return (a > b) - (a < b);
}

void filter_enter(filter *wanted, segment *seg) {
    wanted->match_count = 0;
    wanted->occurrences = 0;
    const seq_sequence *sequence = segment_sequence(seg, wanted->column);
    if (!sequence) return;
    for (size_t next = 0;
         next < wanted->count && connection_work(seg->conn, SEQ_MIN(wanted->count, SEQ_BATCH));) {
        int64_t raws[SEQ_BATCH];
        seq_symbol symbols[SEQ_BATCH];
        size_t count = 0;
        for (; next < wanted->count && count < SEQ_BATCH; next++)
            count += segment_raw(seg, wanted->column, &wanted->values[next], &raws[count]);
        seq_batch_find(sequence, raws, count, symbols);
        for (size_t i = 0; i < count; i++) {
            wanted->matches[wanted->match_count] =
                (filter_match){.raw = raws[i], .symbol = symbols[i]};
            wanted->match_count += symbols[i].count > 0;
            wanted->occurrences += symbols[i].count;
        }
    }
    segment_settle(seg, sequence);
    if (wanted->match_count > 1 && wanted->values[0].type == CELL_NULL) /* the rest are in order */
        qsort(wanted->matches, wanted->match_count, sizeof *wanted->matches, compare_raws);
}

bool filter_accepts_raw(const filter *wanted, int64_t raw) {
    return bsearch(&raw, wanted->matches, wanted->match_count, sizeof *wanted->matches,
                   compare_raws);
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

uint64_t filter_count_window(filter *wanted, segment *seg, uint32_t first, uint32_t end) {
    const seq_sequence *sequence = segment_sequence(seg, wanted->column);
    uint64_t total = 0;
    for (size_t done = 0; done < wanted->match_count; done += SEQ_BATCH) {
        filter_match *matches = wanted->matches + done;
        size_t count = SEQ_MIN(wanted->match_count - done, SEQ_BATCH);
        uint32_t firsts[SEQ_BATCH];
        uint32_t ends[SEQ_BATCH];
        rank_matches(sequence, matches, count, first, firsts);
        rank_matches(sequence, matches, count, end, ends);
        for (size_t i = 0; i < count; i++) {
            matches[i].first = firsts[i];
            matches[i].end = ends[i];
            total += (uint32_t)(ends[i] - firsts[i]);
        }
    }
    if (total > end - first) seq_pages_fail(&sequence->container->pages, SEQ_CORRUPT);
    return segment_settle(seg, sequence) ? total : 0;
}

static void sort_positions(connection *conn, uint32_t *positions, size_t count) {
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
    const seq_sequence *sequence = segment_sequence(seg, wanted->column);
    bool several = wanted->match_count > 1;
    size_t total = several ? list_scattered(wanted, sequence, positions) : 0;
    for (size_t i = 0; i < wanted->match_count; i++) {
        const filter_match *match = &wanted->matches[i];
        uint32_t count = match->end - match->first;
        if (count < (several ? OWN_CURSOR : 1)) continue;
        for (uint32_t k = 0; k < count; k++) positions[total + k] = match->first + k;
        sequence->layout->select_many(sequence, &match->symbol, positions + total, count);
        total += count;
    }
    if (segment_settle(seg, sequence) && several) sort_positions(seg->conn, positions, total);
}
