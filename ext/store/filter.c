#include "store/filter.h"

#include <stdlib.h>

#include "bits/sort.h"

void filter_add(connection *conn, filter *wanted, const cell *value) {
    cell *values = grow(conn, wanted->values, &wanted->capacity, wanted->count + 1, sizeof *values);
    if (!values) return;
    wanted->values = values;
    values[wanted->count++] = cell_copy(conn, value);
}

void filter_seal(connection *conn, filter *wanted) {
    cell *values = wanted->values;
    if (wanted->count > 1) qsort(values, wanted->count, sizeof *values, cell_compare);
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
    for (size_t i = 0; i < wanted->count; i++) {
        filter_match *match = &wanted->matches[wanted->match_count];
        if (!segment_raw(seg, wanted->column, &wanted->values[i], &match->raw)) continue;
        match->symbol = sequence->layout->find(sequence, match->raw);
        wanted->match_count += match->symbol.count > 0;
        wanted->occurrences += match->symbol.count;
    }
    segment_settle(seg, sequence);
    if (wanted->match_count > 1 && wanted->values[0].type == CELL_NULL) /* the rest are in order */
        qsort(wanted->matches, wanted->match_count, sizeof *wanted->matches, compare_raws);
}

bool filter_accepts_raw(const filter *wanted, int64_t raw) {
    return bsearch(&raw, wanted->matches, wanted->match_count, sizeof *wanted->matches,
                   compare_raws);
}

uint64_t filter_count_window(filter *wanted, segment *seg, uint32_t first, uint32_t end) {
    const seq_sequence *sequence = segment_sequence(seg, wanted->column);
    uint64_t total = 0;
    for (size_t i = 0; i < wanted->match_count; i++) {
        filter_match *match = &wanted->matches[i];
        match->first = seq_symbol_rank(sequence, &match->symbol, first);
        match->end = seq_symbol_rank(sequence, &match->symbol, end);
        total += (uint32_t)(match->end - match->first);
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

void filter_list_window(const filter *wanted, segment *seg, uint32_t *positions) {
    const seq_sequence *sequence = segment_sequence(seg, wanted->column);
    size_t total = 0;
    for (size_t i = 0; i < wanted->match_count; i++) {
        const filter_match *match = &wanted->matches[i];
        uint32_t count = match->end - match->first;
        for (uint32_t k = 0; k < count; k++) positions[total + k] = match->first + k;
        if (count > 0)
            sequence->layout->select_many(sequence, &match->symbol, positions + total, count);
        total += count;
    }
    if (segment_settle(seg, sequence) && wanted->match_count > 1)
        sort_positions(seg->conn, positions, total);
}
