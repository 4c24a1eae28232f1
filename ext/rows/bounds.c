#include "rows/bounds.h"

#include "base/sort.h"

/* ---- In a segment ---- */

bool segment_may_have(const segment *seg, size_t column, const cell *value) {
    const column_entry *entry = &seg->columns[column].entry;
    if (value->type == CELL_NULL) return entry->has_null;
    cell least = extent_end(&entry->bounds, 0);
    cell greatest = extent_end(&entry->bounds, 1);
    return cell_compare(&least, value) <= 0 &&
           (greatest.type == CELL_NULL || cell_compare(value, &greatest) <= 0);
}

bool segment_may_hold(const segment *seg, size_t column, const value_set *values) {
    if (values->count == 0) return false;
    if (values->count == 1 && !values->has_ranges)
        return segment_may_have(seg, column, &values->items->first.value);
    interval extent = segment_extent(seg, column);
    return values_meet(values, &extent) ||
           (seg->columns[column].entry.has_null && values_hold_null(values));
}

bool segment_holds_only(const segment *seg, size_t column, const value_set *values) {
    const column_entry *entry = &seg->columns[column].entry;
    if (values->test || (entry->has_null && !values_hold_null(values))) return false;
    if (!values->has_ranges && entry->distinct > 1) return false;
    interval extent = segment_extent(seg, column);
    return entry->distinct == entry->has_null || values_cover(values, &extent);
}

/* The number of symbols before a cut. */
static uint32_t symbols_before(segment *seg, size_t column, const seq_sequence *sequence,
                               const cut *place) {
    int64_t raw;
    if (place->side != CUT_TOP && place->value.type == CELL_NULL) return 0;
    if (place->side == CUT_TOP ||
        !segment_raw_bound(seg, column, &place->value, place->side == CUT_AFTER, &raw))
        return sequence->distinct;
    uint32_t before;
    seq_intset_find(sequence->dictionary, raw, &before);
    return SEQ_MIN(before, sequence->distinct);
}

seq_stretch segment_symbols(segment *seg, size_t column, const interval *values) {
    interval extent = segment_extent(seg, column);
    const seq_sequence *sequence =
        intervals_meet(values, &extent) ? segment_sequence(seg, column) : NULL;
    if (!sequence) return (seq_stretch){0};
    uint32_t first = symbols_before(seg, column, sequence, &values->first);
    uint32_t end =
        first < sequence->distinct ? symbols_before(seg, column, sequence, &values->last) : first;
    return segment_settle(seg, sequence) ? (seq_stretch){SEQ_MIN(first, end), end}
                                         : (seq_stretch){0};
}

seq_stretch segment_null_symbol(segment *seg, size_t column) {
    const column_entry *entry = &seg->columns[column].entry;
    const seq_sequence *sequence = entry->has_null ? segment_sequence(seg, column) : NULL;
    if (!sequence) return (seq_stretch){0};
    seq_stretch symbol = seq_symbols_between(sequence, entry->null_value, entry->null_value);
    return segment_settle(seg, sequence) ? symbol : (seq_stretch){0};
}

/* ---- In the overlay ---- */

typedef struct keyed_cell {
    cell value;
    int64_t key;
} keyed_cell;

/* Sorts the keys that have come since the last time, and merges them in from the back. */
static void sort_new_keys(table *rows, changes_by_value *index) {
    size_t count = index->listed - index->sorted;
    keyed_cell *fresh = allocate(rows->conn, count, sizeof *fresh);
    if (!fresh) return;
    int64_t *keys = index->order;
    for (size_t i = 0; i < count; i++) {
        int64_t key = keys[index->sorted + i];
        fresh[i] = (keyed_cell){changes_by_value_cell(index, key), key};
    }
    sort_items(rows->conn, fresh, count, sizeof *fresh, cell_compare);
    for (size_t old = index->sorted; count > 0 && !failed(rows->conn);) {
        cell last = old > 0 ? changes_by_value_cell(index, keys[old - 1]) : (cell){0};
        size_t to = old + count - 1;
        keys[to] =
            cell_compare(&last, &fresh[count - 1].value) > 0 ? keys[--old] : fresh[--count].key;
    }
    if (!failed(rows->conn)) index->sorted = index->listed;
    sqlite3_free(fresh);
}

static size_t changed_before(const changed_values *all, const cut *place) {
    size_t low = 0;
    for (size_t high = all->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (cut_compare(&(cut){changed_value(all, middle), CUT_BEFORE}, place) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

changed_values changed_values_in(table *rows, size_t column, const interval *values) {
    changed_values changed = {.rows = rows, .column = column};
    changes_by_value *index =
        table_change_count(rows) > 0 ? table_change_index(rows, column) : NULL;
    if (!index || !changes_by_value_list_keys(rows->conn, index)) return changed;
    if (index->sorted < index->listed) sort_new_keys(rows, index);
    if (failed(rows->conn)) return changed;
    changed.keys = index->order;
    changed.count = index->listed;
    size_t first = changed_before(&changed, &values->first);
    changed.count = SEQ_MAX(changed_before(&changed, &values->last), first) - first;
    changed.keys += first;
    return changed;
}

cell changed_value(const changed_values *changed, size_t index) {
    return changes_by_value_cell(changed->rows->by_value[changed->column], changed->keys[index]);
}

change_list *changed_list(const changed_values *changed, size_t index) {
    return changes_by_value_find(changed->rows->by_value[changed->column], &changed->keys[index]);
}
