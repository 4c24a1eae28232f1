#include "order/quantiles.h"

#include "rank/rank.h"
#include "rows/histogram.h"
#include "sequence/value_counts.h"

static uint64_t count_in_segment(segment *seg, size_t column, const interval *values,
                                 range rowids) {
    seq_stretch symbols = segment_symbols(seg, column, values);
    if (symbols.first == symbols.end) return 0;
    const seq_sequence *sequence = segment_sequence(seg, column);
    seq_stretch positions = segment_positions(seg, rowids);
    seq_stretch null = seq_stretch_overlap(symbols, segment_null_symbol(seg, column));
    uint32_t count = seq_count_symbols(sequence, symbols, positions);
    count -= SEQ_MIN(seq_count_symbols(sequence, null, positions), count);
    return segment_settle(seg, sequence) ? count : 0;
}

static changed_values changes_in(table *rows, size_t column, const interval *values, range rowids) {
    bool touched = !range_is_empty(rowids) && table_touches(rows, rowids);
    return touched ? changed_values_in(rows, column, values) : (changed_values){0};
}

uint64_t table_count_between(table *rows, size_t column, const interval *values, range rowids) {
    uint64_t count = 0;
    size_t index;
    for (size_t end = table_segments_in(rows, rowids, &index);
         index < end && connection_work(rows->conn, 1); index++)
        count += count_in_segment(rows->segments[index], column, values, rowids);
    changed_values changed = changes_in(rows, column, values, rowids);
    for (size_t i = 0; i < changed.count && connection_work(rows->conn, 1); i++)
        count += (uint64_t)change_list_net_in(changed_list(&changed, i), rowids);
    return count;
}

/* The middle value of the segment, or the overlay, that has the most of `values`, for cell_free().
 * NULL if none has any. */
static cell middle_value(table *rows, size_t column, const interval *values, range rowids) {
    changed_values changed = changes_in(rows, column, values, rowids);
    size_t most = changed.count;
    segment *richest = NULL;
    uint32_t middle = 0;
    size_t index;
    for (size_t end = table_segments_in(rows, rowids, &index); index < end; index++) {
        seq_stretch symbols = segment_symbols(rows->segments[index], column, values);
        seq_stretch null =
            seq_stretch_overlap(symbols, segment_null_symbol(rows->segments[index], column));
        uint32_t size = seq_stretch_size(symbols) - seq_stretch_size(null);
        if (size <= most) continue;
        most = size;
        richest = rows->segments[index];
        middle = symbols.first + size / 2;
        middle += null.first < null.end && null.first <= middle;
    }
    if (most == 0 || failed(rows->conn)) return (cell){0};
    if (!richest) {
        cell value = changed_value(&changed, most / 2);
        return cell_copy(rows->conn, &value);
    }
    const seq_sequence *sequence = segment_sequence(richest, column);
    cell value = segment_cell(richest, column, seq_intset_get(sequence->dictionary, middle));
    return segment_settle(richest, sequence) ? cell_copy(rows->conn, &value) : (cell){0};
}

/* Each step counts only within the values that are left, so all of them cost as much as two. */
cell table_kth(table *rows, size_t column, uint64_t skip, range rowids) {
    interval left = EVERY_VALUE_BUT_NULL;
    cell pivot;
    while ((pivot = middle_value(rows, column, &left, rowids)).type != CELL_NULL) {
        interval equal = interval_of(pivot);
        if (cut_compare(&equal.first, &left.first) < 0 || cut_compare(&equal.last, &left.last) > 0)
            fail_core(rows->conn, SEQ_CORRUPT, NULL);
        uint64_t below =
            table_count_between(rows, column, &(interval){left.first, equal.first}, rowids);
        uint64_t through = skip < below ? below : below + table_count(rows, column, &pivot, rowids);
        if (skip >= below && skip < through) break;
        cut *moved = skip < below ? &left.last : &left.first;
        cell_free(&moved->value);
        *moved = skip < below ? equal.first : equal.last;
        if (skip >= below) skip -= through;
    }
    cell_free(&left.first.value);
    cell_free(&left.last.value);
    return pivot;
}

static bool count_value(void *distinct, const cell *value, size_t segment_index, int64_t count) {
    (void)value, (void)segment_index, (void)count;
    ++*(uint64_t *)distinct;
    return true;
}

uint64_t table_distinct(table *rows, size_t column, range rowids) {
    uint64_t distinct = 0;
    size_t index;
    if (table_segments_in(rows, rowids, &index) != index + 1 || table_touches(rows, rowids)) {
        histogram_of_rows(rows, column, rowids, count_value, &distinct);
        return distinct;
    }
    segment *seg = rows->segments[index];
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (!sequence) return 0;
    distinct = seq_count_distinct(sequence, segment_positions(seg, rowids));
    segment_settle(seg, sequence);
    return distinct - (distinct > 0 && table_count(rows, column, &(cell){0}, rowids) > 0);
}
